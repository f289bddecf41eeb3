package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"mcxbench/bench/kpi"
)

type kpiSummary struct {
	Verdict          string
	Presses, Granted int
	Request          *kpi.Statistics `json:"request_ms"`
	Access           *kpi.Statistics `json:"access_ms"`
}

func (d desk) kpiSummary(dir string) (s kpiSummary) {
	d.t.Helper()
	if err := json.Unmarshal([]byte(d.read(dir+"/kpi.json")), &s); err != nil {
		d.t.Fatal(err)
	}
	if rows := strings.Count(d.read(dir+"/presses.csv"), "\n") - 1; rows != s.Presses {
		d.t.Errorf("got %d rows for %d presses", rows, s.Presses)
	}
	return s
}

func TestKPIOfASlowHandset(t *testing.T) {
	d := newDesk(t)
	args := []string{"kpi", "--presses", "3", "--hold", "10ms", "--gap", "10ms", "--timeout", "1m", "--fault", "key-delay=310ms", "--out", "out"}
	d.start(args...).exits(1, "0 of 3 presses within 300 ms")
	if s := d.kpiSummary("out"); s.Verdict != "fail" || s.Granted != 3 || s.Request.Min < 310 || s.Access.N != 3 {
		t.Errorf("got %+v", s)
	}
	if !strings.Contains(d.read("out/report.html"), "Histogram of access_ms") {
		t.Error("the report has no histogram")
	}
	d.start(args...).exits(2, "already holds a run")
	d.start("kpi", "--presses", "0", "--hold", "0s").exits(2, "presses is 0", "hold is 0s")
	d.start("kpi", "--presses", "1", "--from", "bed").exits(2, "want call or idle")
}

func TestKPIOnABenchFile(t *testing.T) {
	d := newDesk(t)
	_, file := d.virtualBench()
	d.write(file, d.read(file)+"\n[kpi]\naccess_time = \"1m\"\nmin_presses = 4\n")
	press := func(n, out string) *process {
		return d.start("kpi", "--bench", file, "--presses", n, "--hold", "10ms", "--gap", "50ms", "--timeout", "1m", "--out", out)
	}
	press("4", "enough").exits(0, "4 of 4 presses within 60000 ms")
	press("3", "few").exits(3, "too few to judge")

	long := press("100000", "long").shows(" of 100000 presses")
	long.signal(os.Interrupt)
	long.exits(130)
	if s := d.kpiSummary("long"); s.Verdict != "inconclusive" || s.Presses == 0 || s.Granted != s.Presses {
		t.Errorf("after an interrupt: got %+v", s)
	}
}
