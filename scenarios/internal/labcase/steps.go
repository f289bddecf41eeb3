package labcase

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"mcxbench/bench"
	"mcxbench/scenarios/internal/labcase/expect"
	"mcxbench/scenarios/internal/labcase/fence"
	"mcxbench/scenarios/internal/procedure"
)

// entry is a stretch of the case's table, with the purpose that it checks.
type entry struct {
	at      time.Duration
	purpose string // empty if it goes on with that of an earlier entry
	rows    func(r *run, purpose int)
}

// table lists the changes by their deadlines, with the calls and presses among them.
func (s *script) table() (entries []entry) {
	for _, e := range s.plan.Events {
		if e.Matters() {
			text := s.describe(e)
			entries = append(entries, entry{e.Deadline, text, func(r *run, purpose int) {
				r.Check(r.nextStep(), bench.Procedure{Text: text, Run: func(*bench.T) { r.pass(e) }}, purpose)
			}})
		}
	}
	for _, c := range s.calls {
		entries = append(entries, s.callEntries(c)...)
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
	return append(entries, entry{purpose: "Makes no other change", rows: func(r *run, purpose int) {
		r.Check(r.nextStep(), bench.Procedure{Text: "Finish the route with no other change", Run: func(*bench.T) { r.finish() }}, purpose)
	}})
}

func (s *script) asCase() bench.Case {
	entries := s.table()
	c := bench.Case{ID: s.id, Title: s.title, Needs: bench.GNSS, Preamble: s.preamble(), OnlyByName: true, Fingerprint: fmt.Sprintf("%x", s.sum)}
	for _, e := range entries {
		if e.purpose != "" {
			c.Purposes = append(c.Purposes, bench.Purpose{Text: e.purpose})
		}
	}
	c.Run = func(t *bench.T) {
		r := newRun(t, s)
		t.Step(r.nextStep(), procedure.ResetUTC)
		t.Step(r.nextStep(), bench.Procedure{Text: "Set off along the route: " + s.where(s.path.Duration()), Run: func(*bench.T) { r.setOff() }})
		purpose := 0
		for _, e := range entries {
			if e.purpose != "" {
				purpose++
			}
			e.rows(r, purpose)
		}
	}
	return c
}

func (r *run) nextStep() string {
	r.steps++
	return strconv.Itoa(r.steps)
}

// preamble is the initial registration, in which the route's start stands for
// that of Scenario #4, and the lab's first group for group A.
func (s *script) preamble() bench.Procedure {
	registered := procedure.Registered(s.configure)
	return bench.Procedure{Text: registered.Text, Run: func(t *bench.T) {
		own := *t.Settings // the bench's serve other cases too
		own.GNSS.Scenario4.Start = s.path.Route[0].Position
		t.Settings = &own
		if groups := s.targetsOf(false); len(groups) > 0 {
			t.ID.GroupA = groups[0].URI
		}
		for _, text := range s.remarks {
			t.Note(text)
		}
		if s.arcCoding != "" {
			t.Deviate(fmt.Sprintf("the user profile's schema gives an arc no units, and arc_coding is %q: a handset that reads them otherwise has another area", s.arcCoding))
		}
		registered.Run(t)
	}}
}

func going(to fence.Side) string {
	if to == fence.Inside {
		return "Entering"
	}
	return "Leaving"
}

// words are those for one state of a target.
type words struct{ verb, done, state string }

func wordsFor(t *expect.Target, on bool) words {
	switch {
	case t.Alias && on:
		return words{"activates", "activated", "active"}
	case t.Alias:
		return words{"deactivates", "deactivated", "not active"}
	case on:
		return words{"affiliates to", "affiliated", "affiliated"}
	}
	return words{"de-affiliates from", "de-affiliated", "not affiliated"}
}

// describe says what a passage asks of the handset.
func (s *script) describe(e *expect.Event) string {
	at := e.Closest
	if len(e.Crossings) > 0 {
		at = e.Crossings[0].At
	}
	place := "Grazing " + e.Fence.Name
	switch {
	case e.FirstFix:
		return fmt.Sprintf("Starting in %s: may change %v", e.Fence.Name, e.Target)
	case e.From == fence.Near || e.To == fence.Near:
		place = "At the border of " + e.Fence.Name
	case e.From != e.To:
		place = going(e.To) + " " + e.Fence.Name
	}
	switch place, w := fmt.Sprintf("%s (%s)", place, s.where(at)), wordsFor(e.Target, e.After == expect.On); {
	case e.Changes():
		return fmt.Sprintf("%s: %s %v", place, w.verb, e.Target)
	case e.Due:
		return fmt.Sprintf("%s: has %v %s", place, e.Target, w.state)
	default:
		return fmt.Sprintf("%s: may change %v", place, e.Target)
	}
}
