// Package kpi holds what is measured when PTT is pressed again and again: the
// plan, each press's times, their statistics, and the verdict on the limit.
// The case that presses is scenarios.KPI. docs/kpi.md defines the figures.
package kpi

import (
	"errors"
	"fmt"
	"time"

	"mcxbench/bench/record"
)

// Measure names a time that is taken for each press.
type Measure string

// The measures. The first four run from the edge of the press.
const (
	Request    Measure = "request_ms"    // to the Floor Request, or to the request that sets the call up
	Granted    Measure = "granted_ms"    // to our grant
	Access     Measure = "access_ms"     // to the handset's talk-permit signal
	Speech     Measure = "speech_ms"     // to the first packet of speech
	Release    Measure = "release_ms"    // from letting go to the Floor Release
	Turnaround Measure = "turnaround_ms" // the bench's own share of Granted
)

// Measures lists them all.
func Measures() []Measure { return []Measure{Request, Granted, Access, Speech, Release, Turnaround} }

// Plan says how to press.
type Plan struct {
	Presses int
	// FromIdle has each press set a call up. Otherwise all are made in one call.
	FromIdle bool
	// Hold is how long the button stays down after the grant, and Gap the pause
	// before the next press. Each varies by up to a quarter, as Seed decides.
	Hold, Gap time.Duration
	Seed      uint64
	// Timeout is how long after an edge the handset may take, before that counts as never.
	Timeout time.Duration
	// Route, if not empty, names a file with a route to move along. Speed, in km/h, overrides a track's own times.
	Route string
	Speed float64
}

const (
	maxPresses = 10_000_000
	// maxHold keeps a burst within the Duration of our Floor Granted.
	maxHold = 5 * time.Minute
	maxGap  = 24 * time.Hour
)

// Validate lists what is wrong with the plan.
func (p Plan) Validate() error {
	var wrong []error
	if p.Presses < 1 || p.Presses > maxPresses {
		wrong = append(wrong, fmt.Errorf("presses is %d, want 1 to %d", p.Presses, maxPresses))
	}
	for _, each := range []struct {
		name    string
		d, most time.Duration
	}{{"hold", p.Hold, maxHold}, {"gap", p.Gap, maxGap}, {"timeout", p.Timeout, maxHold}} {
		if each.d <= 0 || each.d > each.most {
			wrong = append(wrong, fmt.Errorf("%s is %v, want more than zero and at most %v", each.name, each.d, each.most))
		}
	}
	if p.Speed != 0 && p.Route == "" {
		wrong = append(wrong, errors.New("a speed needs a route"))
	}
	return errors.Join(wrong...)
}

// Press is what came of one press.
type Press struct {
	Number int // from 1
	At     time.Time
	// Times lacks what did not happen or could not be observed. A press without [Granted] is a missed one.
	Times map[Measure]time.Duration
	// Unobserved says that the press lacks [Access] only because the bench could not tell.
	Unobserved bool
	// Position is the simulated one at the press, on a route.
	Position *record.Position
	// Notes say what went wrong.
	Notes []string
	// Stray is the summary of the last message that had no place in the exchange. It holds the handset's own text.
	Stray string
}

// Missed says whether the press did not get the floor.
func (p Press) Missed() bool {
	_, granted := p.Times[Granted]
	return !granted
}

// Milliseconds returns a time as the results give it: to the microsecond.
func Milliseconds(d time.Duration) float64 {
	return float64(d.Round(time.Microsecond).Microseconds()) / 1000
}
