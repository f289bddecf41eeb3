package scenarios_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/kpi"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
	"mcxbench/scenarios"
	"mcxbench/scenarios/internal/procedure"
)

// pressing is a run of the KPI case on fake time. Six presses can pass it.
type pressing struct {
	virtual.Options
	plan kpi.Plan
	// before follows the preamble, and after follows each press.
	before func(*bench.T)
	after  func(r *rig, number int, interrupt func()) error

	outcome
	tally   kpi.Tally
	presses []kpi.Press
}

func (p *pressing) run(t *testing.T, want record.Verdict) {
	t.Helper()
	p.plan.Presses, p.plan.Hold, p.plan.Gap, p.plan.Timeout = 6, 100*time.Millisecond, 400*time.Millisecond, 3*time.Second
	onBench(t, p.Options, func(t *testing.T, r *rig) {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		r.Bench.Settings.KPI.MinPresses = p.plan.Presses
		c, err := scenarios.KPI(p.plan, r.Bench.Settings, &p.tally, func(press kpi.Press) error {
			if p.presses = append(p.presses, press); p.after != nil {
				return p.after(r, press.Number, interrupt)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		if p.before != nil {
			c.Preamble = procedure.Steps(c.Preamble, bench.Procedure{Run: p.before})
		}
		if p.outcome = r.runUntil(ctx, c); p.Verdict != want || !r.Safe() {
			t.Errorf("got %s (%s), want %s; safe: %v", p.Verdict, p.Reason, want, r.Safe())
		}
	})
}

func (p *pressing) has(t *testing.T, m kpi.Measure, n int, median float64) {
	t.Helper()
	if s, _ := p.tally.Statistics(m); s.N != n || math.Abs(s.P50-median) > 0.001 {
		t.Errorf("%s: got %d with the median %v, want %d with %v; the presses: %v", m, s.N, s.P50, n, median, p.presses)
	}
}

func (p *pressing) sent(summary string) (n int) {
	for _, e := range p.events {
		if e.Traffic != nil && e.Traffic.Inbound && strings.HasPrefix(e.Traffic.Summary, summary) {
			n++
		}
	}
	return n
}

func TestKPIRecoversTheKeyDelay(t *testing.T) {
	for _, c := range []struct {
		ms   float64
		idle bool
		want record.Verdict
	}{{120, false, record.Pass}, {0.7, false, record.Pass}, {301, false, record.Fail}, {301, true, record.Pass}, {1001, true, record.Fail}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			p := pressing{Options: virtual.Options{Faults: []string{fmt.Sprintf("key-delay=%vms", c.ms)}}, plan: kpi.Plan{FromIdle: c.idle}}
			p.run(t, c.want)
			for m, ms := range map[kpi.Measure]float64{kpi.Request: c.ms, kpi.Granted: c.ms, kpi.Access: c.ms, kpi.Speech: c.ms + 20, kpi.Release: 0, kpi.Turnaround: 0} {
				p.has(t, m, 6, ms)
			}
			if got, want := p.sent("INVITE"), map[bool]int{false: 1, true: 6}[c.idle]; got != want {
				t.Errorf("got %d INVITEs, want %d", got, want)
			}
			if slices.ContainsFunc(p.Findings, func(f record.Finding) bool { return f.Step != "4" }) {
				t.Errorf("got the findings %v", p.Findings)
			}
		})
	}
}

func TestKPIOverAPreEstablishedSession(t *testing.T) {
	t.Parallel()
	p := pressing{plan: kpi.Plan{FromIdle: true}, before: func(t *bench.T) { t.Act(mmi.PreEstablish) }}
	p.run(t, record.Pass)
	p.has(t, kpi.Speech, 6, 20)
	p.has(t, kpi.Release, 6, 0)
	if p.sent("REFER") != 6 || p.sent("INVITE") != 1 {
		t.Errorf("got %d REFERs and %d INVITEs, want 6 and 1", p.sent("REFER"), p.sent("INVITE"))
	}
}

func TestKPICountsWhatIsMissed(t *testing.T) {
	for name, c := range map[string]struct {
		fault, note string
		idle        bool
		granted     int
	}{
		"a late request is not the next press's": {fault: "key-delay=3.5s", note: "no request in 3s"},
		"nor is a late INVITE":                   {fault: "key-delay=3.5s", note: "no request in 3s", idle: true},
		"unreadable requests":                    {fault: "clear-floor-control", note: "no request in 3s"},
		"no signal":                              {fault: "no-granted-notification", note: "no talk-permit signal in 3s", granted: 6},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := pressing{Options: virtual.Options{Faults: []string{c.fault}}, plan: kpi.Plan{FromIdle: c.idle}}
			p.run(t, record.Fail)
			p.has(t, kpi.Access, 0, 0)
			if len(p.presses) != 6 || p.tally.Granted() != c.granted || !slices.Contains(p.presses[5].Notes, c.note) || len(p.Findings) > 3 {
				t.Errorf("got the presses %v, and the findings %v", p.presses, p.Findings)
			}
		})
	}
}

