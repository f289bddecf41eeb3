package procedure

import (
	"fmt"

	"mcxbench/bench"
	"mcxbench/mcx/document"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
)

// talkTime is the Duration of a grant, in seconds. It outlasts an operator who is asked something meanwhile.
const talkTime = 600

// FloorChange is a way in which a floor control message of the server's differs from the default.
type FloorChange func(*floor.Message)

// AskingAck is the condition ACK.
func AskingAck(m *floor.Message) { m.AckRequired = true }

// NoPermission has a Floor Taken forbid requests for the floor.
func NoPermission(m *floor.Message) { m.PermissionToRequest = new(uint16(0)) }

// Cause sets the Reject Cause of a Floor Deny or Revoke.
func Cause(cause uint16, phrase string) FloorChange {
	return func(m *floor.Message) { m.RejectCause = &floor.RejectCause{Cause: cause, Phrase: phrase} }
}

// Indicating adds bits to the Floor Indicator. A call of another type is no longer a normal one.
func Indicating(bits floor.Indicator) FloorChange {
	return func(m *floor.Message) {
		all := *m.Indicator | bits
		if bits&(floor.BroadcastCall|floor.SystemCall|floor.EmergencyCall|floor.ImminentPerilCall) != 0 {
			all &^= floor.NormalCall
		}
		m.Indicator = &all
	}
}

// AsNormalCall gives the Floor Indicator no type of call, as in a table that names no condition for one.
func AsNormalCall(m *floor.Message) {
	m.Indicator = new(*m.Indicator&^(floor.BroadcastCall|floor.SystemCall|floor.EmergencyCall|floor.ImminentPerilCall) | floor.NormalCall)
}

// DefaultFloor returns a floor control message of the server's (TS 36.579-1 5.5.6), under the condition that fits the call.
func DefaultFloor(t *bench.T, call *server.Call, kind floor.Type, changes ...FloorChange) floor.Message {
	m := floor.Message{Type: kind, Indicator: indicator(call)}
	switch kind {
	case floor.Granted:
		m = granted(call)
	case floor.Taken:
		m.GrantedParty, m.GrantedSSRC, m.PermissionToRequest = &t.ID.UserB, new(call.SSRC()), new(uint16(1))
	case floor.Deny:
		m.RejectCause = &floor.RejectCause{Cause: floor.DenyAnotherHasPermission, Phrase: "Another MCPTT client has permission"}
	case floor.Revoke:
		m.RejectCause = &floor.RejectCause{Cause: floor.RevokePreEmpted, Phrase: "Media Burst pre-empted"}
	case floor.QueuePositionInfo:
		m.QueueInfo = &floor.QueueInfo{Position: 1, Priority: priority(call)}
	case floor.ReleaseMultiTalker:
		m.UserID, m.GrantedSSRC = &t.ID.UserB, new(call.SSRC())
		Indicating(floor.MultiTalker)(&m)
	}
	for _, change := range changes {
		change(&m)
	}
	if kind == floor.Taken && *m.Indicator&floor.MultiTalker != 0 && m.GrantedUsers == nil {
		// The condition Multi-Talker: user B talks beside the handset's user.
		m.GrantedUsers = &[]string{t.ID.UserA, t.ID.UserB}
		if ssrc := granted(call).GrantedSSRC; ssrc != nil {
			m.GrantedSSRCs = &[]uint32{*ssrc, call.SSRC()}
		}
	}
	return m
}

func indicator(call *server.Call) *floor.Indicator { return new(call.FloorIndicator()) }

// granted names the handset's SSRC if an earlier packet has made it known.
func granted(call *server.Call) floor.Message {
	m := floor.Message{Type: floor.Granted, Duration: new(uint16(talkTime)), Priority: new(priority(call)), Indicator: indicator(call)}
	if past := call.FloorHistory(); past.Request != nil {
		m.GrantedSSRC = &past.Request.SSRC
	} else if past.Release != nil {
		m.GrantedSSRC = &past.Release.SSRC
	} else {
		m.GrantedSSRC = past.SSRC
	}
	return m
}

// priority is the one that the handset last asked for, within what SDP has agreed.
func priority(call *server.Call) uint8 {
	request := call.FloorHistory().Request
	if request == nil || request.Priority == nil {
		return 0
	}
	if limit := call.FloorParams().Priority; limit != nil {
		return min(*request.Priority, *limit)
	}
	return *request.Priority
}

// SendFloor has the server send one floor control message. Only a Floor Revoke is a cue: a handset
// may tell its user of a call, or of a grant, before the message that confirms it. See [AsCue].
func SendFloor(kind floor.Type, changes ...FloorChange) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("Send ", kind), Run: func(t *bench.T) {
		switch kind {
		case floor.Revoke:
			t.Sleep(t.Settings.Timeouts.Settle) // a Floor Release that the handset sends unbidden is not to pass for the answer
			t.Trigger("the Floor Revoke")
		case floor.Idle:
			// With the button still down, a handset may ask for a floor that has become free.
			letGo(t)
		}
		sendFloor(t, currentCall(t), kind, changes...)
	}}
}

// AsCue makes a procedure of the server's a cue: only what the handset does or shows from then on counts.
func AsCue(p bench.Procedure) bench.Procedure {
	return bench.Procedure{Text: p.Text, Run: func(t *bench.T) {
		t.Sleep(t.Settings.Timeouts.Settle)
		t.Trigger(fmt.Sprintf("the step %q", p.Text))
		p.Run(t)
	}}
}

// sendFloor sends a message. User B talks while holding the floor, or the handset would take it to be idle when T103 ran out.
func sendFloor(t *bench.T, call *server.Call, kind floor.Type, changes ...FloorChange) {
	m := DefaultFloor(t, call, kind, changes...)
	if m.AckRequired {
		t.MCX.TakeAll(isFloor(floor.Ack)) // repeats of earlier ones
	}
	if kind == floor.ReleaseMultiTalker {
		call.StopTalking()
	}
	t.Must(call.SendFloor(m))
	if kind == floor.Taken && m.GrantedParty != nil && *m.GrantedParty != t.ID.UserA {
		if err := call.StartTalking(); err != nil {
			t.Deviate(fmt.Sprint("user B has the floor and is silent: ", err))
		}
	}
}

// AckRelease acknowledges the handset's last Floor Release, if that asked for it.
var AckRelease = bench.Procedure{Text: "Floor Ack, if asked for", Run: func(t *bench.T) {
	call := currentCall(t)
	t.Must(ackRelease(call, call.FloorHistory().Release))
}}

func ackRelease(call *server.Call, release *floor.Message) error {
	if release == nil || !release.AckRequired {
		return nil
	}
	return call.SendFloor(floor.Message{Type: floor.Ack, Source: new(floor.SourceControlling), MessageType: new(floor.Release)})
}

// grant answers a Floor Request.
func grant(request *server.Message) error {
	m := granted(request.Call)
	m.AckRequired = true
	return request.Call.SendFloor(m)
}

// floorIdle answers a Floor Release.
func floorIdle(release *server.Message) error {
	if err := ackRelease(release.Call, release.Floor); err != nil {
		return err
	}
	return release.Call.SendFloor(floor.Message{Type: floor.Idle, Indicator: indicator(release.Call)})
}

// TwoTalkers is a [Profile] that gives each group multi-talker control, for two talkers at once.
func TwoTalkers(_ *bench.T, documents *document.Set) {
	for i := range documents.Groups {
		documents.Groups[i].MaxTalkers = 2
	}
}
