package cell

import (
	"cmp"
	"net"
	"regexp"
	"strconv"
	"strings"
	"time"

	"mcxbench/instruments/scpi"
)

// The ports of the remote API, as Amarisoft's programs are delivered.
const (
	mmePort     = 9000
	enbPort     = 9001
	gatewayPort = 9004
)

// AmarisoftSettings is the bench file's [cell.amarisoft] section. The address in [cell] is the MME's.
type AmarisoftSettings struct {
	// By default these are on the MME's host, at its port plus 1 and plus 4.
	ENBAddress  string `toml:"enb_address"`
	MBMSAddress string `toml:"mbms_address"`
	// Password is for a remote API that asks for one.
	Password string `toml:"password" secret:"true"`
	// CellIDs holds the eNB's cell_id for cells 1, 2 and 4.
	CellIDs []int `toml:"cell_ids"`
	// MBMS says that there is an MBMS gateway.
	MBMS bool `toml:"mbms"`
	// IMSI picks the handset out where the MME serves several.
	IMSI string `toml:"imsi"`
	// FullPowerDBm is the RS EPRE at the handset when a cell's gain is 0. Zero means power_dbm.
	FullPowerDBm float64 `toml:"full_power_dbm"`
	// MMECode is the MME's mme_code, for paging by S-TMSI.
	MMECode int `toml:"mme_code"`
	// GBRKbps is the guaranteed and maximum bit rate, each way, of a bearer whose QCI needs one.
	GBRKbps int `toml:"gbr_kbps"`
	// InactivityTimer is given to the eNB. Zero leaves its own.
	InactivityTimer time.Duration `toml:"inactivity_timer"`
}

func (s Settings) fullPower() float64 { return cmp.Or(s.Amarisoft.FullPowerDBm, s.PowerDBm) }

// webSocketAddress also takes the form ws://host:port/ of Amarisoft's own tools.
func webSocketAddress(address string, defaultPort int) (string, error) {
	if rest, ok := strings.CutPrefix(strings.TrimSpace(address), "ws://"); ok {
		address = strings.TrimSuffix(rest, "/")
	}
	return scpi.ParseAddress(address, defaultPort)
}

// serverAddress returns the address of the eNB or the gateway: given, or else beside the MME's.
func serverAddress(given, mme string, usualPort int) (string, error) {
	if given != "" {
		return webSocketAddress(given, usualPort)
	}
	host, port, _ := net.SplitHostPort(mme)
	n, _ := strconv.Atoi(port)
	return scpi.ParseAddress(net.JoinHostPort(host, strconv.Itoa(n+usualPort-mmePort)), 0)
}

var imsiText = regexp.MustCompile(`^(\d{6,15})?$`)

func (s Settings) validateAmarisoft(p *problems) {
	a := s.Amarisoft
	mme, err := webSocketAddress(s.Address, mmePort)
	if err != nil {
		p.add("address", "%v", err)
	}
	if _, bad := serverAddress(a.ENBAddress, mme, enbPort); bad != nil && (err == nil || a.ENBAddress != "") {
		p.add("amarisoft.enb_address", "%v", bad)
	}
	if _, bad := serverAddress(a.MBMSAddress, mme, gatewayPort); bad != nil && ((err == nil && a.MBMS) || a.MBMSAddress != "") {
		p.add("amarisoft.mbms_address", "%v", bad)
	}
	cellList(p, "amarisoft.cell_ids", a.CellIDs)
	for _, id := range a.CellIDs {
		within(p, "amarisoft.cell_ids", id, 0, 1023)
	}
	if !imsiText.MatchString(a.IMSI) {
		p.add("amarisoft.imsi", "is %q, want 6 to 15 digits", a.IMSI)
	}
	within(p, "amarisoft.full_power_dbm", a.FullPowerDBm, minPowerDBm, 60)
	within(p, "amarisoft.mme_code", a.MMECode, 0, 255)
	within(p, "amarisoft.gbr_kbps", a.GBRKbps, 1, 1_000_000)
	if a.InactivityTimer != 0 {
		p.positive("amarisoft.inactivity_timer", a.InactivityTimer)
	}
}
