package procedure

import (
	"mcxbench/bench"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
)

// The cases say "request the floor" and "release the floor" with no thought of a button. But the
// button is still down after a Floor Deny or Revoke, and was never pressed for an implicit request.
// So it may take two movements, and what the handset makes of the first is not held against it.

// PressPTT makes the handset ask for the floor.
var PressPTT = bench.Procedure{Text: "Press PTT", Run: func(t *bench.T) {
	letGo(t)
	t.Press()
}}

// ReleasePTT makes the handset give up the floor, or its place in the queue.
var ReleasePTT = bench.Procedure{Text: "Release PTT", Run: func(t *bench.T) {
	if !t.Held() {
		t.Press()
		t.Sleep(t.Settings.Timeouts.Settle)
		if len(t.MCX.TakeAll(sinceCue(t, floor.Request))) > 0 {
			t.Note("the Floor Request that the press caused is passed over: the button was pressed only to be released")
		}
		if hasCome(t, sinceCue(t, floor.Release)) {
			return // this handset ends a hands-free burst on the press, which stays the cue
		}
	}
	t.Release()
}}

// ReleasePTTOrLapse is [ReleasePTT] after a queued request has been granted. A handset that
// waits for its user to take the grant up gives it back by itself when T132 runs out (TS 24.380 6.2.4.9.4).
var ReleasePTTOrLapse = bench.Procedure{Text: ReleasePTT.Text, Run: func(t *bench.T) {
	t.Sleep(t.Settings.Timeouts.Settle)
	if t.Settings.PICS.FloorRequestQueueing && hasCome(t, sinceCue(t, floor.Release)) {
		t.Note("the handset has already given the floor back, as it may when T132 runs out")
		return
	}
	ReleasePTT.Run(t)
}}

// LetGoOfPTT releases the button of a handset that does not have the floor, where no step awaits a Floor Release.
var LetGoOfPTT = bench.Procedure{Text: ReleasePTT.Text, Run: letGo}

// letGo lets a button go that is down to no purpose. A Floor Release that this causes is answered and not judged.
func letGo(t *bench.T) {
	if !t.Held() {
		return
	}
	t.Release()
	t.Sleep(t.Settings.Timeouts.Settle)
	for _, release := range t.MCX.TakeAll(sinceCue(t, floor.Release)) {
		t.Note("the Floor Release that letting the button go caused is passed over")
		state := DefaultFloor(t, release.Call, floor.Idle)
		if last := release.Call.FloorHistory().Announced; last != nil && last.Type == floor.Taken {
			state = *last
			state.AckRequired = false
		}
		// The call may have ended meanwhile.
		_ = ackRelease(release.Call, release.Floor)
		_ = release.Call.SendFloor(state)
	}
}

func sinceCue(t *bench.T, kind floor.Type) func(*server.Message) bool {
	return func(m *server.Message) bool { return isFloor(kind)(m) && !m.At.Before(t.Cue().At) }
}

// hasCome says whether such a message waits, and leaves it for the step that awaits it.
func hasCome(t *bench.T, match func(*server.Message) bool) (waits bool) {
	t.MCX.TakeAll(func(m *server.Message) bool {
		waits = waits || match(m)
		return false
	})
	return waits
}
