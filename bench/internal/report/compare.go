package report

import (
	"fmt"
	"slices"
	"strings"

	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
)

// Trend is how a case has changed from one run to another.
type Trend string

// The trends.
const (
	Same      Trend = "unchanged"
	Regressed Trend = "regressed"  // it or one of its purposes passed, and now fails or is inconclusive
	Improved  Trend = "improved"   // it or one of its purposes now passes
	Changed   Trend = "changed"    // in any other way
	Untested  Trend = "not tested" // the new run has it, but says nothing about the handset
	OnlyOld   Trend = "only in the old run"
	OnlyNew   Trend = "only in the new run"
)

// Change is what differs in one case. Its texts are fit to show.
type Change struct {
	ID, Title string
	Trend     Trend
	Old, New  record.Verdict // empty where the run lacks the case
	Details   []string
}

// Compare lists each case of either run.
func Compare(old, now record.Result) (changes []Change) {
	for _, before := range old.Cases {
		change := Change{ID: line(before.ID), Title: line(before.Title), Trend: OnlyOld, Old: before.Verdict}
		if i := slices.IndexFunc(now.Cases, func(c record.CaseResult) bool { return c.ID == before.ID }); i >= 0 {
			change.compare(before, now.Cases[i])
		}
		changes = append(changes, change)
	}
	for _, c := range now.Cases {
		if !slices.ContainsFunc(old.Cases, func(before record.CaseResult) bool { return before.ID == c.ID }) {
			changes = append(changes, Change{ID: line(c.ID), Title: line(c.Title), Trend: OnlyNew, New: c.Verdict})
		}
	}
	return changes
}

// tells says whether a result says anything about the handset.
func tells(c record.CaseResult) bool {
	return c.Failed() || c.Verdict == record.Pass || c.Verdict == record.Inconclusive && c.Finished() && !c.NotRun
}

func (c *Change) say(format string, args ...any) {
	c.Details = append(c.Details, line(fmt.Sprintf(format, args...)))
}

func (c *Change) compare(old, now record.CaseResult) {
	c.New, c.Trend = now.Verdict, Same
	if !tells(now) {
		if tells(old) {
			c.Trend = Untested
			c.say("%s", now.Reason)
		}
		return
	}
	regressed, improved := false, false
	weigh := func(before, after record.Verdict) {
		regressed = regressed || before == record.Pass && after != record.Pass && after != record.Skipped
		improved = improved || before != record.Pass && after == record.Pass && tells(old)
	}
	weigh(old.Verdict, now.Verdict)
	if old.Fingerprint != now.Fingerprint {
		c.say("the case's own files have changed")
	}
	for _, p := range now.Purposes {
		if i := slices.IndexFunc(old.Purposes, func(before record.PurposeResult) bool { return before.ID == p.ID }); i >= 0 && old.Purposes[i].Verdict != p.Verdict {
			weigh(old.Purposes[i].Verdict, p.Verdict)
			c.say("purpose %d: %s -> %s: %s", p.ID, old.Purposes[i].Verdict, p.Verdict, p.Text)
		}
	}
	if (old.Runs > 1 || now.Runs > 1) && old.Passed*now.Runs != now.Passed*old.Runs {
		c.say("passed %d of %d -> %d of %d", old.Passed, old.Runs, now.Passed, now.Runs)
	}
	c.listMissing("new", now.Findings, old.Findings, nil)
	c.listMissing("gone", old.Findings, now.Findings, now.Steps)
	if now.Verdict == record.Inconclusive && old.Verdict != now.Verdict {
		c.say("%s", now.Reason)
	}
	switch {
	case regressed:
		c.Trend = Regressed
	case improved:
		c.Trend = Improved
	case old.Verdict != now.Verdict || len(c.Details) > 0:
		c.Trend = Changed
	}
}

// listMissing tells of each finding whose step and field the others lack, unless its step is among
// those given and was not reached. What came may differ from run to run, so it is not compared.
func (c *Change) listMissing(word string, findings, others []record.Finding, steps []record.StepResult) {
	for _, f := range findings {
		same := func(o record.Finding) bool { return o.Step == f.Step && o.Field == f.Field && o.Warning == f.Warning }
		unreached := func(s record.StepResult) bool { return s.ID == f.Step && s.Verdict == record.NotReached }
		if slices.ContainsFunc(others, same) || slices.ContainsFunc(steps, unreached) {
			continue
		}
		kind := "finding"
		if f.Warning {
			kind = "warning"
		}
		c.say("%s %s, %s: %s", kind, word, strings.ToLower(ladder.StepName(f.Step)), f.Finding)
	}
}

// Handsets lists what the handset has called itself in a run, firmware included.
func Handsets(r record.Result) (names []string) {
	for _, c := range r.Cases {
		if name := line(c.Identities["ue"]); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
