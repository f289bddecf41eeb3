package scenarios_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/keystore"
	"mcxbench/scenarios"
)

// keys is shared, since making them is most of a case's work.
var keys = sync.OnceValue(keystore.New)

func caseNamed(t testing.TB, id string) bench.Case {
	t.Helper()
	cases, err := scenarios.Select(id)
	if err != nil || len(cases) != 1 {
		t.Fatalf("case %s: %d cases, %v", id, len(cases), err)
	}
	return cases[0]
}

// rig is a virtual bench in memory, on fake time.
type rig struct {
	*virtual.Rig
	t *testing.T
	// on, if set, sees each event as it happens.
	on func(record.Event)

	mu  sync.Mutex
	log []string
}

// onBench runs test in a bubble, and shows the record if it fails.
func onBench(t *testing.T, o virtual.Options, test func(*testing.T, *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t}
		if o.Keys = keys(); o.Network == nil {
			o.Network = memnet.New()
		}
		o.Log = func(line string) { r.logf("handset: %s", line) }
		var err error
		if r.Rig, err = virtual.Start(o); err != nil {
			t.Fatal(err)
		}
		defer func() {
			if err := r.Close(); err != nil {
				t.Error(err)
			}
			if t.Failed() {
				t.Log("\n" + strings.Join(r.log, "\n"))
			}
		}()
		test(t, r)
	})
}

func (r *rig) logf(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.log = append(r.log, fmt.Sprintf(format, args...))
}

// outcome is a case's result and its record.
type outcome struct {
	record.CaseResult
	events []record.Event
}

func (r *rig) run(c bench.Case) outcome { return r.runUntil(r.t.Context(), c) }

func (r *rig) runUntil(ctx context.Context, c bench.Case) (o outcome) {
	o.CaseResult = r.Bench.Run(ctx, c, func(e record.Event) error {
		o.events = append(o.events, e)
		at := e.Time.Sub(o.events[0].Time).Seconds()
		switch e.Kind {
		case record.Carried:
			if p := e.Traffic.Protocol; p != mcx.TLS && p != mcx.RTP && o.stepsBegun() {
				r.logf("%8.3f     %s %s", at, map[bool]string{true: "-->", false: "<--"}[e.Traffic.Inbound], e.Traffic.Summary)
			}
		case record.Found:
			r.logf("%8.3f   finding (warning: %v) %s", at, e.Finding.Warning, e.Finding)
		case record.StepBegan, record.Noted, record.CaseEnded:
			r.logf("%8.3f %s %s %s %s", at, e.Kind, e.Step, e.Verdict, e.Text)
		}
		if r.on != nil {
			r.on(e)
		}
		return nil
	})
	return o
}

// stepsBegun keeps the preamble's traffic out of a log, unless the tests are verbose.
func (o *outcome) stepsBegun() bool {
	for _, e := range o.events {
		if e.Kind == record.StepEnded {
			return true
		}
	}
	return testing.Verbose()
}

func (o outcome) mustPass(t *testing.T) {
	t.Helper()
	if o.Verdict != record.Pass {
		t.Errorf("%s: %s: %s", o.ID, o.Verdict, o.Reason)
	}
	for _, p := range o.Purposes {
		if p.Verdict != record.Pass && p.Verdict != record.Skipped {
			t.Errorf("%s: purpose %d is %s", o.ID, p.ID, p.Verdict)
		}
	}
}
