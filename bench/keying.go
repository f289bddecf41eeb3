package bench

import (
	"time"

	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/instruments/ptt"
)

// PressWhile is [T.Press] for a measurement. It makes no pause first, and it runs
// meanwhile as the button moves: a relay's read-back may well take longer than the
// handset, whose request must not wait for it. It returns the time just before the edge.
func (t *T) PressWhile(meanwhile func()) (edge time.Time) {
	t.Must(nil)
	t.Trigger("the PTT press")
	t.held = true
	moved := make(chan struct{})
	go func() {
		defer close(moved)
		var err error
		if t.Settings.PTT.Driver == ptt.None {
			edge = time.Now()
			err = t.equipment.ue.Do(t.ctx, mmi.PressPTT)
		} else {
			edge, err = t.equipment.button.Press(t.ctx)
		}
		if err != nil {
			t.abort(err)
			return
		}
		t.journal.add(record.Event{Kind: record.Pressed, Time: edge})
	}()
	func() {
		defer func() { <-moved }() // even if the case ends, the press must not come after the release that makes the bench safe
		meanwhile()
	}()
	t.Must(nil)
	return edge
}

// Observe looks for a notification since the given time, waiting for it for up to within, and gives no verdict.
func (t *T) Observe(n mmi.Notification, since time.Time, within time.Duration) mmi.Observation {
	seen, err := t.equipment.ue.Await(t.ctx, n, since, within)
	t.Must(err)
	return seen
}
