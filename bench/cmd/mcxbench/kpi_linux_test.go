package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
)

// BenchmarkKPIMemory gives the peak resident memory of the whole program, the
// virtual bench included, over 1,000 presses and over 10,000. One round takes a minute or two.
func BenchmarkKPIMemory(b *testing.B) {
	self, err := os.Executable()
	if err != nil {
		b.Fatal(err)
	}
	peak := func(presses int) (megabytes float64) {
		dir := b.TempDir()
		cmd := exec.Command(self, "kpi", "--presses", strconv.Itoa(presses), "--hold", "2ms", "--gap", "1ms", "--out", filepath.Join(dir, "out"))
		cmd.Env = append(os.Environ(), asProgram+"=1", "MCXBENCH_LOCK_DIR="+dir)
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, out)
		}
		return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
	}
	var short, long float64
	for b.Loop() {
		short, long = max(short, peak(1000)), max(long, peak(10000))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(short, "MB/1000-presses")
	b.ReportMetric(long, "MB/10000-presses")
	b.ReportMetric(long/short, "ratio")
}
