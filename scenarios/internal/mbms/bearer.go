package mbms

import (
	"fmt"

	"mcxbench/bench"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// bearer holds the steps that the cases share, and what those steps leave to one another.
type bearer struct {
	tmgi      []byte
	broadcast *server.Broadcast
	sent      procedure.SentMessage
	report    *server.Message // the listening status that awaits its answer
}

// announce is 'MCX communication over MBMS' (TS 36.579-1 5.4.12) and the announcement (TS 36.579-2 tables 6.4.1.3.3-2 to -4).
func (b *bearer) announce() bench.Procedure {
	return bench.Procedure{Text: "Start the MBMS bearer, and announce it in a MESSAGE", Run: func(t *bench.T) {
		var err error
		plmn := t.Cell.OnAir()[0].PLMN
		b.tmgi, err = body.NewTMGI(t.Settings.MBMS.Service, plmn.MCC, plmn.MNC)
		t.Must(err)
		b.broadcast, err = t.MCX.OpenBroadcast(t.Settings.MBMS, b.tmgi)
		t.Must(err)
		t.Must(t.Cell.StartMBMS(t.Context(), t.Settings.MBMS.Service))
		parts, err := b.broadcast.Announcement(procedure.CurrentCall(t))
		t.Must(err)
		b.send(t, t.Settings.MBMS.Identity(t.ID), parts...)
	}}
}

// cancel sends the cancellation (tables 6.4.1.3.3-11 and -12).
func (b *bearer) cancel() bench.Procedure {
	return bench.Procedure{Text: "Cancel the announcement in a MESSAGE", Run: func(t *bench.T) {
		b.send(t, t.Settings.MBMS.Identity(t.ID), b.broadcast.Cancellation())
	}}
}

// downloadMuSiK sends group A's MuSiK (tables 6.4.1.3.3-13a and -13B).
func (b *bearer) downloadMuSiK() bench.Procedure {
	return bench.Procedure{Text: "Send a MuSiK in a MESSAGE", Run: func(t *bench.T) {
		parts, err := b.broadcast.NewMuSiK(t.ID.GroupA)
		t.Must(err)
		b.send(t, t.ID.PSI, parts...)
	}}
}

func (b *bearer) send(t *bench.T, asserted string, parts ...body.Part) {
	b.sent = procedure.PostMessage(t, func(m *message.Outgoing) { m.Asserted, m.Info.CallingUserID, m.Parts = asserted, nil, parts })
}

// accepted checks the handset's response to the last MESSAGE.
func (b *bearer) accepted() bench.Procedure {
	return bench.Procedure{Text: "200 from the handset", Run: func(t *bench.T) { b.sent.Check(t) }}
}

func (b *bearer) mapGroup() bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("Send ", floor.MapGroupToBearer), Run: func(t *bench.T) {
		t.Trigger("the Map Group To Bearer") // with no pause before it, since a Floor Request is waiting
		t.Must(b.broadcast.Map(procedure.CurrentCall(t)))
	}}
}

func (b *bearer) unmapGroup() bench.Procedure {
	return procedure.AsCue(bench.Procedure{Text: fmt.Sprint("Send ", floor.UnmapGroupToBearer), Run: func(t *bench.T) {
		t.Must(b.broadcast.Unmap(procedure.CurrentCall(t)))
	}})
}

// The listening statuses.
const (
	listening    = "listening"
	notListening = "not-listening"
)

// generalStatus awaits the listening status for the general purpose subchannel.
func (b *bearer) generalStatus(status, tables string) bench.Procedure {
	return b.await(tables, func(*bench.T) []message.Row {
		general := message.GeneralPurpose.False()
		if status == listening {
			general = message.GeneralPurpose.True()
		}
		return []message.Row{message.ListeningStatus.Is(status), message.ListeningSession.Absent(), general}
	})
}

// groupStatus awaits the listening status for the call's subchannel.
func (b *bearer) groupStatus(status, tables string) bench.Procedure {
	return b.await(tables, func(t *bench.T) []message.Row {
		session := message.ListeningSession.IsID(procedure.CurrentCall(t).Identity)
		return []message.Row{message.ListeningStatus.Is(status), session, message.GeneralPurpose.Absent()}
	})
}

func (b *bearer) await(tables string, rows func(*bench.T) []message.Row) bench.Procedure {
	return bench.Procedure{Text: "MESSAGE with the listening status", Run: func(t *bench.T) {
		const clause = "TS 24.379 14.3.3.2"
		table := message.ListeningReport(t, b.tmgi).With(message.Per(clause+"; TS 36.579-2 tables "+tables, rows(t)...)...)
		b.report = t.Await(bench.Expected{Name: "MBMS listening status", Clause: clause, Match: procedure.IsMessage, Check: table.Check})
		if b.report.Refused {
			t.Stop()
		}
	}}
}

// acknowledge answers the last listening status.
func (b *bearer) acknowledge() bench.Procedure {
	return bench.Procedure{Text: "Send 200", Run: func(t *bench.T) { t.Must(t.MCX.Respond(b.report, 200)) }}
}

// overMBMS sends a floor control message of a kind that the server puts on the subchannel while the group is mapped.
func overMBMS(kind floor.Type, changes ...procedure.FloorChange) bench.Procedure {
	p := procedure.SendFloor(kind, changes...)
	p.Text += " over MBMS"
	return p
}

// byUserA has a Floor Taken name the handset's own user, as the bearer tells all listeners of that user's grant.
func byUserA(t *bench.T) procedure.FloorChange {
	return func(m *floor.Message) {
		m.GrantedParty, m.GrantedSSRC = &t.ID.UserA, nil
		if request := procedure.CurrentCall(t).FloorHistory().Request; request != nil {
			m.GrantedSSRC = &request.SSRC
		}
	}
}

// readings are those of both cases.
var readings = []bench.Reading{
	{Text: "The text has a Floor Ack come over the MBMS subchannel, which has no uplink. It is awaited by unicast."},
	{Text: "The tables want P-Asserted-Service in the handset's listening status, where TS 24.379 has P-Preferred-Service. The latter is checked."},
	{Text: "The tables want the MCPTT ID in P-Preferred-Identity, and TS 24.379 recommends a public user identity. Either passes, and none draws a warning."},
	{Text: "The announcement has GPMS 2, as its table does, although the general purpose m-line is the third. The key mbms.gpms changes that."},
	{Text: "The MBMS bearer goes on the air just before its announcement, not in the preamble, and stays on to the end of the case."},
}
