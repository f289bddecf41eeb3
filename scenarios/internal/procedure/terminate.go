package procedure

import (
	"context"
	"fmt"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// CT is a call, or a change to one, that the server originates. It acknowledges each response as that comes.
type CT struct {
	Call message.Call
	// Expect holds the rows in which the handset's 200 differs from the default.
	Expect message.Table
	// Send is how the server's INVITE differs.
	Send message.Changes
	// Replacing has the call take the place of the pre-established session.
	Replacing bool
	// Offer, if set, has the last word on the INVITE.
	Offer func(*bench.T, *server.Offer)
}

// Establish is 'MCX CT session establishment' (TS 36.579-1 table 5.3.4.3-1).
func (ct CT) Establish() bench.Procedure {
	return bench.Procedure{Text: "INVITE to the handset, 200, ACK", Run: func(t *bench.T) {
		call := ct.invite(t)
		awaitAccepted(t, call, message.Accepted(t, ct.Call, call).With(ct.Expect...))
	}}
}

// Modify is table 5.3.4.3-1 with a re-INVITE.
func (ct CT) Modify() bench.Procedure {
	return bench.Procedure{Text: "re-INVITE to the handset, 200, ACK", Run: func(t *bench.T) {
		call := currentCall(t)
		ct.reinvite(t, call, message.ServerReinvite(t, ct.Call, call, ct.Send))
		awaitAccepted(t, call, message.Modified(t, ct.Call, call).With(ct.Expect...))
	}}
}

// EstablishManually is 'MCX CT group call establishment with manual commencement'
// (table 5.3.5.3-1), or for a call between two users its private counterpart (table 5.3.6.3-1).
func (ct CT) EstablishManually() bench.Procedure { return Steps(ct.Ring(), ct.Answer()) }

// Ring is steps 1a1 to 5c1 of table 5.3.5.3-1, or 1a1 to 4A of table 5.3.6.3-1. Only a private call must have a 180.
func (ct CT) Ring() bench.Procedure {
	ct.Call = ct.Call.With(mmi.Manual)
	return bench.Procedure{Text: "INVITE to the handset, 18x", Run: func(t *bench.T) {
		call := ct.invite(t)
		if ct.Call.IsGroup() {
			glimpse(t, firstResponse, isResponse(call)) // all provisional responses are optional
			return
		}
		m := t.Await(bench.Expected{
			Name: "180 (Ringing)", Clause: "TS 24.379 6.2.3.2.1",
			Match: func(m *server.Message) bool {
				return isResponse(call)(m) && (m.SIP.Status == 180 || m.SIP.Status >= 200)
			},
			Check: func(m *server.Message) []mcx.Finding {
				if m.SIP.Status != 180 {
					return nil
				}
				return message.Ringing().Check(m)
			},
		})
		if m.SIP.Status != 180 {
			t.StopOn(m, mcx.Finding{Field: "response to INVITE", Got: m.Summary, Want: "180, and the user's answer first", Clause: "TS 24.379 6.2.3.2.1"})
		}
	}}
}

// firstResponse is how long a handset is given to show that it has an INVITE, before its user is made to answer all the same.
const firstResponse = 5 * time.Second

// glimpse waits, for a time at most, until such a message has come, and leaves it for the step that awaits it.
func glimpse(t *bench.T, within time.Duration, match func(*server.Message) bool) {
	ctx, cancel := context.WithTimeout(t.Context(), within)
	defer cancel()
	_, _ = t.MCX.Take(ctx, func(m *server.Message) bool { // it takes nothing, so it always ends with ctx
		if match(m) {
			cancel()
		}
		return false
	})
	t.Must(nil)
}

// Answer is the rest of either table: the user accepts the call, and the handset sends 200.
func (ct CT) Answer() bench.Procedure {
	return bench.Procedure{Text: "the user answers, 200, ACK", Run: func(t *bench.T) {
		t.Sleep(t.Settings.Timeouts.Settle)
		if hasCome(t, isFinal) {
			m := t.Await(bench.Expected{Match: isFinal})
			t.StopOn(m, mcx.Finding{Field: "response to INVITE", Got: m.Summary, Want: "none that is final before the user answers", Clause: "TS 24.379 6.2.3.2"})
		}
		call := currentCall(t)
		t.Act(mmi.AnswerCall)
		awaitAccepted(t, call, message.Accepted(t, ct.Call, call).With(ct.Expect...))
	}}
}

// invite pages the handset and calls it, which is a cue. Over a pre-established session that takes a re-INVITE.
func (ct CT) invite(t *bench.T) *server.Call {
	letGo(t)
	admit(t, ct.Call)
	offer := message.ServerInvite(t, ct.Call, ct.Send)
	if ct.Call.Has(mmi.PreEstablished) && !ct.Replacing {
		call := carry(t, ct.Call)
		offer.PCK = false // see Connection
		ct.reinvite(t, call, offer)
		return call
	}
	if ct.Replacing {
		offer.Replaces = currentSession(t)
	}
	if ct.Offer != nil {
		ct.Offer(t, &offer)
	}
	page(t)
	t.Trigger("the server's INVITE")
	call, err := t.MCX.Invite(t.Context(), ct.Call.Group(t), offer)
	t.Must(err)
	call.SetFloorIndicator(ct.Call.Indicator(0))
	addBearer(t, call)
	return call
}

func (ct CT) reinvite(t *bench.T, call *server.Call, offer server.Offer) {
	if ct.Offer != nil {
		ct.Offer(t, &offer)
	}
	t.Sleep(t.Settings.Timeouts.Settle) // what the handset shows by itself is not to pass for the re-INVITE's effect
	page(t)
	t.Trigger("the server's re-INVITE")
	call.SetFloorIndicator(ct.Call.Indicator(call.FloorIndicator()))
	t.Must(call.Reinvite(t.Context(), offer))
}

func isResponse(call *server.Call) func(*server.Message) bool {
	return func(m *server.Message) bool { return m.Kind == server.Response && m.Call == call }
}

func isFinal(m *server.Message) bool { return m.Kind == server.Response && m.SIP.Status >= 200 }

// awaitFinal awaits the final response to the server's INVITE, and judges the provisional ones that no step has taken.
func awaitFinal(t *bench.T, status int, clause string, table message.Table) *server.Message {
	final := t.Await(bench.Expected{
		Name: fmt.Sprint(status, " to the INVITE"), Clause: clause, Match: isFinal,
		Check: func(m *server.Message) []mcx.Finding {
			if m.SIP.Status != status {
				return message.Per(clause, message.Status(status)).Check(m)
			}
			return table.Check(m)
		},
	})
	for _, m := range t.MCX.TakeAll(isResponse(final.Call)) {
		if m.SIP.Status > 100 {
			t.ReportOn(m, m.Objections(message.Progress(m.SIP.Status).Check(m))...)
		}
	}
	return final
}

func awaitAccepted(t *bench.T, call *server.Call, table message.Table) {
	const clause = "TS 24.379 6.2.3.1.1"
	if m := accepted(t, awaitFinal(t, 200, clause, table)); m.SIP.Status != 200 || m.Call != call {
		t.Stop()
	}
}

// Declined awaits the 480 of a handset whose user has declined the call.
func Declined(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "480, ACK", Run: func(t *bench.T) {
		awaitFinal(t, 480, "TS 24.379 6.2.3.2.2", message.Declined().With(differ...))
	}}
}

// Cancel cancels the server's INVITE, which is a cue, and checks the response to the CANCEL.
var Cancel = bench.Procedure{Text: "CANCEL, 200", Run: func(t *bench.T) {
	call := currentCall(t)
	t.Trigger("the server's CANCEL")
	ask(t, "CANCEL", message.Per("RFC 3261 9.2", message.Status(200)), call.Cancel)
}}

// Terminated awaits the 487 to a cancelled INVITE.
var Terminated = bench.Procedure{Text: "487, ACK", Run: func(t *bench.T) { awaitFinal(t, 487, "RFC 3261 9.2", nil) }}
