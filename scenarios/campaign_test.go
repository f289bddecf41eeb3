package scenarios_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/gnss"
	"mcxbench/mcx"
)

// moody is a case whose one step does what its script says next: p passes, f fails,
// i is inconclusive, e is an error, and x fails and then meets an error.
func moody(script string) bench.Case {
	act := bench.Procedure{Run: func(t *bench.T) {
		mood := script[:1]
		script = script[1:]
		if strings.Contains("fx", mood) {
			t.Report(mcx.Finding{Field: "mood", Got: "bad", Want: "good", Clause: "a test"})
		}
		if mood == "i" {
			t.Unobserved("nobody looked")
		}
	}}
	var mood string
	return bench.Case{
		ID: "moody", Purposes: []bench.Purpose{{Text: "Behaves"}}, Preamble: bench.Procedure{Run: func(*bench.T) { mood = script[:1] }},
		Run: func(t *bench.T) {
			t.Check("1", act, 1)
			t.Step("2", bench.Procedure{Run: func(t *bench.T) {
				if strings.Contains("ex", mood) {
					t.Must(os.ErrClosed)
				}
			}})
		},
	}
}

func TestRepeatsAndRetries(t *testing.T) {
	for _, c := range []struct {
		script          string
		repeat, retries int
		want            string
	}{
		{"eip", 1, 2, "pass, 1 of 1: moody-attempt-1 error, moody-attempt-2 inconclusive, moody pass"},
		{"ii", 1, 1, "inconclusive, 0 of 1: moody-attempt-1 inconclusive, moody inconclusive"},
		{"fp", 1, 5, "fail, 0 of 1: moody fail"},
		{"xp", 1, 5, "error, 0 of 1: moody error"},
		{"pfip", 3, 1, "fail, 2 of 3: moody pass, moody-round-2 fail, moody-round-3-attempt-1 inconclusive, moody-round-3 pass"},
	} {
		onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
			campaign := bench.Campaign{Cases: []bench.Case{moody(c.script)}, Dir: t.TempDir(), Repeat: c.repeat, Retries: c.retries}
			for _, campaign.Resume = range []bool{false, true} { // the second time there is nothing left to do
				result, err := campaign.RunOn(t.Context(), r.Bench)
				if err != nil {
					t.Fatal(err)
				}
				sum := result.Cases[0]
				var attempts []string
				for _, a := range sum.Attempts {
					kept, err := record.ReadEvents(filepath.Join(campaign.Dir, a.Folder), nil)
					if err != nil || kept.Verdict != a.Verdict {
						t.Errorf("%s holds %s, %v", a.Folder, kept.Verdict, err)
					}
					attempts = append(attempts, fmt.Sprint(a.Folder, " ", a.Verdict))
				}
				if got := fmt.Sprintf("%s, %d of %d: %s", sum.Verdict, sum.Passed, sum.Runs, strings.Join(attempts, ", ")); got != c.want {
					t.Errorf("%s:\n got %s\nwant %s", c.script, got, c.want)
				}
			}
		})
	}
}

func TestResumeAfterACutAnywhereInTheRecord(t *testing.T) {
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		for _, kept := range []float64{0, 0.001, 0.5, 0.999} {
			campaign := bench.Campaign{Cases: []bench.Case{moody("pp")}, Dir: t.TempDir(), Resume: true}
			_, err := campaign.RunOn(t.Context(), r.Bench)
			events := filepath.Join(campaign.Dir, "moody", record.EventsFile)
			info, missing := os.Stat(events)
			if err = errors.Join(err, missing); err != nil {
				t.Fatal(err)
			}
			err = os.Truncate(events, int64(kept*float64(info.Size())))
			result, refused := campaign.RunOn(t.Context(), r.Bench)
			if err = errors.Join(err, refused); err != nil || verdicts(result) != "pass" || len(result.Cases[0].Attempts) != 2 {
				t.Errorf("with %v of the record kept: %+v, %v", kept, result.Cases, err)
			}
		}
	})
}

func TestBenchesShareOutTheCases(t *testing.T) {
	named := func(name string) func(*settings.Settings) { return func(s *settings.Settings) { s.Bench.Name = name } }
	onBench(t, virtual.Options{GNSS: gnss.None, Adjust: named("desk")}, func(t *testing.T, r *rig) {
		rack, err := virtual.Start(virtual.Options{Keys: keys(), Network: r.Bench.Env.Network, Adjust: named("rack")})
		if err != nil {
			t.Fatal(err)
		}
		defer rack.Close()
		c := bench.Campaign{Dir: t.TempDir()}
		for _, id := range []string{"5.9", "5.10", "6.1.1.21", "5.1", "6.3.1"} {
			c.Cases = append(c.Cases, caseNamed(t, id))
		}
		result, err := c.RunOn(t.Context(), r.Bench, rack.Bench)
		var where []string
		for _, c := range result.Cases[:4] {
			where = append(where, c.Bench.Name)
		}
		if err != nil || verdicts(result) != "pass pass pass pass skipped" || strings.Join(where, " ") != "rack rack desk desk" {
			t.Errorf("%s, on %v: %v", verdicts(result), where, err)
		}
	})
}
