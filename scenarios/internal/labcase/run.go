package labcase

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/labcase/expect"
)

// run is one drive along a script's route. The judge hears of each PUBLISH in
// the order of arrival, and each step reports what belongs to its own passage.
type run struct {
	*bench.T
	*script
	judge *expect.Judge
	steps int
	began time.Time
	now   time.Duration // up to which the judge has heard everything

	heard   *server.Message // which is being judged
	current *expect.Event
	// held is what waits for the step of a passage; under nil, for the last step.
	held     map[*expect.Event][]verdict
	finished map[*expect.Event]bool
	call     callState
}

// verdict is what the record gets of one change.
type verdict struct {
	delay    *record.Delay
	note     string
	findings []mcx.Finding
	about    *server.Message // nil if the findings are about none
}

func newRun(t *bench.T, s *script) *run {
	return &run{T: t, script: s, judge: expect.NewJudge(s.plan), held: map[*expect.Event][]verdict{}, finished: map[*expect.Event]bool{}}
}

func (r *run) setOff() {
	for _, a := range r.areas {
		for _, p := range a.parts {
			if p.fence != nil {
				r.MapArea(p.fence.Name, p.shape.Border())
			}
		}
	}
	r.Trigger("the start of the route")
	var err error
	r.began, err = r.GNSS.Follow(r.Context(), r.path.Route)
	r.Must(err)
	r.Note(fmt.Sprintf("a change may come from %.0f m before a border until %v after the route is %.0f m past it", r.tolerance, r.plan.Delay, r.tolerance))
	r.watch(0)
	// The preamble passes over some changes of affiliation.
	if groups := r.targetsOf(false); len(groups) > 0 {
		r.publish(differing(r.judge, groups, r.MCX.Affiliations()), nil)
	}
}

// watch judges all that the handset publishes up to a moment of the route, and waits for that moment.
func (r *run) watch(until time.Duration) {
	end := r.began.Add(until)
	ctx, cancel := context.WithDeadline(r.Context(), end)
	defer cancel()
	for {
		m, err := r.MCX.Take(ctx, func(m *server.Message) bool {
			return (m.Kind == server.AliasChange || m.Kind == server.AffiliationChange) && !m.At.After(end)
		})
		r.Must(nil)
		if err != nil {
			r.advance(until)
			return
		}
		r.advance(m.At.Sub(r.began))
		r.heard = m
		r.hear(m)
		r.heard = nil
	}
}

func (r *run) advance(to time.Duration) {
	r.now = max(r.now, to)
	for _, missed := range r.judge.Advance(r.now) {
		r.file(missed, nil)
	}
}

// publish judges changes that came now, in a message with these findings.
func (r *run) publish(changed []*target, findings []mcx.Finding) {
	for _, t := range changed {
		r.file(r.judge.Change(t.Target, r.now), findings)
		findings = nil
	}
	if len(findings) > 0 {
		r.hold(nil, verdict{findings: findings})
	}
}

// file puts an outcome where its step will find it.
func (r *run) file(o expect.Outcome, findings []mcx.Finding) {
	v := r.word(o)
	v.findings = append(v.findings, findings...)
	e := o.Event
	if e == nil || !e.Matters() || r.finished[e] {
		r.tell(verdict{delay: v.delay, note: v.note})
		e, v = nil, verdict{findings: v.findings}
	}
	r.hold(e, v)
}

func (r *run) hold(e *expect.Event, v verdict) {
	v.about = r.heard
	r.held[e] = append(r.held[e], v)
	if e != nil && e == r.current {
		r.tell(v)
	}
}

func (r *run) tell(verdicts ...verdict) {
	for _, v := range verdicts {
		if v.delay != nil {
			r.Measure(*v.delay)
		} else if v.note != "" {
			r.Note(v.note)
		}
		r.ReportOn(v.about, v.findings...)
	}
}

// pass is the step of one passage.
func (r *run) pass(e *expect.Event) {
	r.tell(r.held[e]...)
	r.current = e
	r.watch(e.Deadline)
	r.current, r.finished[e] = nil, true
	switch {
	case len(r.held[e]) > 0:
	case e.Changes() && r.judge.Faulty(e.Target):
		r.Unobserved(fmt.Sprintf("after the handset's earlier mistake, this border called for no change of %v", e.Target))
	default:
		r.Note(fmt.Sprintf("%v did not change, which is allowed here", e.Target))
	}
}

func (r *run) finish() {
	r.watch(max(r.path.Duration()+r.plan.Delay, time.Since(r.began)))
	r.tell(r.held[nil]...)
}

func clauseOf(t *expect.Target) string {
	if t.Alias {
		return "TS 24.379 9A.2.1.4"
	}
	return "TS 24.379 9.2.1.7"
}

// word puts an outcome in words and figures.
func (r *run) word(o expect.Outcome) (v verdict) {
	change := fmt.Sprint(o.Target, " ", wordsFor(o.Target, o.On).done)
	f := mcx.Finding{Field: o.Target.String(), Got: fmt.Sprintf("%s at %s", wordsFor(o.Target, o.On).done, r.where(o.At)), Clause: clauseOf(o.Target)}
	v.note = fmt.Sprintf("%s at %s", change, r.where(o.At))
	if b := o.Border; b != nil && o.Kind != expect.Missed {
		v.delay = &record.Delay{
			Change: change, Area: o.Event.Fence.Name,
			Seconds: math.Round((o.At-b.At).Seconds()*1000) / 1000, Metres: math.Round((r.path.Metres(o.At)-r.path.Metres(b.At))*10) / 10,
		}
	}
	switch o.Kind {
	case expect.Timely, expect.Late: // a late change has failed its step already
		return v
	case expect.Missed:
		f.Got = fmt.Sprintf("still %s at %s", wordsFor(o.Target, !o.On).state, r.where(o.At))
		f.Want = fmt.Sprintf("%s within %v of being %.0f m past the border of %s", wordsFor(o.Target, o.On).done, r.plan.Delay, r.tolerance, o.Event.Fence.Name)
		v.note = ""
	case expect.Early:
		f.Got = fmt.Sprintf("%s %.1f s and %.0f m before the border of %s", wordsFor(o.Target, o.On).done, -v.delay.Seconds, -v.delay.Metres, v.delay.Area)
		f.Want = fmt.Sprintf("no change until within %.0f m of it", r.tolerance)
	case expect.Flap:
		f.Got += ", flapping at the border of " + o.Event.Fence.Name
		f.Want = "one change for each crossing"
	case expect.Extra:
		f.Want = "no change, since no rule calls for one there"
		v.note += ", for no rule; the last step will fail"
	}
	v.findings = []mcx.Finding{f}
	return v
}

// differing returns the targets whose state is not as a list of those that are on has it.
func differing(judge *expect.Judge, targets []*target, listed []string) []*target {
	return slices.DeleteFunc(slices.Clone(targets), func(t *target) bool {
		return judge.IsOn(t.Target) == slices.ContainsFunc(listed, func(uri string) bool { return server.SameID(uri, t.URI) })
	})
}
