package main

import (
	"encoding/json"
	"encoding/xml"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/instruments/scpi"
	"mcxbench/scenarios"
)

func TestTheFirstRun(t *testing.T) {
	d := newDesk(t)
	d.start("run", "5.9", "5.10", "6.1.1.21").exits(0, "step 10-12 pass, purpose 2", "3 pass.")
	d.start("run", "5.1").exits(0)
	runs, err := filepath.Glob(d.path("runs/*"))
	if err != nil || len(runs) != 2 {
		t.Fatalf("two runs made the folders %q, %v", runs, err)
	}
	first := filepath.Join("runs", filepath.Base(runs[0]))
	result := d.result(first)
	if result.Format != 1 || len(result.Cases) != 3 || result.Cases[0].Seconds < 20 {
		t.Errorf("result.json: %+v", result)
	}
	for _, name := range []string{"events.jsonl", "trace.pcapng", "trace-clear.pcapng"} {
		if len(d.read(filepath.Join(first, "5.9", name))) < 1000 {
			t.Errorf("%s is next to empty", name)
		}
	}
}

func TestAFaultFailsTheRun(t *testing.T) {
	d := newDesk(t)
	d.start("run", "6.1.1.21", "5.1", "--fault", "wrong-session-type", "--out", "r").
		exits(1, "6.1.1.21  FAIL  step 2, purpose 1\n  INVITE mcptt-info session-type: got chat, want prearranged (TS 24.379 10.1.1.2.1.1)")
	var junit struct {
		Suite struct {
			Tests    int    `xml:"tests,attr"`
			Failures int    `xml:"failures,attr"`
			Failure  string `xml:"testcase>failure"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal([]byte(d.read("r/junit.xml")), &junit); err != nil {
		t.Fatal(err)
	}
	if s := junit.Suite; s.Tests != 2 || s.Failures != 1 || !strings.Contains(s.Failure, "got chat") {
		t.Errorf("junit.xml: %+v", s)
	}

	before := d.read("r/result.json")
	d.start("run", "5.1", "--out", "r").exits(2, "already holds a run")
	if d.read("r/result.json") != before {
		t.Error("a run overwrote another")
	}
}

func TestWrongCommandLines(t *testing.T) {
	d := newDesk(t)
	d.write("wrong.toml", "[cell]\ndriver = \"cmw500\"\naddrxss = \"127.0.0.1\"\n\n[mcx]\nsip_port = 70000\n")
	for want, args := range map[string][]string{
		"name the cases":   {"run"},
		`clause "5.99"`:    {"run", "5.99"},
		`no fault "nope"`:  {"run", "5.9", "--fault", "nope"},
		"unknown command":  {"walk"},
		"unknown flag":     {"run", "5.9", "--quick"},
		"missing.toml":     {"run", "5.9", "--bench", "missing.toml"},
		"none of the othe": {"run", "5.9", "--bench", "wrong.toml", "--fault", "no-pkce"},
		"line 3: cell.addrxss: no such key; did you mean address?\nwrong.toml, line 6: mcx.sip_port": {"run", "5.9", "--bench", "wrong.toml"},
	} {
		d.start(args...).exits(2, want)
	}
	if _, err := os.Stat(d.path("runs")); err == nil {
		t.Error("a run that never began left a folder")
	}
}

func TestList(t *testing.T) {
	d := newDesk(t)
	var listed []listedCase
	if err := json.Unmarshal([]byte(d.start("list", "--json").exits(0)), &listed); err != nil || len(listed) != len(scenarios.All()) {
		t.Fatalf("%d cases, %v", len(listed), err)
	}
	d.start("list", "absent.toml").exits(2, "no such file")
	faults := d.start("list", "--faults").exits(0)
	for _, c := range listed {
		for _, p := range c.Purposes {
			if len(p.Faults) == 0 || !strings.Contains("\n"+faults, "\n"+p.Faults[0]+" ") {
				t.Errorf("%s, purpose %d: the faults are %q", c.ID, p.ID, p.Faults)
			}
		}
	}
}

// ask reads an instrument's state with none of the drivers.
func ask(t *testing.T, address, query string) string {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	reply := make([]byte, 256)
	if _, err := conn.Write([]byte(query + "\n")); err != nil {
		t.Fatal(err)
	}
	n, err := conn.Read(reply)
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(reply[:n]))
}

// states returns whether the cell is on, the GNSS signal is on, and PTT is pressed.
func (d desk) states(benchFile string) (on [3]bool) {
	d.t.Helper()
	s, err := settings.Load(d.path(benchFile))
	if err != nil {
		d.t.Fatal(err)
	}
	for i, q := range [][2]string{{s.Cell.Address, "SOUR:LTE:SIGN:CELL:STAT?"}, {s.GNSS.Address, "OUTP1?"}, {s.PTT.Address, "ROUT:CLOS? (@1)"}} {
		if on[i], err = scpi.ParseBool(ask(d.t, q[0], q[1])); err != nil {
			d.t.Fatal(err)
		}
	}
	return on
}

func needSignals(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs signals and pseudo-terminals")
	}
}

func TestInterrupt(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	_, file := d.virtualBench("--fault", "no-granted-notification")
	for _, c := range []struct{ id, next, step string }{{"6.1.1.21", "5.9", "step 5 "}, {"5.9", "5.10", "step 3 "}} {
		run := d.start("run", c.id, c.next, "--bench", file, "--out", c.id).shows(c.step)
		run.signal(os.Interrupt)
		run.exits(130)
		if on := d.states(file); on != [3]bool{} {
			t.Errorf("%s: the cell, the GNSS signal and PTT are %v", c.id, on)
		}
		cases := d.result(c.id).Cases
		if len(cases) != 2 || cases[0].Verdict == record.Pass || !cases[1].NotRun {
			t.Errorf("result.json: %+v", cases)
		}
	}
}

func TestBusyAndKilled(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	_, file := d.virtualBench()
	run := d.start("run", "5.9", "--bench", file, "--out", "killed").shows("step 3 ")
	d.start("run", "5.1", "--bench", file, "--out", "second").exits(4, "the bench is busy", "run, pid ")
	d.start("ptt", "press", "--bench", file).exits(4, "the bench is busy")
	run.kill()
	if on := d.states(file); !on[0] || !on[1] {
		t.Fatalf("the killed run left %v, so the test shows nothing", on)
	}
	if c := d.result("killed").Cases; len(c) != 1 || !c[0].NotRun {
		t.Errorf("result.json: %+v", c)
	}
	d.start("at", "AT", "--bench", file).exits(0, "did not leave [cell] safe; it is now")
	if on := d.states(file); on != [3]bool{} {
		t.Errorf("after the next command, the cell, the GNSS signal and PTT are %v", on)
	}
	d.start("run", "6.1.1.21", "5.1", "--bench", file, "--out", "second").exits(0)
}

func TestInstrumentsKilledInACase(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	rig, file := d.virtualBench()
	run := d.start("run", "5.9", "5.10", "6.1.1.21", "--bench", file, "--out", "r").shows("step 3 ")
	rig.kill()
	run.exits(4, "5.9       ERROR  step 3: ", "not run")
	for _, c := range d.result("r").Cases {
		if c.Verdict == record.Fail || c.NotRun != (c.ID == "6.1.1.21") {
			t.Errorf("%s: %s, %s", c.ID, c.Verdict, c.Reason)
		}
	}
}