func TestKPISetsUpAgainACallThatTheHandsetEnds(t *testing.T) {
	t.Parallel()
	var handle *bench.T
	p := pressing{before: func(t *bench.T) { handle = t }, after: func(_ *rig, number int, _ func()) error {
		if number == 2 {
			handle.Assist(mmi.ReleaseCall)
		}
		return nil
	}}
	p.run(t, record.Pass)
	if p.sent("INVITE") != 2 || len(p.Findings) != 1 {
		t.Errorf("got %d INVITEs, and the findings %v", p.sent("INVITE"), p.Findings)
	}
}

func TestKPITakesNoTimeFromTheOperator(t *testing.T) {
	t.Parallel()
	p := pressing{Options: virtual.Options{Adjust: func(s *settings.Settings) { s.UE.Notifications, s.PTT = nil, ptt.DefaultSettings() }}}
	p.run(t, record.Inconclusive)
	p.has(t, kpi.Granted, 6, 0)
	if _, why := p.tally.Statistics(kpi.Access); !strings.Contains(why, "operator") || !strings.Contains(p.Reason, why) {
		t.Errorf("got %q, and the reason %q", why, p.Reason)
	}

	s := settings.Default()
	_, err := scenarios.KPI(kpi.Plan{Route: "no-such.gpx"}, s, &kpi.Tally{}, nil)
	for _, want := range []string{"a press by hand has no time", "no-such.gpx", "a route needs a GNSS simulator"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}

func TestKPIEndsSafely(t *testing.T) {
	for name, c := range map[string]struct {
		do   func(r *rig, interrupt func()) error
		want record.Verdict
	}{
		"interrupt": {func(_ *rig, interrupt func()) error { interrupt(); return nil }, record.Inconclusive},
		"full disk": {func(*rig, func()) error { return errors.New("no space") }, record.Error},
		"relay":     {func(r *rig, _ func()) error { r.PTT.Refuse("ROUTe:CLOSe"); return nil }, record.Error},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := pressing{after: func(r *rig, number int, interrupt func()) error {
				if number == 3 {
					return c.do(r, interrupt)
				}
				return nil
			}}
			p.run(t, c.want)
			if p.tally.Presses() != 3 || p.tally.Granted() != 3 {
				t.Errorf("got the presses %v, want three, and none laid to the handset", p.presses)
			}
		})
	}
}

func TestKPIJitterFollowsTheSeed(t *testing.T) {
	t.Parallel()
	cycles := func(seed uint64) (all []time.Duration) {
		p := pressing{plan: kpi.Plan{Seed: seed}}
		p.run(t, record.Pass)
		for i, press := range p.presses[1:] {
			all = append(all, press.At.Sub(p.presses[i].At))
		}
		return all
	}
	first := cycles(1)
	least, most := slices.Min(first), slices.Max(first)
	if !slices.Equal(first, cycles(1)) || slices.Equal(first, cycles(2)) || least == most || least < 375*time.Millisecond || most > 625*time.Millisecond {
		t.Errorf("got the cycles %v", first)
	}
}

func TestKPIAlongARoute(t *testing.T) {
	for _, plan := range []kpi.Plan{{Route: "../configs/cases/patrol.gpx", Speed: 72}, {Route: "../configs/cases/depot.toml"}} {
		t.Run(plan.Route, func(t *testing.T) {
			t.Parallel()
			p := pressing{plan: plan}
			p.run(t, record.Pass)
			first, last := p.presses[0], p.presses[5]
			speed := 3.6 * gnss.Position(*first.Position).Distance(gnss.Position(*last.Position)) / last.At.Sub(first.At).Seconds()
			if speed < 1 || plan.Speed != 0 && math.Abs(speed-plan.Speed) > 1 {
				t.Errorf("got %.1f km/h", speed)
			}
		})
	}
}
