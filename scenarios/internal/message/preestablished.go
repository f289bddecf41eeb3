package message

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
)

// Session stands for a pre-established session itself, where a default message takes a call's conditions.
var Session = Call{Options: []mmi.CallOption{mmi.PreEstablished}}

func candidates(kind string) Field {
	return inSections(kind, "a=candidate", func(m *sdp.Media) ([]string, error) { return m.Attributes("candidate"), nil })
}

// SessionInvite is the handset's INVITE for a pre-established session.
func SessionInvite(t *bench.T) Table {
	return slices.Concat(Per("TS 24.379 8.2.1", append(tagged(AcceptContactTag),
		RequestURI.IsID(t.ID.PSI),
		ContactTag(mcx.TagMCPTT).Lists("TRUE"),
		preferredService,
		Header("Supported").Lists("timer"),
		Header("Session-Expires").Present().Warn(),
		HeaderParam("Session-Expires", "refresher").IsToken("uac").Optional(),
		Info("session-type").Absent(),
		candidates("audio").Present(),
		candidates("application").Present(),
		KeyMgmt.Absent().Per("TS 24.379 6.2.1"),
	)...), Offer(t, Session))
}

var contactURI = sipField("Contact", func(m *sipmsg.Message) (uris []string, _ error) {
	contacts, err := m.Addresses("Contact")
	for _, c := range contacts {
		uris = append(uris, c.URI.String())
	}
	return uris, err
})

// OnlySDP wants the session description as the whole body.
var OnlySDP = Header("Content-Type").IsToken(body.TypeSDP)

// SameContact wants the Contact URI of the INVITE that made the session, and those of MCPTT's feature tags that it had.
func SameContact(session *server.Call) (rows []Row) {
	first := session.FirstInvite()
	uris, _ := contactURI.read(first) // the server has made a dialog of it
	for _, row := range tagged(ContactTag) {
		if row.field.In(first) {
			rows = append(rows, row)
		}
	}
	return append(rows, contactURI.IsID(uris[0]))
}

// SessionChange is the handset's UPDATE or re-INVITE that gives a pre-established session an implicit floor request.
func SessionChange(t *bench.T, session *server.Call) Table {
	return slices.Concat(Per("RFC 3261 12.2.1.1", inDialog(session)), Offer(t, Session.With(mmi.ImplicitFloor)))
}

func audioLine(name string, read func(*sdp.Media) []string) Field {
	return inSections("audio", name, func(m *sdp.Media) ([]string, error) { return read(m), nil })
}

var sessionID = sdpField("o= sess-id", func(s *sdp.Session) ([]string, error) {
	origin, err := s.Origin()
	return []string{origin.SessionID}, err
})

// OwnSessionID wants an answer to an INVITE with Replaces not to reuse the sess-id of the pre-established session.
var OwnSessionID = Field{name: sessionID.name, read: func(m *server.Message) ([]string, error) {
	got, err := sessionID.read(m)
	if old, _ := sessionID.read(m.Call.Replaces.FirstInvite()); slices.Equal(got, old) {
		return got, err
	}
	return nil, err
}}.Absent().wanting("another than the pre-established session's")

// ControlSections is each m=application line, even one with port 0.
var ControlSections = sdpField("m=application", func(s *sdp.Session) (lines []string, _ error) {
	for _, m := range s.Media {
		lines = append(lines, when(strings.EqualFold(m.Kind, "application"), fmt.Sprint(m.Port, " ", m.Proto))...)
	}
	return lines, nil
})

var audioPort = audioLine("port", func(m *sdp.Media) []string { return []string{fmt.Sprint(m.Port)} })

// SessionPort wants any offer in a REFER's entry to have the speech where the pre-established session has it.
func SessionPort(c Call, session *server.Call) Row {
	_, theirs := session.Descriptions()
	port := fmt.Sprint(theirs.Audio().Port)
	return audioPort.Is(port).wanting(port + ", as in the pre-established session,").Optional().Per(c.Clause())
}

