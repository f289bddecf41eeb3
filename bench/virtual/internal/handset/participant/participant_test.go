package participant

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/mcx/floor"
)

// play runs a script of events and returns what was sent and shown, with the second of each.
func play(t *testing.T, script string, onSend func(floor.Message)) (log string, state State) {
	synctest.Test(t, func(*testing.T) {
		start := time.Now()
		note := func(what string) {
			log += fmt.Sprintf("%s@%d ", strings.ReplaceAll(what, " ", ""), time.Since(start)/time.Second)
		}
		p := New(Config{
			Timers:    Timers{T100: time.Second, T101: 2 * time.Second, T103: 5 * time.Second, T104: 4 * time.Second, T132: 3 * time.Second},
			Indicator: floor.NormalCall | floor.QueueingSupported,
			Location:  func() floor.Location { return floor.LocationAt(1, 2) },
			Send: func(m floor.Message, _ int) {
				onSend(m)
				note(strings.TrimPrefix(m.Type.String(), "Floor "))
			},
			Notify: func(n Notice) { note(strings.TrimPrefix(string(n), "floor-")) },
		})
		receive := func(m floor.Message) func() { return func() { p.Receive(&m) } }
		events := map[string]func(){
			"press": p.Press, "release": p.Release, "ask": p.AskPosition, "media": p.Media,
			"implicit":         func() { p.RequestedImplicitly(false) },
			"implicit-granted": func() { p.RequestedImplicitly(true) },
			"Granted":          receive(floor.Message{Type: floor.Granted}),
			"Granted+ack":      receive(floor.Message{Type: floor.Granted, AckRequired: true}),
			"Granted+dual":     receive(floor.Message{Type: floor.Granted, Indicator: new(floor.DualFloor)}),
			"Taken":            receive(floor.Message{Type: floor.Taken}),
			"Taken+dual":       receive(floor.Message{Type: floor.Taken, Indicator: new(floor.DualFloor)}),
			"Taken+multi":      receive(floor.Message{Type: floor.Taken, Indicator: new(floor.MultiTalker)}),
			"Taken+broadcast":  receive(floor.Message{Type: floor.Taken, Indicator: new(floor.BroadcastCall)}),
			"Taken+barred":     receive(floor.Message{Type: floor.Taken, PermissionToRequest: new(uint16(0))}),
			"TalkerLeft":       receive(floor.Message{Type: floor.ReleaseMultiTalker}),
			"Queued+place":     receive(floor.Message{Type: floor.QueuePositionInfo, QueueInfo: &floor.QueueInfo{Position: 1}}),
			"broadcast":        func() { p.SetIndicator(floor.BroadcastCall) },
			"no-queueing":      func() { p.SetIndicator(floor.NormalCall) },
			"listened-to":      func() { p.config.ListenedTo = true },
			"Idle":             receive(floor.Message{Type: floor.Idle}),
			"Deny":             receive(floor.Message{Type: floor.Deny}),
			"Revoke":           receive(floor.Message{Type: floor.Revoke}),
			"Queued":           receive(floor.Message{Type: floor.QueuePositionInfo}),
			"wait": func() {
				for at, running := p.Deadline(); running; at, running = p.Deadline() {
					p.Expire() // too early, so without effect
					time.Sleep(time.Until(at))
					p.Expire()
				}
			},
		}
		for event := range strings.FieldsSeq(script) {
			events[event]()
		}
		state = p.State()
	})
	return strings.TrimSpace(log), state
}

func TestStateMachine(t *testing.T) {
	for _, c := range []struct {
		script, want string
		state        State
	}{
		{"press Granted+ack wait", "Request@0 Ack@0 granted@0", HasPermission},
		{"press Granted+ack Granted+ack", "Request@0 Ack@0 granted@0 Ack@0", HasPermission},
		{"Granted release Revoke wait", "", NoPermission},
		{"press wait", "Request@0 Request@2 Request@4 timed-out@6", NoPermission},
		{"press Deny wait", "Request@0 denied@0", NoPermission},
		{"press Granted release Idle wait", "Request@0 granted@0 Release@0 idle@0", NoPermission},
		{"press release Granted wait", "Request@0 Release@0 Release@1 Release@2", NoPermission},
		{"press Granted Revoke Taken wait", "Request@0 granted@0 revoked@0 Release@0 taken@0 idle@5", NoPermission},
		{"press Granted Taken Taken+dual", "Request@0 granted@0 taken@0", HasPermission},
		{"media wait", "idle@5", NoPermission},
		{"press Taken Queued wait Granted", "Request@0 taken@0 queued@0 granted@0", HasPermission},
		{"press Queued release", "Request@0 queued@0 Release@0", PendingRelease},
		{"press Queued ask Queued wait", "Request@0 queued@0 QueuePositionRequest@0 queued@0", Queued},
		{"implicit Queued ask wait", "queued@0 QueuePositionRequest@0 QueuePositionRequest@4 QueuePositionRequest@8 timed-out@12 Release@12 Release@13 Release@14", NoPermission},
		{"implicit Queued Granted press wait", "queued@0 granted@0", HasPermission},
		{"implicit Queued Granted wait", "queued@0 granted@0 Release@3 Release@4 Release@5", NoPermission},
		{"press Queued+place", "Request@0 queued@0 queue-position@0", Queued},
		{"press Granted Taken+multi TalkerLeft", "Request@0 granted@0 taken@0 multi-talker@0 talker-released@0", HasPermission},
		{"Taken+broadcast", "broadcast-call@0 taken@0", NoPermission},
		{"broadcast implicit-granted release Idle", "granted@0 Release@0 idle@0 broadcast-completed@0", NoPermission},
		{"Taken+barred press release Idle press", "taken@0 idle@0 Request@0", PendingRequest},
		{"listened-to Granted+ack", "Ack@0 granted@0", HasPermission},
		{"no-queueing press Taken Granted", "Request@0 taken@0 granted@0", HasPermission},
		{"no-queueing press Taken release Granted", "Request@0 taken@0", NoPermission},
		{"implicit wait", "Request@2 Request@4 timed-out@6", NoPermission},
		{"implicit-granted wait", "granted@0", HasPermission},
	} {
		if got, state := play(t, c.script, func(floor.Message) {}); got != c.want || state != c.state {
			t.Errorf("%s:\ngot  %q in %q\nwant %q in %q", c.script, got, state, c.want, c.state)
		}
	}
}

func TestFields(t *testing.T) {
	var got string
	play(t, "press Granted+dual Granted+ack release", func(m floor.Message) { got += m.String() + "\n" })
	const want = `Floor Request (Floor Indicator normal+queueing, Location latitude 1 longitude 2)
Floor Ack (Source floor participant, Message Type Floor Granted)
Floor Release (Floor Indicator normal+queueing+dual floor)
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
