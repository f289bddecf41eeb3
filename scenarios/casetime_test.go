//go:build unix

package scenarios_test

import (
	"fmt"
	"os"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/cell"
	"mcxbench/scenarios"
)

// stepTimes runs a case on fake time, and returns how long the whole and each step took.
func stepTimes(t *testing.T, c bench.Case, o virtual.Options) (whole time.Duration, steps []time.Duration) {
	onBench(t, o.For(c), func(t *testing.T, r *rig) {
		out := r.run(c)
		out.mustPass(t)
		var began time.Time
		for _, e := range out.events {
			if e.Kind == record.StepBegan {
				began = e.Time
			} else if e.Kind == record.StepEnded && e.Verdict == record.Pass {
				steps = append(steps, e.Time.Sub(began))
			}
		}
		whole = out.events[len(out.events)-1].Time.Sub(out.events[0].Time)
	})
	return whole, steps
}

// TestCaseTimes measures, and judges no time. It is a test since fake time needs one, and runs only for .ci/benchmarks.
//
// A case's time is its fake time plus the processor time of the run. The waits that the specification orders
// are all whole seconds, and are read from a second run in which no pause of the bench's comes near one.
func TestCaseTimes(t *testing.T) {
	if os.Getenv("MCXBENCH_MEASURE") == "" {
		t.Skip("a measurement: set MCXBENCH_MEASURE=1")
	}
	brisk := func(s *settings.Settings) { s.Timeouts.Settle = time.Millisecond }
	var ordered, settling, releasing, other, computing time.Duration
	within, cases := 0, scenarios.All()
	keys()
	fmt.Println("case          ordered    taken  allowed")
	for _, c := range cases {
		before := processorTime(t)
		waited, _ := stepTimes(t, c, virtual.Options{})
		computed := processorTime(t) - before
		unsettled, _ := stepTimes(t, c, virtual.Options{Adjust: brisk})
		least, steps := stepTimes(t, c, virtual.Options{Adjust: brisk, Cell: cell.Amarisoft})
		var waits time.Duration
		for _, d := range steps {
			waits += d.Truncate(time.Second)
		}
		taken, allowed, mark := waited+computed, waits+waits/50+500*time.Millisecond, "over"
		if taken <= allowed {
			within, mark = within+1, ""
		}
		fmt.Printf("%-12s %8.2f %8.2f %8.2f  %s\n", c.ID, waits.Seconds(), taken.Seconds(), allowed.Seconds(), mark)
		ordered, computing = ordered+waits, computing+computed
		settling, releasing, other = settling+waited-unsettled, releasing+unsettled-least, other+least-waits
	}
	fmt.Printf("%d of %d cases within 2%% and 0.5 s. In all, %.1f s ordered, %.1f s settling, %.1f s for the cell, %.1f s of other waits, %.1f s of processor time\n",
		within, len(cases), ordered.Seconds(), settling.Seconds(), releasing.Seconds(), other.Seconds(), computing.Seconds())
}
