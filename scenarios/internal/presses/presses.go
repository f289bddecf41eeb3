// Package presses is the case behind `mcxbench kpi`. It judges how fast a handset
// gets the floor, not what its messages hold, and it goes on after a press that fails.
package presses

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/kpi"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/labcase"
	"mcxbench/scenarios/internal/procedure"
)

// run is one series of presses. Only the tally grows with their number.
type run struct {
	*bench.T
	plan    kpi.Plan
	route   gnss.Route
	remarks []string // on how the route was read
	tally   *kpi.Tally
	each    func(kpi.Press) error
	jitter  *rand.Rand

	call    *server.Call // the one in which the handset talks, or nil
	current *press       // nil between presses
	// unbidden says that the handset may start a call with the button up.
	unbidden bool
	// untimed says that the talk-permit signal carries no time.
	untimed bool
	warned  map[string]bool // by field
}

// Case returns the case for a plan. See scenarios.KPI.
func Case(plan kpi.Plan, s *settings.Settings, tally *kpi.Tally, each func(kpi.Press) error) (bench.Case, error) {
	r := &run{plan: plan, tally: tally, each: each, jitter: rand.New(rand.NewPCG(plan.Seed, 0)), warned: map[string]bool{}}
	mistakes := []error{plan.Validate()}
	if s.PTT.Driver == ptt.None && (byHand(s.UE.ActionVia(mmi.PressPTT)) || byHand(s.UE.ActionVia(mmi.ReleasePTT))) {
		mistakes = append(mistakes, fmt.Errorf("a press by hand has no time: wire the button under [ptt], or bind the actions %s and %s", mmi.PressPTT, mmi.ReleasePTT))
	}
	c := bench.Case{
		ID: "kpi", Title: "PTT access time in a standing call", OnlyByName: true,
		Purposes: []bench.Purpose{{Text: "Stays in service through all the presses"}, {Text: "Gets the floor within the limit"}},
		Preamble: bench.Procedure{Text: procedure.RegisteredInPlace.Text, Run: r.register},
		Run:      r.steps,
	}
	if plan.FromIdle {
		c.Title = "PTT access time with call set-up"
	}
	if plan.Route != "" {
		var err error
		r.route, r.remarks, err = labcase.LoadRoute(plan.Route, plan.Speed, s)
		c.Needs, mistakes = bench.GNSS, append(mistakes, err)
		if obstacle := c.Obstacle(s); obstacle != "" {
			mistakes = append(mistakes, errors.New("a route "+obstacle))
		}
	}
	switch via := s.UE.NotificationVia(mmi.FloorGranted); via {
	case mmi.ViaOperator:
		r.cannotTime(fmt.Sprintf("the notification %s is left to the operator, whose answer has no time", mmi.FloorGranted))
	case mmi.ViaNone:
		r.cannotTime(fmt.Sprintf(`the notification %s is bound to "none"`, mmi.FloorGranted))
	}
	return c, errors.Join(mistakes...)
}

func byHand(via mmi.Via) bool { return via == mmi.ViaOperator || via == mmi.ViaNone }

func (r *run) cannotTime(why string) {
	r.untimed = true
	r.tally.CannotObserve(kpi.Access, why)
}

func (r *run) register(t *bench.T) {
	own := *t.Settings // the bench's serve other cases too
	t.Settings = &own
	for _, text := range r.remarks {
		t.Note(text)
	}
	if own.PTT.Driver == ptt.None {
		t.Deviate(fmt.Sprintf("PTT is pressed through %s, so each time includes that command's way to the handset", own.UE.ActionVia(mmi.PressPTT)))
	}
	if r.route == nil {
		procedure.RegisteredInPlace.Run(t)
	} else {
		own.GNSS.Scenario4.Start = r.route[0].Position
		procedure.Registered().Run(t)
	}
}

func (r *run) steps(t *bench.T) {
	r.T = t
	t.If(r.route != nil, func() {
		t.Step("1", procedure.Steps(procedure.ResetUTC, bench.Procedure{Text: "set off along the route", Run: func(*bench.T) {
			_, err := t.GNSS.Follow(t.Context(), r.route)
			t.Must(err)
		}}))
	})
	t.If(!r.plan.FromIdle, func() {
		t.Step("2", bench.Procedure{Text: "User: call the group", Run: func(*bench.T) { r.startCall() }})
	})
	t.Check("3", bench.Procedure{Text: fmt.Sprintf("Press PTT %d times", r.plan.Presses), Run: func(*bench.T) { r.pressAll() }}, 1)
	t.Check("4", bench.Procedure{Text: "Judge the limit", Run: func(*bench.T) { r.judge() }}, 2)
}

func (r *run) pressAll() {
	r.Settings.Timeouts.Settle = 0 // the plan alone sets the pace
	r.pause(r.plan.Gap)
	for number := 1; number <= r.plan.Presses; number++ {
		// Both are drawn whatever happens, so that a seed gives each press the same times in every run.
		hold, gap := r.vary(r.plan.Hold), r.vary(r.plan.Gap)
		if !r.plan.FromIdle && r.call == nil {
			r.warn(mcx.Finding{Field: "call", Got: "one that the handset ended, so it was set up again", Want: "one that goes on", Clause: "the plan of this run"})
			r.startCall()
			r.pause(gap)
		}
		if missed := r.press(number, hold); missed {
			r.serve(time.Now().Add(r.plan.Timeout), nil) // a request that is late must not pass for a fast answer to the next press
		}
		r.pause(gap)
	}
}

// vary moves a time by up to a quarter, so that the presses do not lock to a cycle of the radio.
func (r *run) vary(d time.Duration) time.Duration {
	return time.Duration(float64(d) * (0.75 + r.jitter.Float64()/2))
}

// pause waits between presses. From idle it also ends the call, and halfway, when
// the last acknowledgements have been sent, the RRC connection.
func (r *run) pause(gap time.Duration) {
	if r.plan.FromIdle {
		r.endCall()
		gap /= 2
		r.serve(time.Now().Add(gap), nil)
		procedure.DropRRC(r.T)
	}
	r.serve(time.Now().Add(gap), nil)
}

func (r *run) judge() {
	limits := r.Settings.KPI
	switch j := r.tally.Judge(limits, r.plan.FromIdle); j.Verdict {
	case record.Fail:
		r.Report(mcx.Finding{Field: string(j.Measure), Got: j.Reason, Want: fmt.Sprintf("%v%% of them", j.Percent), Clause: "the limit under [kpi]"})
	case record.Inconclusive:
		r.Unobserved(j.Reason)
	}
}

// maxWarnings bounds the result of a long run. The record has every message.
const maxWarnings = 50

// warn reports the first finding on each field, as a warning.
func (r *run) warn(findings ...mcx.Finding) {
	for _, f := range findings {
		if !r.warned[f.Field] && len(r.warned) < maxWarnings {
			r.warned[f.Field], f.Warning = true, true
			r.Report(f)
		}
	}
}
