package kpi

import (
	"iter"
	"math"
	"slices"
	"time"
)

// Tally keeps the times of a run, in four bytes each, so that its percentiles
// are exact. Its zero value is empty. It is not safe for concurrent use.
type Tally struct {
	presses, granted int
	unobserved       int
	micros           map[Measure][]int32 // by press
	blind            map[Measure]string
}

// none stands for a time that a press lacks.
const none = -1

// Add counts a press.
func (t *Tally) Add(p Press) {
	if t.micros == nil {
		t.micros = map[Measure][]int32{}
	}
	if t.presses++; !p.Missed() {
		t.granted++
	}
	if p.Unobserved {
		t.unobserved++
	}
	for _, m := range Measures() {
		micros := int64(none)
		if d, ok := p.Times[m]; ok {
			micros = min(max(d.Round(time.Microsecond).Microseconds(), 0), math.MaxInt32)
			delete(t.blind, m)
		}
		t.micros[m] = append(t.micros[m], int32(micros))
	}
}

// CannotObserve says why the bench has no way to take a measure. It counts only while no press has had it.
func (t *Tally) CannotObserve(m Measure, why string) {
	for range t.Series(m) {
		return
	}
	if t.blind == nil {
		t.blind = map[Measure]string{}
	}
	t.blind[m] = why
}

// Presses returns how many there have been.
func (t *Tally) Presses() int { return t.presses }

// Granted returns how many got the floor.
func (t *Tally) Granted() int { return t.granted }

// Series yields the number and the milliseconds of each press that has the measure, in order.
func (t *Tally) Series(m Measure) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i, micros := range t.micros[m] {
			if micros != none && !yield(i+1, float64(micros)/1000) {
				return
			}
		}
	}
}

// Statistics sums up a measure, in milliseconds. The percentiles are by nearest rank, so each is a time that was measured.
type Statistics struct {
	N   int     `json:"n"`
	Min float64 `json:"min"`
	P50 float64 `json:"p50"`
	P95 float64 `json:"p95"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
	// P95Interval holds the true 95th percentile whatever the distribution, if the presses are independent.
	P95Interval Interval `json:"p95_ci"`
}

// Interval is a confidence interval. An end is nil if there are too few presses to set one.
type Interval struct {
	Confidence float64  `json:"confidence"`
	Low        *float64 `json:"low"`
	High       *float64 `json:"high"`
}

// Statistics sums up the presses that have a measure. If there are none, it says why.
func (t *Tally) Statistics(m Measure) (_ Statistics, absent string) {
	var sorted []float64
	for _, ms := range t.Series(m) {
		sorted = append(sorted, ms)
	}
	n := len(sorted)
	if n == 0 {
		return Statistics{}, t.whyAbsent(m)
	}
	slices.Sort(sorted)
	percentile := func(p int) float64 { return sorted[(n*p+99)/100-1] }
	s := Statistics{
		N: n, Min: sorted[0], P50: percentile(50), P95: percentile(95), P99: percentile(99), Max: sorted[n-1],
		P95Interval: Interval{Confidence: confidence},
	}
	low, high := ranks(n, 0.95)
	if low >= 1 {
		s.P95Interval.Low = new(sorted[low-1])
	}
	if high <= n {
		s.P95Interval.High = new(sorted[high-1])
	}
	return s, ""
}

func (t *Tally) whyAbsent(m Measure) string {
	switch why, blind := t.blind[m]; {
	case blind:
		return why
	case t.presses == 0:
		return "no press was made"
	case t.granted == 0:
		return "no press got the floor"
	case m == Speech:
		return "no readable speech came while the button was held"
	case m == Release:
		return "no Floor Release followed the button's release"
	default:
		return "the handset never gave the signal"
	}
}
