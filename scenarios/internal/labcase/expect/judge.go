package expect

import (
	"slices"
	"time"

	"mcxbench/scenarios/internal/labcase/fence"
)

// Kind is the judge's word on a change.
type Kind string

// The kinds. Late follows Missed, when the change comes after all.
const (
	Timely Kind = "timely"
	Early  Kind = "early"
	Missed Kind = "missed"
	Late   Kind = "late"
	Flap   Kind = "flap"
	Extra  Kind = "extra"
)

// Outcome is a change that came, or one that did not.
type Outcome struct {
	Kind   Kind
	Target *Target
	On     bool
	At     time.Duration
	// Event is the passage that it belongs to, if any.
	Event *Event
	// Border is the crossing that it follows from, if the route really has one.
	Border *fence.Crossing
}

// Judge follows one run of a plan. The times that it is given must not go back.
type Judge struct {
	plan *Plan
	of   map[*Target]*progress
	next int // the first event whose deadline has not passed
}

type progress struct {
	startsOn bool
	changes  []time.Duration // each one turns the target over
	readings []reading
	missed   *Outcome // since the last change
	last     *Event   // of the last change
	faulty   bool
}

func (p *progress) on() bool { return p.startsOn != (len(p.changes)%2 == 1) }

// since returns the states that the target has had from a moment on.
func (p *progress) since(from time.Duration) States {
	n := len(p.changes)
	if n > 0 && p.changes[n-1] >= from {
		return Either
	}
	return only(p.on())
}

func (p *progress) turnedOn(since time.Duration) bool {
	return p.on() && len(p.changes) > 0 && p.changes[len(p.changes)-1] >= since
}

// NewJudge returns a judge at the start of the route.
func NewJudge(p *Plan) *Judge {
	j := &Judge{plan: p, of: map[*Target]*progress{}}
	for _, t := range p.Targets {
		j.of[t] = &progress{startsOn: t.StartsOn, readings: firstReadings(t)}
	}
	return j
}

// IsOn returns what the handset has last published of a target.
func (j *Judge) IsOn(t *Target) bool { return j.of[t].on() }

// Faulty says whether the handset has gone wrong with a target, or with an alias that its rules depend on.
func (j *Judge) Faulty(t *Target) bool {
	return j.of[t].faulty || slices.ContainsFunc(t.Rules, func(r Rule) bool { return slices.ContainsFunc(r.If, j.Faulty) })
}

// Advance returns the changes that were due by now and have not come.
func (j *Judge) Advance(now time.Duration) (missed []Outcome) {
	for ; j.next < len(j.plan.Events) && j.plan.Events[j.next].Deadline <= now; j.next++ {
		e := j.plan.Events[j.next]
		if e.FirstFix {
			continue
		}
		p := j.of[e.Target]
		over := func(r reading) bool { return r.beliefs[e.fence].passage > e.index }
		all := j.reach(e.Target, e.Deadline)
		if fit := filter(all, func(r reading) bool { return over(r) && r.owed == cause{} }); len(fit) > 0 {
			p.readings = fit
			continue
		}
		o := Outcome{Kind: Missed, Target: e.Target, On: !p.on(), At: e.Deadline, Event: e, Border: e.border(e.To, e.Deadline)}
		missed, p.missed, p.faulty = append(missed, o), &o, true
		// The rest of the route is judged from where the handset really stands.
		if past := filter(all, over); len(past) > 0 {
			all = past
		}
		p.readings = nil
		for _, r := range all {
			if !over(r) {
				r = r.with(e.fence, belief{passage: e.index + 1, side: e.lastSide()})
			}
			p.readings = append(p.readings, reading{beliefs: r.beliefs, wants: p.on()})
		}
	}
	return missed
}

func (e *Event) lastSide() fence.Side {
	if e.To == fence.Near {
		return fence.Outside // the route ends here, so either will do
	}
	return e.To
}

// Allows says whether a correct handset may turn a target over now. Call [Judge.Advance] first.
func (j *Judge) Allows(t *Target, now time.Duration) bool { return len(j.owing(t, now)) > 0 }

func (j *Judge) owing(t *Target, now time.Duration) []reading {
	return filter(j.reach(t, now), func(r reading) bool { return r.owed != cause{} })
}

// Change judges a PUBLISH that turns a target over. Call [Judge.Advance] first.
func (j *Judge) Change(t *Target, now time.Duration) Outcome {
	p := j.of[t]
	o := Outcome{Target: t, On: !p.on(), At: now}
	if fit := j.owing(t, now); len(fit) > 0 {
		// The readings are in order of the steps that lead to them, so the first has the simplest cause.
		c := fit[0].owed
		if i := slices.IndexFunc(fit, func(r reading) bool { return r.owed.event != nil && r.owed.event.Due }); i >= 0 {
			c = fit[i].owed
		}
		o.Kind, o.Event, p.readings = Timely, c.event, fit
		if c.event != nil {
			o.Border = c.event.border(c.side, now)
		}
	} else {
		j.blame(&o)
		p.faulty = true
	}
	for i, r := range p.readings {
		p.readings[i] = reading{beliefs: r.beliefs, wants: o.On}
	}
	p.changes, p.missed, p.last = append(p.changes, now), nil, o.Event
	return o
}

// blame names the mistake in a change that no reading allows.
func (j *Judge) blame(o *Outcome) {
	p := j.of[o.Target]
	coming := slices.IndexFunc(o.Target.all, func(e *Event) bool { return e.Begin > o.At && e.Matters() })
	switch {
	case p.missed != nil:
		o.Kind, o.Event, o.Border = Late, p.missed.Event, p.missed.Border
	case p.last != nil && p.last.Begin <= o.At && o.At <= p.last.Deadline:
		o.Kind, o.Event = Flap, p.last
	case coming >= 0 && o.Target.all[coming].Due && o.Target.all[coming].After == only(o.On):
		e := o.Target.all[coming]
		o.Kind, o.Event, o.Border = Early, e, e.border(e.To, o.At)
	default:
		o.Kind = Extra
	}
}

// border returns the last crossing to a side by a moment, or else the first after it.
func (e *Event) border(to fence.Side, by time.Duration) (found *fence.Crossing) {
	for i, c := range e.Crossings {
		if c.To == to && (found == nil || c.At <= by) {
			found = &e.Crossings[i]
		}
	}
	return found
}

func filter(readings []reading, keep func(reading) bool) []reading {
	return slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return !keep(r) })
}
