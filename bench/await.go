package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// Cue is the last thing that the bench did to make the handset act.
type Cue struct {
	At   time.Time
	What string // such as "the PTT press"
}

// Trigger marks now as the moment of a cue. Call it just before the deed.
func (t *T) Trigger(what string) { t.cue = Cue{At: time.Now(), What: what} }

// Cue returns the last cue.
func (t *T) Cue() Cue { return t.cue }

// Expected describes a message that a step awaits from the handset.
type Expected struct {
	Name   string // such as "PUBLISH for a functional alias"
	Clause string // which asks for it
	// Match picks the message, by as little as will do, so that a faulty one is still found.
	Match func(*server.Message) bool
	// Check lists what is wrong with it. It may be nil.
	Check func(*server.Message) []mcx.Finding
	// Within is how long to wait. Zero means the bench file's time for a message.
	Within time.Duration
}

// Await takes the oldest message that e matches and reports all that is wrong
// with it. One that came before the last cue was not caused by it, which is a
// finding, unless the handset may send such a message at any time: then it is
// passed over. If no message comes, the case ends.
func (t *T) Await(e Expected) *server.Message {
	within := cmp.Or(e.Within, t.Settings.Timeouts.Message)
	ctx, cancel := context.WithTimeout(t.ctx, within)
	defer cancel()
	m, err := t.MCX.Take(ctx, func(m *server.Message) bool {
		return e.Match(m) && (!m.Routine || !m.Refused && !m.At.Before(t.cue.At))
	})
	if err != nil {
		t.Must(nil)
		t.Stop(t.missing(e, within)...)
	}
	var findings []mcx.Finding
	if m.At.Before(t.cue.At) {
		findings = append(findings, mcx.Finding{
			Field: e.Name + ", time", Got: fmt.Sprintf("%.3f s before %s", t.cue.At.Sub(m.At).Seconds(), t.cue.What),
			Want: "after it", Clause: e.Clause,
		})
	}
	if e.Check != nil {
		findings = append(findings, e.Check(m)...)
	}
	t.ReportOn(m, m.Objections(findings)...)
	return m
}

// Forbid is a check with the verdict F: it watches for all of e.Within, and
// reports each message that e matches, those that have come since the last cue included.
func (t *T) Forbid(e Expected) (came []*server.Message) {
	t.Sleep(e.Within)
	came = t.MCX.TakeAll(func(m *server.Message) bool { return e.Match(m) && (!m.Routine || !m.At.Before(t.cue.At)) })
	for _, m := range came {
		t.ReportOn(m, mcx.Finding{Field: e.Name, Got: m.Summary, Want: fmt.Sprint("none in ", e.Within), Clause: e.Clause})
	}
	return came
}

// missing says that a message did not come, and what came that may be the reason.
func (t *T) missing(e Expected, within time.Duration) []mcx.Finding {
	var causes []mcx.Finding
	var others []string
	for _, m := range t.MCX.TakeAll(func(m *server.Message) bool { return !m.Routine || m.Refused }) {
		if !slices.Contains(others, m.Summary) && len(others) < 5 {
			others = append(others, m.Summary)
		}
		for _, f := range m.Findings {
			if !f.Warning && !slices.Contains(causes, f) {
				causes = append(causes, f)
				t.attribute(m, f)
			}
		}
	}
	if why := t.MCX.Stalled(); why != "" {
		others = append(others, "a REGISTER whose challenge is open: "+why)
	}
	got := fmt.Sprint("none in ", within)
	if len(others) > 0 {
		got += ", only " + strings.Join(others, "; ")
	}
	return append(causes, mcx.Finding{Field: e.Name, Got: got, Want: "one", Clause: e.Clause})
}

// Within runs a wait on the handset that goes through an instrument. If the
// time runs out, the case ends with the finding, whose Got gains the time.
func (t *T) Within(limit time.Duration, late mcx.Finding, wait func(context.Context) error) {
	ctx, cancel := context.WithTimeout(t.ctx, limit)
	defer cancel()
	err := wait(ctx)
	var broken *instruments.Error
	if errors.Is(err, context.DeadlineExceeded) && !errors.As(err, &broken) {
		late.Got += fmt.Sprint(" after ", limit)
		t.Stop(late)
	}
	t.Must(err)
}

// sweep reports the messages that no step took.
func (t *T) sweep() {
	if t.MCX == nil {
		return
	}
	for _, m := range t.MCX.TakeAll(func(*server.Message) bool { return true }) {
		if m.Routine {
			for _, f := range m.Findings {
				f.Warning = true // no step of this case asks for the message, so none judges it
				t.ReportOn(m, f)
			}
			continue
		}
		t.ReportOn(m, m.Findings...)
		t.ReportOn(m, mcx.Finding{
			Field: "message that no step awaits", Got: m.Summary, Want: "none",
			Clause: "TS 36.579-2, the case's main behaviour table", Warning: m.Kind == server.Foreign,
		})
	}
}
