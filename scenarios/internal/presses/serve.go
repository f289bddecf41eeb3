package presses

import (
	"context"
	"errors"
	"slices"
	"time"

	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// serve answers all that the handset sends up to a time, or until done, which may be nil.
// It leaves nothing in the server's inbox to pile up.
func (r *run) serve(until time.Time, done func() bool) {
	ctx, cancel := context.WithDeadline(r.Context(), until)
	defer cancel()
	inTime := func(m *server.Message) bool { return !m.At.After(until) }
	for done == nil || !done() {
		m, err := r.MCX.Take(ctx, inTime)
		r.Must(nil)
		if err != nil {
			return
		}
		r.answer(m)
		r.warn(m.Findings...)
	}
}

// sent says whether a message went out. A handset that cannot be reached misses its presses, and the run goes on.
func (r *run) sent(err error) bool {
	if !errors.Is(err, server.ErrGone) && !errors.Is(err, context.DeadlineExceeded) {
		r.Must(err)
		return true
	}
	r.Must(nil)
	if p := r.current; p != nil {
		p.note("%v", err)
	}
	return false
}

func (r *run) answer(m *server.Message) {
	_, asksForCall := message.Asked(m)
	switch {
	case m.Refused:
		r.stray(m)
	case m.Floor != nil && m.Floor.Type == floor.Request:
		r.floorRequest(m)
	case m.Floor != nil && m.Floor.Type == floor.Release:
		r.floorRelease(m)
	case m.Kind == server.Invite && m.Call == nil && asksForCall, len(m.Referred) > 0 && r.call == nil:
		r.callRequest(m)
	default:
		refused, err := procedure.Answer(r.T, m)
		r.warn(refused...)
		r.sent(err)
		if !m.Routine && m.Kind != server.Ack {
			r.stray(m)
		}
	}
	// The server forgets a call before the message that ends it is taken, and that message is the last of it.
	if r.call != nil && m.Floor == nil && !slices.Contains(r.MCX.Calls(), r.call) {
		r.call = nil
		if p := r.current; p != nil && p.floorReleased.IsZero() && !p.endedByHandset {
			p.endedByHandset = true
			p.note("the handset ended the call")
		}
	}
}

func (r *run) stray(m *server.Message) {
	if p := r.current; p != nil {
		p.Stray = m.Summary
	}
}

func (r *run) floorRequest(m *server.Message) {
	p := r.current
	switch {
	case !r.awaitsGrant(m):
		if m.Answered.IsZero() {
			r.sent(m.Call.SendFloor(procedure.DefaultFloor(r.T, m.Call, floor.Deny)))
		}
		r.warn(mcx.Finding{Field: "Floor Request", Got: "one that no press accounts for", Want: "one for each press", Clause: "TS 24.380 6.2.4.3.5"})
	case m.Answered.IsZero(): // it shared its datagram with something else
		p.request(m)
		r.grant(m.Call, m.At)
	default:
		p.request(m)
		p.call, p.granting, p.granted = m.Call, m.At, m.Answered
		p.turnaround += m.Answered.Sub(m.At)
	}
}

// grant sends Floor Granted, which has been ours to send since the given time.
func (r *run) grant(call *server.Call, due time.Time) {
	p, granting := r.current, time.Now()
	if r.sent(call.SendFloor(procedure.DefaultFloor(r.T, call, floor.Granted))) {
		p.call, p.granting, p.granted = call, granting, time.Now()
		p.turnaround += p.granted.Sub(due)
	}
}

func (r *run) floorRelease(m *server.Message) {
	r.sent(procedure.AnswerRelease(m))
	switch p := r.current; {
	case p == nil || p.granted.IsZero() || p.endedByHandset:
	case p.letGo.IsZero() || m.At.Before(p.letGo):
		p.endedByHandset = true
		p.note("the handset gave the floor up with the button held")
	default:
		p.floorReleased = m.At
	}
}

func (r *run) announceIdle() {
	if r.call != nil {
		r.sent(r.call.SendFloor(procedure.DefaultFloor(r.T, r.call, floor.Idle)))
	}
}

// callRequest answers an INVITE, or a REFER over a pre-established session. A press's gets the floor with the call.
func (r *run) callRequest(m *server.Message) {
	pressed := r.awaitsGrant(m)
	if !pressed && !r.unbidden {
		r.sent(r.MCX.Respond(m, 480))
		r.warn(mcx.Finding{Field: "call request", Got: "one that no press accounts for, which was refused", Want: "none", Clause: "the plan of this run"})
		return
	}
	if pressed {
		r.current.request(m)
	}
	if m.Kind == server.Invite {
		r.acceptInvite(m, pressed)
	} else {
		r.acceptRefer(m, pressed)
	}
}

func (r *run) acceptInvite(m *server.Message, pressed bool) {
	call, refused, err := r.MCX.NewCall(m)
	if r.warn(refused...); !r.sent(err) || call == nil {
		r.stray(m)
		return
	}
	asked, _ := message.Asked(m)
	call.SetFloorIndicator(asked.Indicator(0))
	offer, accepting := call.FloorParams(), time.Now()
	r.call = call
	if !r.sent(call.Accept(server.Answer{ImplicitRequest: pressed, Granted: pressed})) || !pressed {
		return
	}
	p, accepted := r.current, time.Now()
	p.turnaround += accepted.Sub(m.At)
	if offer.ImplicitRequest && offer.Granted {
		p.call, p.granting, p.granted = call, accepting, accepted
	} else if offer.ImplicitRequest {
		r.grant(call, accepted)
	}
}

func (r *run) acceptRefer(m *server.Message, pressed bool) {
	calls := r.MCX.Calls()
	i := slices.IndexFunc(calls, (*server.Call).PreEstablished)
	if i < 0 {
		r.sent(r.MCX.Respond(m, 481))
		r.stray(m)
		return
	}
	call, refused, err := calls[i].CarryReferred(m)
	if r.warn(refused...); !r.sent(err) || call == nil {
		r.stray(m)
		return
	}
	asked, _ := message.Asked(m.Referred[0])
	call.SetFloorIndicator(asked.Indicator(0))
	r.call = call
	if !r.sent(call.AcceptReferral(server.Content{})) {
		return
	}
	if pressed {
		r.current.turnaround += time.Since(m.At)
	}
	if answer := r.callControl(call, message.Connect(asked, call)); answer != nil && pressed && asked.Has(mmi.ImplicitFloor) {
		r.grant(call, answer.At)
	}
}

// callControl sends a Connect or a Disconnect, and returns the Acknowledge if one comes.
func (r *run) callControl(call *server.Call, m floor.CallControl) *server.Message {
	ctx, cancel := context.WithTimeout(r.Context(), r.plan.Timeout)
	defer cancel()
	answer, err := call.SendCallControl(ctx, m)
	if !r.sent(err) || answer.Refused {
		return nil
	}
	return answer
}

// startCall has the user set up the standing call, in which nobody has the floor.
func (r *run) startCall() {
	r.unbidden = true
	r.Act(mmi.StartGroupCall, r.ID.GroupA)
	limit := r.Settings.Timeouts.Message
	r.serve(time.Now().Add(limit), func() bool { return r.call != nil })
	r.unbidden = false
	if r.call == nil {
		r.Stop(mcx.Finding{Field: "call to the group", Got: "none that could be accepted in " + limit.String(), Want: "one", Clause: "TS 24.379 10.1.1.2.1.1"})
	}
	procedure.AddBearer(r.T, r.call)
	r.serve(time.Now().Add(r.Settings.Timeouts.Settle), nil)
	r.announceIdle()
}

// endCall releases the call as a server does when nobody talks. A pre-established session stays.
func (r *run) endCall() {
	call := r.call
	if r.call = nil; call == nil {
		return
	}
	if call.Over != nil {
		r.callControl(call, message.Disconnect(call))
		call.Leave()
	} else {
		ctx, cancel := context.WithTimeout(r.Context(), r.plan.Timeout)
		defer cancel()
		if _, err := call.Hangup(ctx); !r.sent(err) {
			r.warn(mcx.Finding{Field: "response to BYE", Got: "none", Want: "200", Clause: "RFC 3261 15.1.2"})
		}
	}
	procedure.DropBearers(r.T)
}
