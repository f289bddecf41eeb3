package bench

import (
	"errors"
	"fmt"
	"time"

	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/instruments/ptt"
	"mcxbench/mcx"
)

// Act does something at the handset's user interface, which is a cue.
func (t *T) Act(action mmi.Action, args ...string) {
	t.settle()
	t.Trigger(fmt.Sprintf("the user's action %s", action))
	t.Assist(action, args...)
}

// Assist is [T.Act] for an action that is no cue: what follows may just as well come before it.
func (t *T) Assist(action mmi.Action, args ...string) {
	err := t.equipment.ue.Do(t.ctx, action, args...)
	if errors.Is(err, mmi.ErrNotPerformed) && t.ctx.Err() == nil {
		t.Unobserved(err.Error())
		panic(stop{})
	}
	t.Must(err)
}

// settle lets the handset finish with what it was last sent, as a user's hand would.
// Without the pause, what it does by itself could pass for the next cue's effect.
func (t *T) settle() {
	if t.MCX != nil {
		t.Sleep(time.Until(t.journal.lastSignal().Add(t.Settings.Timeouts.Settle)))
	}
}

// Press closes the PTT button and holds it, which is a cue. A button that is still held is let go first.
func (t *T) Press() {
	if t.held {
		t.Release()
	}
	t.work(true)
}

// Release lets the PTT button go, which is a cue.
func (t *T) Release() { t.work(false) }

func (t *T) work(press bool) {
	what, kind, action, move := "the PTT release", record.Released, mmi.ReleasePTT, t.equipment.button.Release
	if press {
		what, kind, action, move = "the PTT press", record.Pressed, mmi.PressPTT, t.equipment.button.Press
	}
	t.Must(t.equipment.contact.take())
	if t.step.id != record.Postamble {
		t.settle()
	}
	t.Trigger(what)
	t.held = press
	at := t.cue.At
	if t.Settings.PTT.Driver == ptt.None {
		t.Assist(action)
	} else {
		var err error
		at, err = move(t.ctx)
		t.Must(err)
	}
	t.journal.add(record.Event{Kind: kind, Time: at})
	t.equipment.contact.caseHolds.Store(press)
}

// Notified checks that the handset has told its user something since the given
// time, or does so soon. What nothing can observe is inconclusive.
func (t *T) Notified(n mmi.Notification, since time.Time, clause string) {
	within := t.Settings.Timeouts.Notification
	seen, err := t.equipment.ue.Await(t.ctx, n, since, within)
	t.Must(err)
	switch seen.Outcome {
	case mmi.Seen:
		t.Note(fmt.Sprintf("the handset showed %s", n))
	case mmi.NotSeen:
		t.Report(mcx.Finding{Field: "notification to the user", Got: fmt.Sprint("none in ", within), Want: string(n), Clause: clause})
	default:
		t.Unobserved(fmt.Sprintf("the notification %s could not be observed: %s", n, seen.Reason))
	}
}

// NotNotified checks that the handset has not told its user something since the
// given time, and does not for as long as a notification is waited for.
func (t *T) NotNotified(n mmi.Notification, since time.Time, clause string) {
	seen, err := t.equipment.ue.Await(t.ctx, n, since, t.Settings.Timeouts.Notification)
	t.Must(err)
	switch seen.Outcome {
	case mmi.NotSeen:
	case mmi.Seen:
		t.Report(mcx.Finding{Field: "notification to the user", Got: string(n), Want: "none", Clause: clause})
	default:
		t.Unobserved(fmt.Sprintf("the absence of the notification %s could not be observed: %s", n, seen.Reason))
	}
}

// Held says whether the PTT button is down.
func (t *T) Held() bool { return t.held }
