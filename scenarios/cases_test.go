package scenarios_test

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/scenarios"
)

func TestCasesPass(t *testing.T) {
	for _, c := range scenarios.All() {
		t.Run(c.ID, func(t *testing.T) {
			t.Parallel()
			onBench(t, virtual.Options{}.For(c), func(t *testing.T, r *rig) {
				o := r.run(c)
				o.mustPass(t)
				for _, p := range o.Purposes {
					if p.Verdict == record.Skipped {
						t.Errorf("no step checked purpose %d", p.ID)
					}
				}
				for _, f := range o.Findings {
					t.Errorf("the faultless handset drew a finding in step %s: %s", f.Step, f.Finding)
				}
				if !r.Safe() {
					t.Error("the bench was not left safe")
				}
			})
		})
	}
}

func TestEveryPurposeCanFail(t *testing.T) {
	for _, c := range scenarios.All() {
		for i, p := range c.Purposes {
			if len(p.Catches) == 0 {
				t.Errorf("%s: purpose %d names no fault", c.ID, i+1)
			}
			for _, fault := range p.Catches {
				t.Run(fmt.Sprintf("%s/%d/%s", c.ID, i+1, fault), func(t *testing.T) {
					t.Parallel()
					onBench(t, virtual.Options{Faults: []string{fault}}.For(c), func(t *testing.T, r *rig) {
						o := r.run(c)
						if o.Verdict != record.Fail || o.Purposes[i].Verdict != record.Fail {
							t.Errorf("the case is %s and the purpose %s, want both to fail: %s", o.Verdict, o.Purposes[i].Verdict, o.Reason)
						}
						for _, f := range o.Findings {
							if slices.Contains([]string{f.Field, f.Got, f.Want, f.Clause}, "") {
								t.Errorf("a finding lacks its field, got, want or clause: %+v", f)
							}
						}
						if !r.Safe() {
							t.Error("the bench was not left safe")
						}
						t.Log(o.Reason)
					})
				})
			}
		}
	}
}

// TestNoLegalHandsetFails tries every case under every variation in CI. Elsewhere it
// tries the first cases under all, and each other case under two, taken in turn.
func TestNoLegalHandsetFails(t *testing.T) {
	benches := []virtual.Options{{IPv6: true}}
	for _, v := range virtual.Variations() {
		benches = append(benches, virtual.Options{Variations: []string{v.Name}})
	}
	whole := os.Getenv("MCXBENCH_CI") == "1" || os.Getenv("MCXBENCH_ALL") == "1"
	for i, c := range scenarios.All() {
		for j, o := range benches {
			if !whole && !slices.Contains([]string{"5.1", "5.9", "6.1.1.21"}, c.ID) && (i+j)%(len(benches)/2) != 0 {
				continue
			}
			t.Run(c.ID+"/"+append(o.Variations, "ipv6")[0], func(t *testing.T) {
				t.Parallel()
				onBench(t, o.For(c), func(t *testing.T, r *rig) { r.run(c).mustPass(t) })
			})
		}
	}
}
