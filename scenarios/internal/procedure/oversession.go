package procedure

import (
	"context"
	"fmt"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// Referral is a call that the handset originates over its pre-established session.
type Referral struct {
	Call message.Call
	// Expect holds the rows in which the URI of each of the REFER's entries differs from the default.
	Expect message.Table
	// Send is how the server's 200 differs, and Connect how its Connect does.
	Send    message.Changes
	Connect func(*floor.CallControl)
}

// Establish is 'MCPTT CO call establishment using a pre-established session' (TS 36.579-1 table 5.3A.3.3-1).
func (r Referral) Establish() bench.Procedure { return Steps(r.Refer(), r.Accept(), r.SendConnect()) }

func isRefer(m *server.Message) bool { return m.Kind == server.Request && m.SIP.Method == "REFER" }

// Refer is steps 1a1 and 2. [Referral.Accept] or [Refuse] answers the REFER.
func (r Referral) Refer() bench.Procedure {
	return bench.Procedure{Text: "REFER", Run: func(t *bench.T) {
		session := currentSession(t)
		refer := accepted(t, t.Await(bench.Expected{
			Name: "REFER", Clause: r.Call.Clause(), Match: isRefer,
			Check: func(m *server.Message) []mcx.Finding {
				if m.Refused {
					return nil
				}
				findings := message.Refer(t, r.Call, session).Check(m)
				for _, entry := range m.Referred {
					table := message.ReferEntry(t, r.Call, entry).With(message.SessionPort(r.Call, session))
					findings = append(findings, table.With(r.Expect...).Check(entry)...)
				}
				return findings
			},
		}))
		call, refused, err := session.CarryReferred(refer)
		t.Must(err)
		if call == nil {
			t.StopOn(refer, refused...)
		}
		call.SetFloorIndicator(r.Call.Indicator(0))
	}}
}

// Accept is step 3.
func (r Referral) Accept() bench.Procedure {
	return bench.Procedure{Text: "200", Run: func(t *bench.T) {
		call := carried(t)
		addBearer(t, call)
		t.Must(call.AcceptReferral(r.Send.Content()))
	}}
}

// SendConnect is steps 4 and 5.
func (r Referral) SendConnect() bench.Procedure {
	return bench.Procedure{Text: "Connect, Acknowledge", Run: func(t *bench.T) {
		call := carried(t)
		m := message.Connect(r.Call, call)
		if r.Connect != nil {
			r.Connect(&m)
		}
		sendCallControl(t, call, m)()
	}}
}

// Confirm is table 5.3.4.3-1 from step 2, by which the server confirms an emergency or imminent peril call. It
// is no cue: the handset may tell its user of the call as soon as the REFER is accepted.
func (r Referral) Confirm() bench.Procedure {
	return bench.Procedure{Text: "re-INVITE to the handset, 200, ACK", Run: func(t *bench.T) {
		t.Sleep(t.Settings.Timeouts.Settle) // or it might overtake the 200 to the REFER
		call := carried(t)
		t.Must(call.Reinvite(t.Context(), message.ServerReinvite(t, r.Call, call, message.Changes{})))
		awaitAccepted(t, call, message.Modified(t, r.Call, call))
	}}
}

// carried returns the call that the pre-established session now carries.
func carried(t *bench.T) *server.Call {
	currentSession(t)
	return currentCall(t)
}

// sendCallControl sends a Connect or a Disconnect until it is answered, and returns the check of that answer.
func sendCallControl(t *bench.T, call *server.Call, m floor.CallControl) (check func()) {
	clause := "TS 24.380 9.2.2.3.2, 9.2.2.4.2"
	if m.Type == floor.Disconnect {
		clause = "TS 24.380 9.2.2.3.4, 9.2.2.4.5"
	}
	limit := t.Settings.Timeouts.Message
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	answer, err := call.SendCallControl(ctx, m)
	if ctx.Err() != nil {
		err = nil
	}
	t.Must(err)
	return func() {
		if answer == nil {
			t.Stop(mcx.Finding{Field: fmt.Sprint("Acknowledge for the ", m.Type), Got: fmt.Sprint("none in ", limit), Want: "one", Clause: clause})
		}
		if findings := message.Acknowledge(clause).Check(accepted(t, answer)); len(findings) > 0 {
			t.StopOn(answer, findings...)
		}
	}
}

// KeyFromCallee returns the two steps in which the user who was first to answer sends the PCK:
// a re-INVITE with nothing but SDP, and the handset's 200, which need have no body.
func (r Referral) KeyFromCallee() (send, check bench.Procedure) {
	send = bench.Procedure{Text: "re-INVITE to the handset", Run: func(t *bench.T) {
		call := carried(t)
		before, _ := call.Descriptions()
		offer := server.Offer{PCK: true, NoFloorControl: true, AnswerOptional: true}
		offer.SDP = func(d *sdp.Session) {
			if control := d.FloorControl(); control != nil && before.FloorControl() != nil {
				params, _ := before.FloorControl().FloorParams() // they are our own
				control.AddFloorParams(params)
			}
		}
		CT{Call: r.Call}.reinvite(t, call, offer)
	}}
	check = bench.Procedure{Text: "200, ACK", Run: func(t *bench.T) {
		call := carried(t)
		m := accepted(t, awaitFinal(t, 200, r.Call.Clause(), message.Reachable()))
		if m.SIP.Status != 200 {
			t.Stop()
		}
		if _, described := body.Find(m.Parts, body.TypeSDP); described {
			t.ReportOn(m, message.Answer(t, r.Call, call).Check(m)...)
		}
	}}
	return send, check
}

// Connection is a call that the server begins, or confirms, with a Connect over the pre-established session.
// One between two users has no end-to-end security, as in each case that has one.
type Connection struct {
	Call message.Call
	// Connect is how the Connect differs from the default.
	Connect func(*floor.CallControl)
}

// Establish is 'MCPTT CT call establishment using a pre-established session' (TS 36.579-1 table 5.3A.8.3-1).
// After a re-INVITE has begun the call, it is the table from step 2.
func (c Connection) Establish() bench.Procedure { return Steps(c.Steps()) }

// Steps returns the table's last two steps apart. The Connect is a cue.
func (c Connection) Steps() (send, check bench.Procedure) {
	var judge func()
	send = bench.Procedure{Text: "Connect", Run: func(t *bench.T) {
		call := carried(t)
		if call.Over == nil {
			letGo(t)
			call = carry(t, c.Call)
		}
		m := message.Connect(c.Call, call)
		m.InvitingUser = &t.ID.UserB
		if c.Connect != nil {
			c.Connect(&m)
		}
		t.Trigger("the Connect")
		judge = sendCallControl(t, call, m)
	}}
	return send, bench.Procedure{Text: "Acknowledge", Run: func(*bench.T) { judge() }}
}

// carry pages the handset, and readies its session and the bearer for a call of the server's.
func carry(t *bench.T, c message.Call) *server.Call {
	call, err := currentSession(t).Carry(c.Group(t), !c.Has(mmi.NoFloorControl))
	t.Must(err)
	call.SetFloorIndicator(c.Indicator(0))
	page(t)
	addBearer(t, call)
	return call
}

// Unconfirmed gives a Connect that Answer State.
func Unconfirmed(m *floor.CallControl) { m.AnswerState = new(floor.Unconfirmed) }

// COCallLeaving is 'MCPTT CO call release keeping the pre-established session' (TS 36.579-1 table 5.3A.4.3-1).
var COCallLeaving = callLeaving(false)

// COUnnamedCallLeaving is [COCallLeaving] for a call to which no Connect has given an identity of its own.
var COUnnamedCallLeaving = callLeaving(true)

func callLeaving(unnamed bool) bench.Procedure {
	return ThenRelease(bench.Procedure{Text: "REFER, 200", Run: func(t *bench.T) {
		session, call := currentSession(t), currentCall(t)
		identity := call.Identity
		if unnamed {
			identity = session.Identity
		}
		m := awaitLeaving(t, bench.Expected{
			Name: "REFER", Clause: "TS 24.379 6.2.4.2", Match: func(m *server.Message) bool { return isRefer(m) || m.Kind == server.Bye },
			Check: func(m *server.Message) []mcx.Finding {
				if m.Kind == server.Bye {
					return nil
				}
				return message.Leaving(session, identity).Check(m)
			},
		})
		if m.Kind == server.Bye {
			t.Stop(mcx.Finding{Field: "request that leaves the call", Got: "a BYE, which ends the session", Want: "a REFER", Clause: "TS 24.379 6.2.4.2"})
		}
		call.Leave()
		t.Must(session.AcceptRefer(m, server.Content{}))
		passOverFloor(t, call)
	}})
}

// CTCallLeaving is 'MCPTT CT call release keeping the pre-established session' (table 5.3A.5.3-1). The Disconnect is a cue.
var CTCallLeaving = ThenRelease(bench.Procedure{Text: "Disconnect, Acknowledge", Run: func(t *bench.T) {
	t.Sleep(t.Settings.Timeouts.Settle) // what the handset shows by itself is not to pass for the Disconnect's effect
	call := carried(t)
	call.StopTalking()
	t.Trigger("the Disconnect")
	check := sendCallControl(t, call, message.Disconnect(call))
	call.Leave()
	passOverFloor(t, call)
	check()
}})

// obligeRefer gives a REFER what it asks for, where no case says what that should be.
func obligeRefer(t *bench.T, m *server.Message) (findings []mcx.Finding, err error) {
	calls := t.MCX.Calls()
	if len(calls) == 0 || calls[len(calls)-1].Over == nil && !calls[len(calls)-1].PreEstablished() {
		return nil, t.MCX.Respond(m, 481)
	}
	call := calls[len(calls)-1]
	if call.Leave(); call.Over != nil {
		call = call.Over
	}
	if len(m.Referred) == 0 {
		radio(t, "dedicated bearer", "released", t.Cell.ReleaseBearers)
		return nil, call.AcceptRefer(m, server.Content{})
	}
	if call, findings, err = call.CarryReferred(m); call == nil || err != nil {
		return findings, err
	}
	asked, _ := message.Asked(m.Referred[0])
	call.SetFloorIndicator(asked.Indicator(0))
	addBearer(t, call)
	if err := call.AcceptReferral(server.Content{}); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(t.Context(), t.Settings.Timeouts.Message)
	defer cancel()
	if _, err := call.SendCallControl(ctx, message.Connect(asked, call)); err != nil {
		t.Note(fmt.Sprint("the Connect was not acknowledged: ", err))
	} else if asked.Has(mmi.ImplicitFloor) && asked.Type != mmi.RemoteAmbient {
		return nil, call.SendFloor(DefaultFloor(t, call, floor.Granted))
	}
	return nil, nil
}
