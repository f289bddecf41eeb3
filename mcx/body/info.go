package body

import (
	"encoding/hex"
	"fmt"
	"strconv"

	"mcxbench/mcx/xmltree"
)

// The values of Info.SessionType.
const (
	SessionPrearranged      = "prearranged"
	SessionChat             = "chat"
	SessionPrivate          = "private"
	SessionFirstToAnswer    = "first-to-answer"
	SessionAmbientListening = "ambient-listening"
)

// RequestAliasStatus is the Info.RequestType of a subscription to functional alias status.
const RequestAliasStatus = "functional-alias-status-determination"

// Info is the mcptt-Params of an mcptt-info body (TS 24.379 F.1).
type Info struct {
	AccessToken       *string
	SessionType       *string
	RequestURI        *string
	CallingUserID     *string
	CalledPartyID     *string
	CallingGroupID    *string
	Required          *bool
	Emergency         *bool
	Alert             *bool
	ImminentPeril     *bool
	Broadcast         *bool
	Organization      *string // mc-org
	FloorState        *string
	AssociatedGroupID *string
	OriginatedBy      *string
	MKFC              []GKTP // nil when MKFC-GKTPs is absent
	ClientID          *string
	AlertReceived     *bool

	// The rest lie in anyExt.

	RequestType                  *string
	ResponseType                 *string
	AmbientListeningType         *string
	ReleaseReason                *string
	Urgency                      *string
	TimeOfRequest                *string // an xs:dateTime as written
	SelectedGroupChangeOutcome   *string
	RemotelyInitiatedCallOutcome *string
	AffiliationRequired          *bool
	NotifyRemoteUser             *bool
	FunctionalAliasURI           *string
}

// GKTP is a group key transport payload (TS 24.481 7.7).
type GKTP struct {
	ID      string
	Message []byte // a MIKEY-SAKKE I_MESSAGE
}

// The children that hold the value of an element that can be encrypted.
const (
	wrapURI     = "mcpttURI"
	wrapString  = "mcpttString"
	wrapBoolean = "mcpttBoolean"
)

// infoField ties an element to one of text, flag and keys.
type infoField struct {
	name, wrapper string
	text          **string
	flag          **bool
	keys          *[]GKTP
}

// params lists the children of mcptt-Params in the schema's order.
func (i *Info) params() []infoField {
	return []infoField{
		{name: "mcptt-access-token", wrapper: wrapString, text: &i.AccessToken},
		{name: "session-type", text: &i.SessionType},
		{name: "mcptt-request-uri", wrapper: wrapURI, text: &i.RequestURI},
		{name: "mcptt-calling-user-id", wrapper: wrapURI, text: &i.CallingUserID},
		{name: "mcptt-called-party-id", wrapper: wrapURI, text: &i.CalledPartyID},
		{name: "mcptt-calling-group-id", wrapper: wrapURI, text: &i.CallingGroupID},
		{name: "required", wrapper: wrapBoolean, flag: &i.Required},
		{name: "emergency-ind", wrapper: wrapBoolean, flag: &i.Emergency},
		{name: "alert-ind", wrapper: wrapBoolean, flag: &i.Alert},
		{name: "imminentperil-ind", wrapper: wrapBoolean, flag: &i.ImminentPeril},
		{name: "broadcast-ind", flag: &i.Broadcast},
		{name: "mc-org", text: &i.Organization},
		{name: "floor-state", text: &i.FloorState},
		{name: "associated-group-id", text: &i.AssociatedGroupID},
		{name: "originated-by", wrapper: wrapURI, text: &i.OriginatedBy},
		{name: "MKFC-GKTPs", keys: &i.MKFC},
		{name: "mcptt-client-id", wrapper: wrapString, text: &i.ClientID},
		{name: "alert-ind-rcvd", wrapper: wrapBoolean, flag: &i.AlertReceived},
	}
}