// asInSession wants an answer to an INVITE with Replaces to use the pre-established session's speech parameters.
// Of the formats that the session offered, it need keep only the one that our offer has.
func asInSession(call *server.Call) Table {
	first := call.Replaces.FirstInvite()
	ours, _ := call.Descriptions()
	format := ours.Audio().Formats[0]
	attribute := func(name string) Field {
		return audioLine("a="+name, func(m *sdp.Media) []string {
			return slices.DeleteFunc(m.Attributes(name), func(v string) bool { return !strings.HasPrefix(v, format+" ") })
		})
	}
	table := Table{
		OwnSessionID.Per("RFC 4566 5.2").Warn(),
		audioLine("fmt", func(m *sdp.Media) []string { return m.Formats }).Lists(format),
	}
	for _, f := range []Field{
		audioLine("port and proto", func(m *sdp.Media) []string { return []string{fmt.Sprint(m.Port, " ", m.Proto)} }),
		audioLine("b=", func(m *sdp.Media) (values []string) {
			for _, line := range m.Lines {
				values = append(values, when(line.Type == 'b', line.Value)...)
			}
			return slices.Sorted(slices.Values(values))
		}),
		attribute("rtpmap"), attribute("fmtp"),
	} {
		want, _ := f.read(first)
		table = append(table, f.Holds(listed(want)+", as in the pre-established session", func(got []string) bool { return slices.Equal(got, want) }))
	}
	return Per("TS 24.379 6.2.3.1.1", table...)
}

// NewOrigin gives a description this session ID and version.
func NewOrigin(number string) func(*sdp.Session) {
	return func(d *sdp.Session) {
		origin, _ := d.Origin() // it is our own
		i := slices.IndexFunc(d.Lines, func(l sdp.Line) bool { return l.Type == 'o' })
		d.Lines[i].Value = strings.Join([]string{origin.Username, number, number, origin.Address}, " ")
	}
}

// ReferTo is the header's URI.
var ReferTo = sipField("Refer-To", func(m *sipmsg.Message) (uris []string, _ error) {
	addresses, err := m.Addresses("Refer-To")
	for _, a := range addresses {
		uris = append(uris, a.URI.String())
	}
	return uris, err
})

// referredPart is the media type of the body part that Refer-To names with a cid URL (RFC 2392).
var referredPart = Field{name: "Refer-To", read: func(m *server.Message) ([]string, error) {
	uris, err := ReferTo.read(m)
	for i, uri := range uris {
		if scheme, id, _ := strings.Cut(uri, ":"); strings.EqualFold(scheme, "cid") {
			id, _ = url.PathUnescape(id)
			for _, part := range m.Parts {
				if id != "" && (part.ID == id || len(m.Parts) == 1 && strings.Trim(m.SIP.Get("Content-ID"), "<> ") == id) {
					uris[i] = part.Type
				}
			}
		}
	}
	return uris, err
}}

// targetDialog is the header's Call-ID, local tag and remote tag.
var targetDialog = sipField("Target-Dialog", func(m *sipmsg.Message) ([]string, error) {
	if !m.Has("Target-Dialog") {
		return nil, nil
	}
	callID, params, _ := strings.Cut(m.Get("Target-Dialog"), ";")
	token, err := sipmsg.ParseToken("dialog;" + params)
	return []string{strings.TrimSpace(callID), token.Params.Get("local-tag"), token.Params.Get("remote-tag")}, err
})

var outsideDialog = toTag.Absent().wanting("none: a request outside a dialog")

// aboutSession is what every REFER about a pre-established session has.
func aboutSession(session *server.Call) Table {
	callID, ours, theirs := session.Dialog()
	want := []string{callID, ours, theirs} // as the recipient sees the dialog
	return Table{
		RequestURI.IsID(session.Identity),
		Header("Refer-Sub").IsToken("false"),
		Header("Supported").Lists("norefersub"),
		targetDialog.Holds(listed(want), func(got []string) bool { return slices.Equal(got, want) }).Per("TS 24.379 6.2.5.2, 11.1.1.2.2.1; RFC 4538 clause 3"),
	}
}

// ReferredTargets is whom a REFER's entries name, without their header fields.
var ReferredTargets = Field{name: "resource-lists entry@uri", read: func(m *server.Message) (uris []string, _ error) {
	for _, entry := range m.Referred {
		uris = append(uris, entry.SIP.URI)
	}
	return uris, nil
}}

