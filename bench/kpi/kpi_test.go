package kpi

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/record"
)

// The ranks are SciPy 1.10.1's: binom.ppf(0.025, n, 0.95) and binom.ppf(0.975, n, 0.95)+1.
func TestRanksAgreeWithSciPy(t *testing.T) {
	for _, c := range []struct{ n, low, high int }{
		{1, 0, 2}, {2, 1, 3}, {20, 17, 21}, {59, 52, 60}, {71, 63, 72}, {72, 64, 72}, {100, 90, 100},
		{200, 184, 197}, {1000, 936, 964}, {10000, 9457, 9543}, {1000000, 949572, 950428},
	} {
		if low, high := ranks(c.n, 0.95); low != c.low || high != c.high {
			t.Errorf("%d values: got ranks %d and %d, want %d and %d", c.n, low, high, c.low, c.high)
		}
	}
}

func (t *Tally) addTimes(n int, d time.Duration, measures ...Measure) {
	for range n {
		p := Press{Times: map[Measure]time.Duration{}}
		for _, m := range measures {
			p.Times[m] = d
		}
		t.Add(p)
	}
}

func TestStatistics(t *testing.T) {
	var tally Tally
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(200) {
		tally.addTimes(1, time.Duration(i+1)*time.Millisecond, Granted)
	}
	tally.addTimes(7, 0)
	s, _ := tally.Statistics(Granted)
	if got := [...]float64{float64(s.N), s.Min, s.P50, s.P95, s.P99, s.Max, *s.P95Interval.Low, *s.P95Interval.High}; got != [...]float64{200, 1, 100, 190, 198, 200, 184, 197} {
		t.Errorf("got %v", got)
	}
	if tally.Presses() != 207 || tally.Granted() != 200 {
		t.Errorf("got %d presses, %d granted", tally.Presses(), tally.Granted())
	}
	if s, why := tally.Statistics(Speech); s.N != 0 || why == "" {
		t.Errorf("a measure that no press has: got %v, %q", s, why)
	}
	var few Tally
	few.addTimes(71, time.Second, Granted)
	if s, _ := few.Statistics(Granted); s.P95Interval.Low == nil || s.P95Interval.High != nil {
		t.Errorf("71 presses bound p95 from below only: got %+v", s.P95Interval)
	}
}

func TestJudge(t *testing.T) {
	for name, c := range map[string]struct {
		fast, slow, missed int
		idle, blind        bool
		change             func(*Limits)
		want               record.Verdict
	}{
		"none":                  {want: record.Inconclusive},
		"too few":               {fast: 58, want: record.Inconclusive},
		"just enough":           {fast: 59, want: record.Pass},
		"exactly 95%":           {fast: 95, slow: 5, want: record.Pass},
		"one more slow":         {fast: 94, slow: 6, want: record.Fail},
		"missed count as slow":  {fast: 94, slow: 3, missed: 3, want: record.Fail},
		"one slow among a few":  {fast: 9, slow: 1, want: record.Inconclusive},
		"many slow among a few": {fast: 7, slow: 3, want: record.Fail},
		"from idle":             {slow: 100, idle: true, want: record.Pass},
		"unobserved":            {fast: 100, blind: true, want: record.Inconclusive},
		"unobserved, and late":  {slow: 100, blind: true, want: record.Fail},
		"another measure":       {fast: 100, blind: true, change: func(l *Limits) { l.Measure = Granted }, want: record.Pass},
		"a lab's own minimum":   {fast: 5, change: func(l *Limits) { l.MinPresses = 5 }, want: record.Pass},
		"exactly 99.9%":         {fast: 2997, slow: 3, change: func(l *Limits) { l.Percent = 99.9 }, want: record.Pass},
		"too few for 99%":       {fast: 298, change: func(l *Limits) { l.Percent = 99 }, want: record.Inconclusive},
	} {
		var tally Tally
		limits, measures := DefaultLimits(), []Measure{Granted, Access}
		if c.blind {
			tally.CannotObserve(Access, "nothing is bound")
			measures = measures[:1]
		}
		if c.change != nil {
			c.change(&limits)
		}
		tally.addTimes(c.fast, 300*time.Millisecond, measures...)
		tally.addTimes(c.slow, 300*time.Millisecond+time.Microsecond, measures...)
		tally.addTimes(c.missed, 0)
		if j := tally.Judge(limits, c.idle); j.Verdict != c.want {
			t.Errorf("%s: got %+v, want %s", name, j, c.want)
		}
	}
}

func TestWhatTheBenchCouldNotSeeIsNotLaidToTheHandset(t *testing.T) {
	for unobserved, want := range map[int]record.Verdict{1: record.Pass, 10: record.Inconclusive} {
		var tally Tally
		for range unobserved {
			tally.CannotObserve(Access, "the LED was lit already")
			tally.Add(Press{Unobserved: true, Times: map[Measure]time.Duration{Granted: 0}})
		}
		tally.addTimes(90, 0, Granted, Access)
		if j := tally.Judge(DefaultLimits(), false); j.Verdict != want || j.Measure != Access {
			t.Errorf("%d unobserved: got %+v, want %s", unobserved, j, want)
		}
	}
}

func TestMistakesAreListed(t *testing.T) {
	if problems := (Limits{Percent: 100, Measure: Request, MinPresses: -1}).Validate(); len(problems) != 5 || DefaultLimits().Validate() != nil {
		t.Errorf("got %v", problems)
	}
	err := Plan{Hold: time.Hour, Gap: -1, Speed: 30}.Validate()
	for _, want := range []string{"presses is 0", "hold is 1h", "gap is -1ns", "timeout is 0s", "needs a route"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
