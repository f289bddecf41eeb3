package kpi

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mcxbench/bench/record"
	"mcxbench/instruments"
)

// Limits is the [kpi] section of a bench file.
type Limits struct {
	// AccessTime is the limit in a standing call, and AccessTimeWithSetup where each press sets a call up.
	AccessTime          time.Duration `toml:"access_time"`
	AccessTimeWithSetup time.Duration `toml:"access_time_with_setup"`
	// Percent is the share of the presses that must keep the limit.
	Percent float64 `toml:"percent"`
	// Measure is the one that stands for the access time.
	Measure Measure `toml:"measure"`
	// MinPresses is the least number that can pass. Zero means the least that could show Percent with 95% confidence.
	MinPresses int `toml:"min_presses"`
}

// DefaultLimits returns the figures that are commonly quoted from TS 22.179.
func DefaultLimits() Limits {
	return Limits{AccessTime: 300 * time.Millisecond, AccessTimeWithSetup: time.Second, Percent: 95, Measure: Access}
}

// Validate lists every mistake, by its key.
func (l Limits) Validate() (problems []instruments.Problem) {
	for _, rule := range []struct {
		holds     bool
		key, text string
	}{
		{l.AccessTime > 0, "access_time", "must be more than zero"},
		{l.AccessTimeWithSetup > 0, "access_time_with_setup", "must be more than zero"},
		{l.Percent >= 50 && l.Percent <= 99.999, "percent", fmt.Sprintf("is %v, want 50 to 99.999", l.Percent)},
		{
			slices.Contains([]Measure{Access, Granted, Speech}, l.Measure), "measure",
			fmt.Sprintf("is %.80q, want %s, %s or %s", l.Measure, Access, Granted, Speech),
		},
		{l.MinPresses >= 0, "min_presses", "must not be negative"},
	} {
		if !rule.holds {
			problems = append(problems, instruments.Problem{Key: rule.key, Text: rule.text})
		}
	}
	return problems
}

// enough returns the least number of presses that can pass. By default a handset
// that only just misses the limit gets through so many without a slow one in under 5% of runs.
func (l Limits) enough() int {
	if l.MinPresses > 0 {
		return l.MinPresses
	}
	return int(math.Ceil(math.Log(1-confidence) / math.Log(l.Percent/100)))
}

// Judgement is the verdict on the limit.
type Judgement struct {
	// Measure is the one that was held against the limit.
	Measure Measure `json:"measure"`
	Limit   float64 `json:"limit_ms"`
	Percent float64 `json:"percent"`
	// Within is the number of presses that kept the limit.
	Within  int            `json:"within"`
	Verdict record.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
}

// Judge holds the presses so far against the limit. One that lacks the measure counts as too slow.
func (t *Tally) Judge(l Limits, fromIdle bool) Judgement {
	j := Judgement{Measure: l.Measure, Limit: Milliseconds(l.AccessTime), Percent: l.Percent, Verdict: record.Inconclusive}
	if fromIdle {
		j.Limit = Milliseconds(l.AccessTimeWithSetup)
	}
	why, blind := t.blind[l.Measure]
	if blind {
		j.Measure = Granted // which comes before the others, so it can show that they are late, but not that they are in time
	}
	for _, ms := range t.Series(j.Measure) {
		if ms <= j.Limit {
			j.Within++
		}
	}
	n := t.Presses()
	j.Reason = fmt.Sprintf("%d of %d presses within %v ms", j.Within, n, j.Limit)
	keeps := func(within int) bool { return 100*float64(within) >= l.Percent*float64(n)-1e-6 } // the margin is for a percentage that binary cannot hold
	atBest := j.Within
	if j.Measure == Access {
		atBest += t.unobserved
	}
	_, high := ranks(n, 1-l.Percent/100)
	switch {
	case !keeps(atBest) && (n >= l.enough() || n-atBest >= high): // among a few, more slow ones than chance explains
		j.Verdict = record.Fail
	case blind:
		j.Reason = fmt.Sprintf("%s cannot be observed: %s; bind it, or choose another measure under [kpi]", l.Measure, why)
	case keeps(atBest) && !keeps(j.Within):
		j.Reason += fmt.Sprintf(", and %d whose talk-permit signal could not be observed", t.unobserved)
	case n < l.enough():
		j.Reason += fmt.Sprintf(", which is too few to judge: it takes %d", l.enough())
	default:
		j.Verdict = record.Pass
	}
	return j
}