// Refer is the handset's REFER for a call over a pre-established session (TS 36.579-1 table 5.5.2.12-1).
func Refer(t *bench.T, c Call, session *server.Call) Table {
	rows := append(aboutSession(session),
		preferredService,
		referredPart.Is(body.TypeResourceLists).wanting("the cid URL of the resource list"),
		ReferredTargets.AreIDs(c.Targets(t)...),
	)
	if c.IsGroup() {
		rows = append(rows, ContactTag(mcx.TagMCPTT).Lists("TRUE"))
	} else {
		rows = append(rows, Header("Require").Lists("multiple-refer"), outsideDialog)
	}
	if c.IsGroup() && c.Has(mmi.WithAlias) { // Rel-15, which brought aliases, says so; the text of Rel-13 does not
		rows = append(rows, outsideDialog)
	}
	priority := slices.DeleteFunc(raised(t, c), func(r Row) bool { return r.field.name != ResourcePriority.name })
	return slices.Concat(Per(c.Clause(), rows...), priority)
}

// ReferEntry is the header fields and the body in the URI of one of the REFER's entries (table 5.5.2.12-2).
func ReferEntry(t *bench.T, c Call, entry *server.Message) Table {
	rows := slices.Concat(commencement(c), callInfo(t, c))
	if c.IsGroup() {
		rows = append(rows, tagged(AcceptContactTag)...)
	} else if c.Type == mmi.Private {
		rows = append(rows, ListEntries.AreIDs(c.Targets(t)...).Optional())
		if c.Has(mmi.Automatic) { // TS 24.379 has written both
			rows = rows.With(Header("Answer-Mode").single("Auto", func(got string) bool {
				return strings.EqualFold(got, "Auto") || strings.EqualFold(got, "Automatic")
			}))
		}
	}
	table := slices.Concat(Per(c.Clause(), rows...), raised(t, c).Without(ResourcePriority))
	if c.IsGroup() && !c.Has(mmi.ImplicitFloor) && !Part(body.TypeSDP).In(entry) {
		return table // the session's parameters will do
	}
	// The order of the parts matters to a SIP core, which does not look into a URI.
	table = slices.Concat(table, Offer(t, c).Without(PartTypes), keyInOffer(t, c))
	if c.Has(mmi.NoFloorControl) {
		table = append(table, floorFormat.Absent().Per(c.Clause()))
	}
	return table
}

var floorFormat = floorParam("a=fmtp", func(p sdp.FloorParams) []string { return when(p.String() != "", p.String()) })

// Leaving is the handset's REFER that ends a call and keeps the session. It names the call by this identity.
func Leaving(session *server.Call, identity string) Table {
	return Per("TS 24.379 6.2.4.2, 6.2.5.2", append(aboutSession(session), outsideDialog, ReferTo.IsID(identity+";method=BYE"))...)
}

func callControlField(name string, read func(*floor.CallControl) []string) Field {
	return Field{name: name, read: func(m *server.Message) ([]string, error) { return read(m.CallControl), nil }}
}

// Acknowledge is the handset's answer to a Connect or a Disconnect.
func Acknowledge(clause string) Table {
	return Per(clause,
		callControlField("subtype", func(m *floor.CallControl) []string { return []string{m.Type.String()} }).Is(floor.Acknowledge.String()),
		callControlField("Reason Code", func(m *floor.CallControl) []string { return optional(m.ReasonCode) }).Is(floor.ReasonAccepted.String()),
	)
}

// Connect is the server's Connect (TS 36.579-1 table 5.5.6.12-1) under the condition ACK, with no inviting user and no PCK.
func Connect(c Call, call *server.Call) floor.CallControl {
	m := Disconnect(call)
	m.Type, m.AnswerState, m.MediaStreams = floor.Connect, new(floor.Confirmed), &floor.MediaStreams{}
	switch m.Session.Type = floor.SessionPrivate; c.Type {
	case mmi.Prearranged:
		m.Session.Type, m.Group = floor.SessionPrearranged, &call.Group
	case mmi.Chat:
		m.Session.Type, m.Group = floor.SessionChat, &call.Group
	}
	ours, _ := call.Descriptions()
	m.MediaStreams.Audio = uint8(slices.Index(ours.Media, ours.Audio()) + 1)
	if !c.Has(mmi.NoFloorControl) {
		m.MediaStreams.Control = uint8(slices.Index(ours.Media, ours.FloorControl()) + 1)
	}
	return m
}

// Disconnect is the server's Disconnect, which asks to be acknowledged.
func Disconnect(call *server.Call) floor.CallControl {
	return floor.CallControl{Type: floor.Disconnect, AckRequired: true, Session: &floor.Session{Identity: call.Identity}}
}
