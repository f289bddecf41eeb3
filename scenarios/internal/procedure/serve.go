package procedure

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/mcx/document"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// OnAir starts the server, and whatever the bench has of a cell and a position.
var OnAir = bench.Procedure{Text: "Start the server, the cell and the GNSS signal", Run: func(t *bench.T) {
	startNetwork(t)
	if t.Settings.GNSS.Driver != gnss.None {
		standAtStart(t)
	}
}}

// Oblige answers whatever the handset asks until the run is interrupted, and
// reports what a case would have against each message.
var Oblige = bench.Procedure{Text: "Serve the handset until interrupted", Run: func(t *bench.T) {
	t.MCX.Indulge()
	defer GrantAtOnce(t, AskingAck)()
	for {
		m, err := t.MCX.Take(t.Context(), func(*server.Message) bool { return true })
		t.Must(err)
		findings := m.Objections(usual(t, m).Check(m))
		if !m.Refused {
			followUp(t, m)
			refused, err := answer(t, m)
			if errors.Is(err, server.ErrGone) {
				t.Note(err.Error())
				err = nil
			}
			t.Must(err)
			findings = append(findings, refused...)
		}
		t.Remark(m.Summary, findings...)
	}
}}

// usual returns the default contents for a message, without the rows that depend on what a case asked the user to do.
func usual(t *bench.T, m *server.Message) message.Table {
	about := func(kind document.Kind) bool {
		return slices.ContainsFunc(m.Documents, func(d server.Document) bool { return d.Kind == kind })
	}
	lasting := message.Expires.Is(message.Forever, "0").Per("TS 24.379 7.2.1A, 9.2.1.2, 9A.2.1.2")
	switch {
	case m.SIP != nil && m.SIP.Has("SIP-If-Match") && len(m.SIP.Body) == 0:
	case m.Kind == server.Registration, m.Kind == server.Authorisation:
		if m == t.MCX.Registration() {
			return message.Register()
		}
	case m.Kind == server.ServiceSettings:
		return message.SettingsPublish(t, message.AccessToken.In(m)).With(lasting)
	case m.Kind == server.Subscription, m.Kind == server.AffiliationChange && !server.SameID(m.Topic.Target, t.ID.UserA):
		return usualService(t, m, lasting)
	case m.Kind == server.AffiliationChange:
		return message.AffiliationPublish(t).With(lasting, message.Groups.Any())
	case m.Kind == server.AliasChange:
		return message.AliasPublish(t).With(lasting, message.Aliases.Any())
	case m.Kind == server.DocumentSubscription && m.SIP.To().Tag() == "":
		if about(document.KindGroup) || about(document.KindGroupKeys) {
			return message.GroupSubscribe(t)
		}
		return message.ConfigurationSubscribe(t)
	case m.Kind == server.Invite && m.Call == nil:
		if call, ok := message.Asked(m); ok {
			return message.Invite(t, call)
		}
		return message.SessionInvite(t).With(message.ImplicitRequest.Any())
	case m.Kind == server.Bye && m.Call != nil:
		return message.Bye(m.Call)
	case isFloor(floor.Request)(m):
		return message.FloorRequest(m.Call)
	case isFloor(floor.Ack)(m):
		return message.FloorAck(floor.Granted)
	}
	return nil
}

// answer gives a message that waits for one the answer that a user hopes for.
func answer(t *bench.T, m *server.Message) (refused []mcx.Finding, err error) {
	switch {
	case m.Kind == server.Invite && m.Call == nil:
		call, refused, err := t.MCX.NewCall(m)
		if call == nil || err != nil {
			return refused, err
		}
		if !call.PreEstablished() {
			addBearer(t, call)
		}
		return nil, acceptAsAsked(call, m)
	case m.Call != nil && (m.Kind == server.Invite || m.Kind == server.Request && m.SIP.Method == "UPDATE"):
		findings, ok, err := m.Call.Renegotiate(m)
		if !ok || err != nil {
			return findings, err
		}
		return findings, acceptAsAsked(m.Call, m)
	case isRefer(m):
		return obligeRefer(t, m)
	case m.Kind == server.Bye:
		radio(t, "dedicated bearer", "released", t.Cell.ReleaseBearers)
	case isFloor(floor.Request)(m) && m.Answered.IsZero():
		return nil, grant(m)
	case isFloor(floor.Release)(m):
		if err := floorIdle(m); err != nil {
			return nil, err
		}
		return nil, talkBack(t, m.Call)
	case m.Kind == server.Request && m.SIP.Method != "CANCEL" && m.SIP.Method != "PRACK":
		status := 501
		if m.SIP.Method == "MESSAGE" || m.SIP.Method == "INFO" {
			status = 200
		}
		t.Note(fmt.Sprintf("%s is answered with %d", m.Summary, status))
		return nil, t.MCX.Respond(m, status)
	}
	return nil, nil
}

// acceptAsAsked accepts an offer, and grants the floor if it asks for that.
func acceptAsAsked(call *server.Call, m *server.Message) error {
	conditions, _ := message.Asked(m)
	call.SetFloorIndicator(conditions.Indicator(call.FloorIndicator()))
	asked := call.FloorParams()
	granted := asked.ImplicitRequest && asked.Granted && !call.PreEstablished()
	return call.Accept(server.Answer{ImplicitRequest: granted, Granted: granted, PCK: conditions.Type == mmi.FirstToAnswer && m.Call == nil})
}

// replyTime is how long user B talks back.
const replyTime = 500 * time.Millisecond

// talkBack has user B answer the handset's burst, so that its loudspeaker and the key for received speech are tried too.
func talkBack(t *bench.T, call *server.Call) error {
	taken := floor.Message{
		Type: floor.Taken, GrantedParty: &t.ID.UserB, PermissionToRequest: new(uint16(1)),
		GrantedSSRC: new(call.SSRC()), Indicator: indicator(call),
	}
	if err := call.SendFloor(taken); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(t.Context(), replyTime)
	defer cancel()
	if err := call.Talk(ctx); err != nil {
		return err
	}
	return call.SendFloor(floor.Message{Type: floor.Idle, Indicator: indicator(call)})
}
