package location

import (
	"fmt"
	"time"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// connecting is the time allowed for an idle handset to get a report to us.
const connecting = 2 * time.Second

// timer is the bench's copy of a timer that runs in the handset.
type timer struct {
	name   string
	length time.Duration
	began  time.Time
}

// tolerance is how far the handset's timer may be off.
func (w *timer) tolerance() time.Duration { return w.length / 10 }

func (w *timer) end() time.Time { return w.began.Add(w.length) }

// start runs the timer from the last cue: the message that starts the handset's own.
func (w *timer) start() bench.Procedure {
	return bench.Procedure{Text: fmt.Sprintf("Start %s, %v", w.name, w.length), Run: func(t *bench.T) { w.began = t.Cue().At }}
}

// startAt runs the timer from the arrival of a report.
func (w *timer) startAt(r *report) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprintf("Start %s, %v", w.name, w.length), Run: func(*bench.T) { w.began = r.at }}
}

func (w *timer) stop() bench.Procedure {
	return bench.Procedure{Text: "Stop " + w.name, Run: func(*bench.T) { w.began = time.Time{} }}
}

func (w *timer) expire() bench.Procedure {
	return bench.Procedure{Text: w.name + " expires", Run: func(t *bench.T) { t.Sleep(time.Until(w.end())) }}
}

// judge finds a report that did not wait for the timer. The tables set no limit
// on a late one, so that is a warning.
func (w *timer) judge(t *bench.T, m *server.Message, clause string) []mcx.Finding {
	f := mcx.Finding{
		Field: "location report, time", Got: fmt.Sprintf("%.1f s into %s", m.At.Sub(w.began).Seconds(), w.name),
		Want: fmt.Sprintf("%v ± %v", w.length, w.tolerance()), Clause: clause,
	}
	t.Note("the report came " + f.Got)
	switch late := min(m.At.Sub(w.end()), m.At.Sub(t.Cue().At)); {
	case m.At.Before(w.end().Add(-w.tolerance())):
	case late > w.tolerance()+connecting:
		f.Warning = true
	default:
		return nil
	}
	return []mcx.Finding{f}
}
