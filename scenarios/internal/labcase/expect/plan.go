// Package expect works out, from the passages of a route and the rules of a
// profile, what a handset must publish and when, and judges what it did
// publish. All times count from the start of the route.
package expect

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"mcxbench/scenarios/internal/labcase/fence"
)

// fixInterval is that of an ordinary receiver. Passages that are no further
// apart may fall between two fixes, and be taken in any order or together.
const fixInterval = time.Second

// maxTogether bounds the borders of one target that are near at once. The orders in which they may be taken multiply.
const maxTogether = 6

// Fence is an area with the route's passages of it.
type Fence struct {
	Name     string
	Start    fence.Side
	Passages []fence.Passage
}

// Rule turns its target on or off when the handset gets to one side of a fence.
type Rule struct {
	Fence *Fence
	Side  fence.Side
	On    bool
	// If lists aliases of which one must be on. With none, the rule always holds.
	If []*Target
}

// Target is an alias, which is on while active, or a group, which is on while affiliated.
type Target struct {
	Name, URI string
	Alias     bool
	StartsOn  bool
	Rules     []Rule

	fences []*Fence
	events [][]*Event // by fence and passage
	first  *Event     // of the first fix, if the rules may act on that
	all    []*Event   // in order of their beginning
}

func (t *Target) String() string {
	if t.Alias {
		return "alias " + t.Name
	}
	return "group " + t.Name
}

// States is the states that a target may be in.
type States uint8

// The states.
const (
	Off States = 1 << iota
	On
	Either = Off | On
)

func only(on bool) States {
	if on {
		return On
	}
	return Off
}

// Event is one passage of a fence as it bears on one target.
type Event struct {
	Target *Target
	Fence  *Fence
	fence.Passage
	// Deadline is the last moment for a PUBLISH that the passage causes.
	Deadline time.Duration
	// FirstFix marks a start inside the area, which a client may take for an entry.
	FirstFix bool
	// Before and After are the target's states around the passage.
	Before, After States
	// May is what the passage can set the target to. If Due, it must leave it as After.
	May States
	Due bool

	fence, index int // in Target.events
}

// Matters says whether the passage can change its target.
func (e *Event) Matters() bool { return e.May != 0 && e.May|e.Before == Either }

// Changes says whether the passage must change its target.
func (e *Event) Changes() bool { return e.Due && e.Before&e.After == 0 }

func (e *Event) through() bool { return e.From == -e.To && e.To != fence.Near }

// crossings is how often a handset may believe that it crosses the border here.
// More than the route really does is flapping, but for a graze, which it may take for a visit.
func (e *Event) crossings() int {
	switch n := len(e.Crossings); {
	case e.through():
		return n
	case e.From == fence.Near:
		return max(n+1, 2)
	default:
		return max(n, 2)
	}
}

func together(a, b fence.Passage) bool {
	return a.Begin <= b.End+fixInterval && b.Begin <= a.End+fixInterval
}

// Plan is all that a route brings about.
type Plan struct {
	Targets []*Target
	// Events are in the order of their deadlines.
	Events []*Event
	// Delay is how long after the end of a passage its PUBLISH may come.
	Delay time.Duration
}

// NewPlan takes the targets over. The aliases must come before the groups, whose rules may depend on them.
func NewPlan(targets []*Target, delay time.Duration) *Plan {
	p := &Plan{Targets: targets, Delay: delay}
	for _, t := range targets {
		t.list(delay)
		t.foresee()
		p.Events = append(p.Events, t.all...)
	}
	slices.SortStableFunc(p.Events, func(a, b *Event) int { return cmp.Compare(a.Deadline, b.Deadline) })
	return p
}

func (t *Target) list(delay time.Duration) {
	for _, r := range t.Rules {
		if r.Side == fence.Inside && r.Fence.Start != fence.Outside {
			if t.first == nil {
				t.first = &Event{Target: t, Fence: r.Fence, Deadline: delay, FirstFix: true}
				t.all = slices.Insert(t.all, 0, t.first)
			}
			if r.holds(0, delay)&On != 0 {
				t.first.May |= only(r.On)
			}
		}
		if slices.Contains(t.fences, r.Fence) {
			continue
		}
		var events []*Event
		for i, passage := range r.Fence.Passages {
			events = append(events, &Event{Target: t, Fence: r.Fence, Passage: passage, Deadline: passage.End + delay, fence: len(t.fences), index: i})
		}
		t.fences, t.events, t.all = append(t.fences, r.Fence), append(t.events, events), append(t.all, events...)
	}
	slices.SortStableFunc(t.all, func(a, b *Event) int { return cmp.Compare(a.Begin, b.Begin) })
}

// holds says whether the rule's condition may be met (On), and may be not (Off), within a span of time.
func (r Rule) holds(from, to time.Duration) States {
	return r.given(func(alias *Target) States { return alias.During(from, to) })
}

func (r Rule) given(state func(alias *Target) States) States {
	if len(r.If) == 0 {
		return On
	}
	on, off := States(0), Off
	for _, alias := range r.If {
		s := state(alias)
		on, off = on|s&On, off&s
	}
	return on | off
}

// effect returns what getting to a side may set the target to, and whether it surely does.
func (e *Event) effect(side fence.Side) (may States, sure bool) {
	for _, r := range e.Target.Rules {
		if r.Fence != e.Fence || r.Side != side {
			continue
		}
		if holds := r.holds(e.Begin, e.Deadline); holds&On != 0 {
			may, sure = may|only(r.On), sure || holds == On
		}
	}
	return may, sure && may != Either
}

// foresee fills in the states around each event. They give the steps their wording; the verdicts come from the [Judge].
func (t *Target) foresee() {
	for _, e := range t.all {
		for _, side := range []fence.Side{fence.Inside, fence.Outside} {
			if may, _ := e.effect(side); !e.FirstFix && (side == e.To || e.crossings() > 1) {
				e.May |= may
			}
		}
	}
	rivals := map[*Event]States{} // what another border may set just after this one
	for i, e := range t.all {
		for _, later := range t.all[i+1:] {
			if !together(e.Passage, later.Passage) {
				break
			}
			if rivals[e] |= later.May; later.Fence != e.Fence {
				rivals[later] |= e.May
			}
		}
	}
	state := only(t.StartsOn)
	for _, e := range t.all {
		e.Before, e.After = state, state|e.May
		if last, sure := e.effect(e.To); sure && rivals[e]&^last == 0 {
			if e.Due = e.through(); e.Due {
				state = 0
			}
			e.After = state | last
		}
		state = e.After
	}
}

// During returns the states that the target may be in, at the server, within a span of time.
func (t *Target) During(from, to time.Duration) States {
	state, passing := only(t.StartsOn), States(0)
	for _, e := range t.all {
		switch {
		case e.Begin > to:
			return state | passing
		case e.Deadline < from:
			state = e.After
		default:
			passing |= e.May
		}
	}
	return state | passing
}

// Validate finds a place with more borders than can be judged.
func (t *Target) Validate() error {
	var near []*Event
	for _, e := range t.all {
		near = slices.DeleteFunc(near, func(o *Event) bool { return o.Fence == e.Fence || !together(o.Passage, e.Passage) })
		if near = append(near, e); len(near) > maxTogether {
			return fmt.Errorf("%v into the route, the borders of more than %d of its areas are within the tolerance at once", e.Begin.Round(time.Second), maxTogether)
		}
	}
	return nil
}