func (i *Info) extensions() []infoField {
	return []infoField{
		{name: "request-type", text: &i.RequestType},
		{name: "response-type", text: &i.ResponseType},
		{name: "ambient-listening-type", text: &i.AmbientListeningType},
		{name: "release-reason", text: &i.ReleaseReason},
		{name: "urgency-ind", text: &i.Urgency},
		{name: "time-of-request", text: &i.TimeOfRequest},
		{name: "selected-group-change-outcome", text: &i.SelectedGroupChangeOutcome},
		{name: "remotely-initiated-call-outcome", text: &i.RemotelyInitiatedCallOutcome},
		{name: "affiliation-required", flag: &i.AffiliationRequired},
		{name: "notify-remote-user", flag: &i.NotifyRemoteUser},
		{name: "functional-alias-URI", wrapper: wrapURI, text: &i.FunctionalAliasURI},
	}
}

// Part returns the body.
func (i Info) Part() Part {
	root := xmltree.New(NSInfo, "mcpttinfo")
	params := root.Add("mcptt-Params")
	for _, f := range i.params() {
		if f.present() {
			f.write(params)
		}
	}
	var ext xmltree.Node
	for _, f := range i.extensions() {
		if f.present() {
			if !ext.Exists() {
				ext = params.Add("anyExt")
			}
			f.write(ext)
		}
	}
	return Part{Type: TypeInfo, Data: root.Bytes()}
}

func (f infoField) present() bool {
	return f.text != nil && *f.text != nil || f.flag != nil && *f.flag != nil || f.keys != nil && *f.keys != nil
}

func (f infoField) write(parent xmltree.Node) {
	n := parent.Add(f.name)
	if f.wrapper != "" {
		n = n.SetAttr("type", "Normal").Add(f.wrapper)
	}
	switch {
	case f.text != nil:
		n.SetText(**f.text)
	case f.flag != nil:
		n.SetText(strconv.FormatBool(**f.flag))
	default:
		for _, k := range *f.keys {
			n.AddNS(NSGKTP, "GKTP").SetAttr("id", k.ID).SetText(hex.EncodeToString(k.Message))
		}
	}
}

// ParseInfo reads an mcptt-info body, in which nothing may still be encrypted.
// With an error about fields, it also returns those that it could read.
func ParseInfo(data []byte) (Info, error) {
	root, err := xmltree.ParseRoot(data, NSInfo, "mcpttinfo")
	if err != nil {
		return Info{}, err
	}
	var info Info
	var r reader
	params := r.one(root, NSInfo, "mcptt-Params")
	for _, f := range info.params() {
		f.read(&r, r.one(params, NSInfo, f.name))
	}
	for _, f := range info.extensions() {
		f.read(&r, r.one(params, NSInfo, "anyExt/"+f.name))
	}
	return info, r.err()
}

func (f infoField) read(r *reader, n xmltree.Node) {
	if n.Exists() && f.wrapper != "" {
		n = f.unwrap(r, n)
	}
	switch {
	case !n.Exists():
	case f.text != nil:
		*f.text = text(n)
	case f.flag != nil:
		*f.flag = r.flag(n)
	default:
		*f.keys = []GKTP{}
		for _, k := range n.All(NSGKTP, "GKTP") {
			message, err := hex.DecodeString(k.Text())
			if err != nil {
				r.fail(fmt.Errorf("%s: %w", k.Path(), err))
				continue
			}
			*f.keys = append(*f.keys, GKTP{attr(k, "id"), message})
		}
	}
}

// unwrap returns the element that holds n's value. The schema allows any of the three everywhere.
func (f infoField) unwrap(r *reader, n xmltree.Node) xmltree.Node {
	var values []xmltree.Node
	for _, wrapper := range []string{wrapURI, wrapString, wrapBoolean} {
		values = append(values, n.All(NSInfo, wrapper)...)
	}
	switch {
	case attr(n, "type") == "Encrypted":
		r.fail(fmt.Errorf("%s: is encrypted", n.Path()))
	case len(values) > 1:
		r.fail(fmt.Errorf("%s: has %d values, want 1", n.Path(), len(values)))
	case len(values) == 1:
		return values[0]
	case n.Text() != "":
		r.fail(fmt.Errorf("%s: has its value as bare text, want it in <%s>", n.Path(), f.wrapper))
	default:
		return n
	}
	return xmltree.Node{}
}
