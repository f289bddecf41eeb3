package procedure

import (
	"context"
	"fmt"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// Grant is what the server makes of an implicit floor request: the options of TS 36.579-1 table 5.3A.1.3-1.
type Grant int

// Without any of these the answer ignores a request, if there is one: options a, b.iii and c.
const (
	GrantInAnswer  Grant = iota + 1 // option b.i
	GrantByMessage                  // option b.ii
	AcceptRequest                   // the answer accepts the request, and the case says what follows
)

// CO is a call, or a change to one, that the handset originates.
type CO struct {
	Call  message.Call
	Floor Grant
	// Expect holds the rows in which the handset's request differs from the default.
	Expect message.Table
	// Send is how the server's 200 differs.
	Send message.Changes
}

// Establish is 'MCPTT CO session establishment' (TS 36.579-1 table 5.3A.1.3-1).
func (co CO) Establish() bench.Procedure {
	return co.thenGrant(Steps(co.Invite(), co.Accept(), AwaitAck))
}

// EstablishManually is 'MCX CO private call establishment with manual commencement' (table 5.3.35.3-1).
func (co CO) EstablishManually() bench.Procedure {
	return co.thenGrant(Steps(co.Invite(), Provisional(180), co.Accept(), AwaitAck))
}

// Modify is 'MCPTT CO session modification' (table 5.3A.6.3-1). By default an implicit request is granted
// by message, which here asks for a Floor Ack (TS 36.579-2 table 6.1.1.1.3.3-25).
func (co CO) Modify() bench.Procedure {
	if co.Floor == 0 && co.Call.Has(mmi.ImplicitFloor) {
		co.Floor = GrantByMessage
	}
	modify := Steps(co.Reinvite(), co.Accept(), AwaitAck)
	if co.Floor == GrantByMessage {
		return Steps(modify, bench.Procedure{Text: "Floor Granted, Floor Ack", Run: func(t *bench.T) { grantFloor(t, requester(t)) }})
	}
	return co.thenGrant(modify)
}

// thenGrant adds step 6a1 of table 5.3A.1.3-1. The only tables that describe its Floor Granted,
// TS 36.579-2 tables 6.1.2.7.3.3-7 and 6.1.2.9.3.3-3, ask for no Floor Ack.
func (co CO) thenGrant(p bench.Procedure) bench.Procedure {
	switch co.Floor {
	case GrantByMessage:
		return Steps(p, bench.Procedure{Text: "Floor Granted", Run: func(t *bench.T) {
			sendFloor(t, requester(t), floor.Granted)
			listen(t)
		}})
	case GrantInAnswer:
		return bench.Procedure{Text: p.Text, Run: func(t *bench.T) {
			p.Run(t)
			if call := requester(t); !call.FloorParams().Granted {
				t.Note("the offer has no mc_granted, so the floor is granted by message")
				sendFloor(t, call, floor.Granted)
			}
			listen(t)
		}}
	}
	return p
}

// requester returns the call in which an implicit request is to be granted. Without one, the case cannot go on.
func requester(t *bench.T) *server.Call {
	call := currentCall(t)
	if !call.FloorParams().ImplicitRequest {
		t.Stop(mcx.Finding{Field: "INVITE SDP m=application mc_implicit_request", Got: "none", Want: "one", Clause: "TS 24.379 6.4"})
	}
	return call
}

// Invite awaits the INVITE, answers 100, and sets the bearer up.
func (co CO) Invite() bench.Procedure {
	return bench.Procedure{Text: "INVITE, 100", Run: func(t *bench.T) {
		admit(t, co.Call)
		newCall(t, co.Call.Clause(), message.Invite(t, co.Call).With(co.Expect...))
	}}
}

func newCall(t *bench.T, clause string, table message.Table) *server.Call {
	invite := accepted(t, t.Await(bench.Expected{
		Name: "INVITE", Clause: clause, Check: table.Check,
		Match: func(m *server.Message) bool { return m.Kind == server.Invite && m.Call == nil },
	}))
	call, refused, err := t.MCX.NewCall(invite)
	t.Must(err)
	if call == nil {
		t.StopOn(invite, refused...)
	}
	addBearer(t, call)
	return call
}

// Reinvite awaits the re-INVITE, and answers 100.
func (co CO) Reinvite() bench.Procedure {
	return bench.Procedure{Text: "re-INVITE, 100", Run: func(t *bench.T) {
		call := currentCall(t)
		renegotiate(t, call, t.Await(bench.Expected{
			Name: "re-INVITE", Clause: "TS 36.579-1 table 5.3A.6.3-1", Check: message.Reinvite(t, co.Call, call).With(co.Expect...).Check,
			Match: func(m *server.Message) bool { return m.Kind == server.Invite && m.SIP.To().Tag() != "" },
		}))
	}}
}

func renegotiate(t *bench.T, call *server.Call, m *server.Message) {
	findings, ok, err := call.Renegotiate(accepted(t, m))
	t.Must(err)
	if !ok {
		t.StopOn(m, findings...)
	}
	t.ReportOn(m, findings...)
}

// Provisional sends a 180 or a 183 to the handset's INVITE.
func Provisional(status int, changes ...message.Changes) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint(status), Run: func(t *bench.T) {
		call := currentCall(t)
		late := mcx.Finding{Field: "PRACK", Got: "none", Want: "one, since the INVITE requires 100rel", Clause: "RFC 3262 clause 4"}
		t.Within(t.Settings.Timeouts.Message, late, func(ctx context.Context) error {
			return call.Progress(ctx, status, joined(changes).Content())
		})
	}}
}

// Accept sends the 200. In a first-to-answer call it brings the PCK.
func (co CO) Accept() bench.Procedure {
	return bench.Procedure{Text: "200", Run: func(t *bench.T) {
		call := currentCall(t)
		ours, _ := call.Descriptions()
		call.SetFloorIndicator(co.Call.Indicator(call.FloorIndicator()))
		t.Must(call.Accept(server.Answer{
			ImplicitRequest: co.Floor != 0, Granted: co.Floor == GrantInAnswer,
			PCK: co.Call.Type == mmi.FirstToAnswer && ours == nil, Content: co.Send.Content(),
		}))
	}}
}

// Refuse turns the handset's INVITE or re-INVITE down.
func Refuse(status int, changes ...message.Changes) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint(status), Run: func(t *bench.T) {
		t.Must(currentCall(t).Refuse(status, joined(changes).Content()))
	}}
}

// AwaitAck awaits the ACK for the server's 200.
var AwaitAck = bench.Procedure{Text: "ACK", Run: func(t *bench.T) {
	t.Await(bench.Expected{Name: "ACK", Clause: "RFC 3261 13.2.2.4", Match: func(m *server.Message) bool {
		return m.Kind == server.Ack && !m.Routine
	}})
}}

// OfferedImplicitRequest says whether the handset's last offer asked for the floor. It is for [bench.T.If].
func OfferedImplicitRequest(t *bench.T) bool {
	if t.MCX == nil {
		return false
	}
	calls := t.MCX.Calls()
	return len(calls) > 0 && calls[len(calls)-1].FloorParams().ImplicitRequest
}
