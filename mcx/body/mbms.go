package body

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"

	"mcxbench/mcx/xmltree"
)

// MBMSUsage is an mcptt-mbms-usage-info body (TS 24.379 F.2), of version 1.
type MBMSUsage struct {
	Listening     []ListeningStatus
	Announcements []Announcement
	// MuSiKGroups are those to which the MuSiK that comes with the body is explicitly given.
	MuSiKGroups []string
}

// ListeningStatus says whether a client listens to MBMS bearers.
type ListeningStatus struct {
	Listening bool
	// Sessions are the conversations whose subchannels it is about.
	Sessions []string
	// GeneralPurpose is set if it is about the general purpose subchannel.
	GeneralPurpose *bool
	TMGIs          [][]byte
}

// Announcement announces an MBMS bearer or, with no service areas, cancels it.
type Announcement struct {
	TMGI         []byte
	QCI          int // 0 if absent
	ServiceAreas []uint16
	GPMS         int // the SDP's m=application line for the general purpose subchannel; 0 if absent
}

// NewTMGI returns the octets of a TMGI (TS 24.008 10.5.6.13). The MCC is three decimal digits, and the MNC two or three.
func NewTMGI(service int, mcc, mnc string) ([]byte, error) {
	d := mcc + mnc
	if _, err := strconv.ParseUint(d, 10, 32); err != nil || len(mcc) != 3 || len(mnc) < 2 || len(mnc) > 3 || service < 0 || service >= 1<<24 {
		return nil, fmt.Errorf("TMGI: got service %d in PLMN %s/%s, want three octets, three digits, and two or three digits", service, mcc, mnc)
	}
	d += "f" // fills the place of a third digit of MNC
	return hex.DecodeString(fmt.Sprintf("%06x%c%c%c%c%c%c", service, d[1], d[0], d[5], d[2], d[4], d[3]))
}

// Part returns the body.
func (u MBMSUsage) Part() Part {
	root := xmltree.New(NSMBMSUsage, "mcptt-mbms-usage-info")
	for _, s := range u.Listening {
		s.write(root.Add("mbms-listening-status"))
	}
	for _, a := range u.Announcements {
		a.write(root.Add("announcement"))
	}
	root.Add("version").SetText("1")
	if len(u.MuSiKGroups) > 0 {
		download := root.Add("anyExt").Add("mbms-explicitMuSiK-download")
		for _, group := range u.MuSiKGroups {
			download.Add("group").SetText(group)
		}
	}
	return Part{Type: TypeMBMSUsage, Data: root.Bytes()}
}

func (s ListeningStatus) write(n xmltree.Node) {
	status := n.Add("mbms-listening-status").SetText("not-listening")
	if s.Listening {
		status.SetText("listening")
	}
	for _, session := range s.Sessions {
		n.Add("session-id").SetText(session)
	}
	if s.GeneralPurpose != nil {
		n.Add("general-purpose").SetText(strconv.FormatBool(*s.GeneralPurpose))
	}
	for _, tmgi := range s.TMGIs {
		n.Add("TMGI").SetText(fmt.Sprintf("%X", tmgi))
	}
}

func (a Announcement) write(n xmltree.Node) {
	n.Add("TMGI").SetText(fmt.Sprintf("%X", a.TMGI))
	if a.QCI != 0 {
		n.Add("QCI").SetText(strconv.Itoa(a.QCI))
	}
	if len(a.ServiceAreas) > 0 {
		areas := n.Add("mbms-service-areas")
		for _, id := range a.ServiceAreas {
			areas.Add("mbms-service-area-id").SetText(fmt.Sprintf("%04X", id))
		}
	}
	if a.GPMS != 0 {
		n.Add("GPMS").SetText(strconv.Itoa(a.GPMS))
	}
}

// ParseMBMSUsage reads an mcptt-mbms-usage-info body.
func ParseMBMSUsage(data []byte) (MBMSUsage, error) {
	root, err := xmltree.ParseRoot(data, NSMBMSUsage, "mcptt-mbms-usage-info")
	if err != nil {
		return MBMSUsage{}, err
	}
	var r reader
	u := MBMSUsage{MuSiKGroups: root.Values(NSMBMSUsage, "anyExt/mbms-explicitMuSiK-download/group")}
	for _, n := range root.All(NSMBMSUsage, "mbms-listening-status") {
		u.Listening = append(u.Listening, r.listeningStatus(n))
	}
	for _, n := range root.All(NSMBMSUsage, "announcement") {
		u.Announcements = append(u.Announcements, r.announcement(n))
	}
	return u, r.err()
}

func (r *reader) listeningStatus(n xmltree.Node) ListeningStatus {
	status := r.one(n, NSMBMSUsage, "mbms-listening-status").Text()
	if status != "listening" && status != "not-listening" {
		r.fail(fmt.Errorf("%s: got the status %.40q, want listening or not-listening", n.Path(), status))
	}
	s := ListeningStatus{
		Listening: status == "listening", Sessions: n.Values(NSMBMSUsage, "session-id"),
		GeneralPurpose: r.flag(r.one(n, NSMBMSUsage, "general-purpose")),
	}
	for _, tmgi := range n.All(NSMBMSUsage, "TMGI") {
		s.TMGIs = append(s.TMGIs, r.tmgi(tmgi))
	}
	return s
}

func (r *reader) announcement(n xmltree.Node) (a Announcement) {
	if tmgi := r.one(n, NSMBMSUsage, "TMGI"); tmgi.Exists() {
		a.TMGI = r.tmgi(tmgi)
	} else {
		r.fail(fmt.Errorf("%s: has no TMGI", n.Path()))
	}
	if qci := r.one(n, NSMBMSUsage, "QCI"); qci.Exists() {
		a.QCI = int(r.integer(qci, 1, math.MaxUint8))
	}
	for _, area := range n.All(NSMBMSUsage, "mbms-service-areas/mbms-service-area-id") {
		id, err := strconv.ParseUint(area.Text(), 16, 16)
		if err != nil {
			r.fail(fmt.Errorf("%s: got %.40q, want two octets in hex", area.Path(), area.Text()))
		}
		a.ServiceAreas = append(a.ServiceAreas, uint16(id))
	}
	if line := r.one(n, NSMBMSUsage, "GPMS"); line.Exists() {
		a.GPMS = int(r.integer(line, 1, math.MaxUint8))
	}
	return a
}

func (r *reader) tmgi(n xmltree.Node) []byte {
	b, err := hex.DecodeString(n.Text())
	if err != nil || len(b) != 3 && len(b) != 6 {
		r.fail(fmt.Errorf("%s: got %.40q, want 3 or 6 octets in hex", n.Path(), n.Text()))
	}
	return b
}
