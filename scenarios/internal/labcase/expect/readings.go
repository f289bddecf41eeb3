package expect

import (
	"encoding/binary"
	"slices"
	"time"

	"mcxbench/scenarios/internal/labcase/fence"
)

// reading is one account of what a correct handset may believe about one
// target's fences, and has published. The judge keeps every reading that fits
// the messages so far, which is how a graze, and all that follows from it, passes either way.
type reading struct {
	beliefs []belief // by fence
	wants   bool
	// owed is the cause of a change that is wanted and not yet published.
	owed cause
}

type belief struct {
	passage int // the first that is not over
	crossed int // how often in that passage
	side    fence.Side
}

// cause is why a handset wants a change. Its zero value is no cause.
type cause struct {
	event *Event // nil if an alias made a rule hold
	side  fence.Side
}

func firstReadings(t *Target) []reading {
	readings := []reading{{wants: t.StartsOn}}
	for _, f := range t.fences {
		var next []reading
		for _, r := range readings {
			for _, side := range []fence.Side{fence.Inside, fence.Outside} {
				if f.Start != -side {
					r := r
					r.beliefs = append(slices.Clip(r.beliefs), belief{side: side})
					next = append(next, r)
				}
			}
		}
		readings = next
	}
	return readings
}

func (r reading) with(i int, b belief) reading {
	r.beliefs = slices.Clone(r.beliefs)
	r.beliefs[i] = b
	return r
}

// kind is the same for readings that differ only in the crossings that they have used up.
type kind struct {
	beliefs string
	wants   bool
	owed    cause
}

func (r reading) kind() kind {
	var key []byte
	for _, b := range r.beliefs {
		key = append(binary.AppendUvarint(key, uint64(b.passage)), byte(b.side))
	}
	return kind{string(key), r.wants, r.owed}
}

// covers says whether r can do all that another reading of its kind can.
func (r reading) covers(other reading) bool {
	return slices.EqualFunc(r.beliefs, other.beliefs, func(a, b belief) bool { return a.crossed <= b.crossed })
}

// reach returns every reading that can follow, at one moment, from those that the judge has.
func (j *Judge) reach(t *Target, now time.Duration) (all []reading) {
	seen := map[kind][]reading{}
	add := func(r reading) {
		if k := r.kind(); !slices.ContainsFunc(seen[k], func(old reading) bool { return old.covers(r) }) {
			seen[k], all = append(seen[k], r), append(all, r)
		}
	}
	for _, r := range j.of[t].readings {
		add(r)
	}
	for next := 0; next < len(all); next++ {
		r := all[next]
		for i, b := range r.beliefs {
			if b.passage == len(t.events[i]) || t.events[i][b.passage].Begin > now {
				continue
			}
			e := t.events[i][b.passage]
			if b.side != -e.To {
				add(r.with(i, belief{passage: b.passage + 1, side: b.side}))
			}
			if b.crossed < e.crossings() && r.isNext(e) {
				j.cross(r.with(i, belief{b.passage, b.crossed + 1, -b.side}), cause{e, -b.side}, add)
			}
		}
		j.reconsider(t, r, now, add)
	}
	return all
}

// isNext says whether every passage that clearly comes before e is over.
func (r reading) isNext(e *Event) bool {
	for i, b := range r.beliefs {
		if events := e.Target.events[i]; b.passage < len(events) && events[b.passage].End+fixInterval < e.Begin {
			return false
		}
	}
	return true
}

// cross adds the readings that follow from the rules for a crossing.
func (j *Judge) cross(r reading, c cause, add func(reading)) {
	var may States
	sure := false
	for _, rule := range c.event.Target.Rules {
		if rule.Fence != c.event.Fence || rule.Side != c.side {
			continue
		}
		if holds := rule.given(func(alias *Target) States { return j.of[alias].since(c.event.Begin) }); holds&On != 0 {
			may, sure = may|only(rule.On), sure || holds == On
		}
	}
	if !sure || may&only(r.wants) != 0 {
		add(r)
	}
	if may&only(!r.wants) == 0 {
		return
	}
	switch r.wants = !r.wants; {
	case r.owed == cause{}:
		r.owed = c
		add(r)
	case r.owed.event != nil && together(r.owed.event.Passage, c.event.Passage): // the two cancel before either is published
		r.owed = cause{}
		add(r)
	}
}

// reconsider adds what a client may do that takes a location criterion for a
// state, and not for a crossing: act on its first fix, and when an alias becomes active.
func (j *Judge) reconsider(t *Target, r reading, now time.Duration, add func(reading)) {
	if r.owed != (cause{}) {
		return
	}
	since := now - j.plan.Delay
	for _, rule := range t.Rules {
		if rule.On == r.wants || len(rule.If) == 0 && since > 0 || r.beliefs[slices.Index(t.fences, rule.Fence)].side != rule.Side {
			continue
		}
		if slices.ContainsFunc(rule.If, func(alias *Target) bool { return j.of[alias].turnedOn(since) }) {
			add(reading{r.beliefs, rule.On, cause{side: rule.Side}})
		} else if len(rule.If) == 0 && len(j.of[t].changes) == 0 && rule.Side == fence.Inside && rule.Fence.Start != fence.Outside {
			add(reading{r.beliefs, rule.On, cause{t.first, rule.Side}})
		}
	}
}
