//go:build unix

package scenarios_test

import (
	"syscall"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/scenarios/internal/procedure"
)

func processorTime(b testing.TB) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkPreamble gives the processor time of the whole initial registration:
// the server, the simulators and the handset together, each round with a new key store.
func BenchmarkPreamble(b *testing.B) {
	c := bench.Case{ID: "preamble", Preamble: procedure.Registered(), Run: func(*bench.T) {}}
	before := processorTime(b)
	for b.Loop() {
		rig, err := virtual.Start(virtual.Options{})
		if err != nil {
			b.Fatal(err)
		}
		result := rig.Bench.Run(b.Context(), c, nil)
		if err := rig.Close(); err != nil || result.Verdict != record.Pass {
			b.Fatal(result.Reason, err)
		}
	}
	b.ReportMetric((processorTime(b)-before).Seconds()*1000/float64(b.N), "cpu-ms/op")
}
