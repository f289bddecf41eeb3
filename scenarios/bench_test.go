package scenarios_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
)

func (o outcome) want(t *testing.T, v record.Verdict, inReason ...string) {
	t.Helper()
	if o.Verdict != v {
		t.Errorf("got %s (%s), want %s", o.Verdict, o.Reason, v)
	}
	for _, text := range inReason {
		if !strings.Contains(o.Reason, text) {
			t.Errorf("the reason %q does not name %q", o.Reason, text)
		}
	}
}

// at does something once, as a step begins.
func (r *rig) at(step string, do func()) {
	r.on = func(e record.Event) {
		if e.Kind == record.StepBegan && e.Step == step {
			r.on = nil
			do()
		}
	}
}

func TestOnEveryDriver(t *testing.T) {
	var benches []virtual.Options
	for _, d := range cell.Drivers() {
		benches = append(benches, virtual.Options{Cell: d})
	}
	for _, d := range gnss.Drivers() {
		benches = append(benches, virtual.Options{GNSS: d})
	}
	for _, o := range benches {
		t.Run(fmt.Sprintf("cell=%s,gnss=%s", o.Cell, o.GNSS), func(t *testing.T) {
			t.Parallel()
			onBench(t, o, func(t *testing.T, r *rig) {
				location, call := r.run(caseNamed(t, "5.9")), r.run(caseNamed(t, "6.1.1.21"))
				if o.GNSS == gnss.None {
					location.want(t, record.Skipped, "GNSS")
				} else {
					location.mustPass(t)
				}
				call.mustPass(t)
				if ipOnly := strings.Contains(strings.Join(call.Deviations, "\n"), "IP only"); ipOnly != (o.Cell == cell.None) {
					t.Errorf("deviations: %q", call.Deviations)
				}
			})
		})
	}
}

func TestWithProtectionOff(t *testing.T) {
	for part, off := range map[string]func(*settings.Settings){
		"security.xml":   func(s *settings.Settings) { s.Security.XML = false },
		"security.media": func(s *settings.Settings) { s.Security.Media = false },
		"security.authorisation": func(s *settings.Settings) {
			s.Security.XML, s.Security.Media, s.Security.Authorisation = false, false, false
		},
	} {
		t.Run(part, func(t *testing.T) {
			t.Parallel()
			onBench(t, virtual.Options{Adjust: off}, func(t *testing.T, r *rig) {
				for _, id := range []string{"5.1", "5.10", "6.1.1.21"} {
					o := r.run(caseNamed(t, id))
					o.mustPass(t)
					if !strings.Contains(strings.Join(o.Deviations, "\n"), part) {
						t.Errorf("the deviations %q do not name %s", o.Deviations, part)
					}
				}
			})
		})
	}
}

func TestTheMovesTakeTheirTime(t *testing.T) {
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		o, route := r.run(caseNamed(t, "5.9")), r.Bench.Settings.GNSS.Scenario4
		ends := map[string]gnss.Position{"2": route.Location7, "8": route.Location8}
		var began time.Time
		var to *gnss.Position
		var took []time.Duration
		for _, e := range o.events {
			if end, moves := ends[e.Step]; moves && e.Kind == record.StepBegan {
				began, to = e.Time, &end
			}
			if e.Kind == record.Placed && to != nil && to.Distance(gnss.Position(*e.Position)) < 0.01 {
				took, to = append(took, e.Time.Sub(began).Round(time.Second/2)), nil
			}
		}
		if !slices.Equal(took, []time.Duration{10 * time.Second, 10 * time.Second}) {
			t.Errorf("the moves took %v", took)
		}
	})
}

func TestAnyCoordinatesDo(t *testing.T) {
	for _, start := range []gnss.Position{{Latitude: -33.9, Longitude: -70.7}, {Latitude: 0.0002, Longitude: -0.0003}, {Latitude: 66.1, Longitude: 179.9985}} {
		moved := func(s *settings.Settings) {
			s.GNSS.Scenario4 = gnss.Scenario4{Start: start, Location7: start.Offset(-40, 90), Location8: start.Offset(-130, 130)}
		}
		onBench(t, virtual.Options{Adjust: moved}, func(t *testing.T, r *rig) { r.run(caseNamed(t, "5.9")).mustPass(t) })
	}
}

// With another bench's instrument in the file, every command succeeds, but our handset gets nothing of it.
func TestTheLoopIsReal(t *testing.T) {
	for name, c := range map[string]struct {
		id      string
		borrow  func(ours, theirs *settings.Settings)
		verdict record.Verdict
	}{
		"gnss": {"5.9", func(ours, theirs *settings.Settings) { ours.GNSS.Address = theirs.GNSS.Address }, record.Fail},
		"cell": {"5.9", func(ours, theirs *settings.Settings) { ours.Cell.Address = theirs.Cell.Address }, record.Inconclusive},
		"ptt":  {"6.1.1.21", func(ours, theirs *settings.Settings) { ours.PTT.Address = theirs.PTT.Address }, record.Fail},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
				other, err := virtual.Start(virtual.Options{Keys: keys(), Network: r.Bench.Env.Network})
				if err != nil {
					t.Fatal(err)
				}
				defer other.Close()
				r.run(caseNamed(t, c.id)).mustPass(t)
				c.borrow(r.Bench.Settings, other.Bench.Settings)
				r.run(caseNamed(t, c.id)).want(t, c.verdict)
			})
		})
	}
}

func TestAFailingInstrumentIsAnError(t *testing.T) {
	ways := map[string]func(virtual.Instrument, string){
		"refuses": virtual.Instrument.Refuse, "hangs": virtual.Instrument.Hang, "vanishes": virtual.Instrument.Vanish,
	}
	for _, c := range []struct{ instrument, id, step string }{
		{"cell", "5.9", record.Preamble}, {"cell", "5.9", "3"}, {"cell", "6.1.1.21", "2"},
		{"gnss", "5.9", record.Preamble}, {"gnss", "5.9", "2"}, {"gnss", "5.9", "9"},
		{"ptt", "6.1.1.21", record.Preamble}, {"ptt", "6.1.1.21", "3"}, {"ptt", "6.1.1.21", "6"},
	} {
		for way, spoil := range ways {
			t.Run(fmt.Sprintf("%s %s at %s", c.instrument, way, c.step), func(t *testing.T) {
				t.Parallel()
				onBench(t, virtual.Options{Adjust: labTimes}, func(t *testing.T, r *rig) {
					var spoilt time.Time
					r.at(c.step, func() {
						spoilt = time.Now()
						spoil(map[string]virtual.Instrument{"cell": r.Cell, "gnss": r.GNSS, "ptt": r.PTT}[c.instrument], "")
					})
					o := r.run(caseNamed(t, c.id))
					o.want(t, record.Error, c.instrument+" (")
					if took := time.Since(spoilt); took > 30*time.Second {
						t.Errorf("it took %v to end", took)
					}
					for _, p := range o.Purposes {
						if p.Verdict == record.Fail {
							t.Errorf("purpose %d is laid to the handset", p.ID)
						}
					}
				})
			})
		}
	}
}

func labTimes(s *settings.Settings) { s.Timeouts = settings.Default().Timeouts }

func TestARefusedCommandIsNamed(t *testing.T) {
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		r.Cell.Refuse("CONFigure:LTE:SIGN:CELL:TAC")
		r.run(caseNamed(t, "5.9")).want(t, record.Error, "cmw500", "CELL:TAC")
		if !r.Safe() {
			t.Error("the bench was not left safe")
		}
	})
}

func TestAnInterruptLeavesTheBenchSafe(t *testing.T) {
	for _, c := range [][2]string{{"5.9", record.Preamble}, {"5.9", "3"}, {"6.1.1.21", "5"}} {
		onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			r.at(c[1], func() {
				if c[1] != record.Preamble && r.Safe() {
					t.Error("nothing was on, so the test shows nothing")
				}
				interrupt()
			})
			o := r.runUntil(ctx, caseNamed(t, c[0]))
			o.want(t, record.Inconclusive, "interrupted")
			if last := o.Steps[len(o.Steps)-1]; !r.Safe() || last.Verdict != record.NotReached {
				t.Errorf("safe: %v; the last step is %s", r.Safe(), last.Verdict)
			}
			r.run(caseNamed(t, c[0])).mustPass(t)
		})
	}
}

func TestWhatNobodyCanObserveIsInconclusive(t *testing.T) {
	for _, via := range []mmi.Via{mmi.ViaNone, mmi.ViaOperator} {
		blind := func(s *settings.Settings) { s.UE.Notifications[mmi.FloorGranted] = mmi.NotificationBinding{Via: via} }
		onBench(t, virtual.Options{Adjust: blind}, func(t *testing.T, r *rig) {
			o := r.run(caseNamed(t, "6.1.1.21"))
			o.want(t, record.Inconclusive, "floor-granted")
			var got []record.Verdict
			for _, p := range o.Purposes {
				got = append(got, p.Verdict)
			}
			if want := []record.Verdict{record.Pass, record.Inconclusive, record.Pass}; !slices.Equal(got, want) {
				t.Errorf("the purposes are %v, want %v", got, want)
			}
		})
	}
}

func TestPTTThroughTheUserInterface(t *testing.T) {
	unwired := func(s *settings.Settings) { s.PTT = ptt.DefaultSettings() }
	onBench(t, virtual.Options{Adjust: unwired}, func(t *testing.T, r *rig) { r.run(caseNamed(t, "6.1.1.21")).mustPass(t) })
}

func TestAMessageThatNoStepTakesFails(t *testing.T) {
	c := caseNamed(t, "5.9")
	whole := c.Run
	c.Run = func(t *bench.T) {
		whole(t)
		t.Step("14", bench.Procedure{Run: func(t *bench.T) {
			t.Act(mmi.StartGroupCall, t.ID.GroupA)
			t.Sleep(time.Second)
		}})
	}
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) { r.run(c).want(t, record.Fail, "no step awaits", "INVITE") })
}

func TestARecordThatCannotBeWrittenIsAnError(t *testing.T) {
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		events := 0
		result := r.Bench.Run(t.Context(), caseNamed(t, "5.9"), func(record.Event) error {
			if events++; events > 100 {
				return errors.New("no space left")
			}
			return nil
		})
		outcome{CaseResult: result}.want(t, record.Error, "no space left")
		if !r.Safe() {
			t.Error("the bench was not left safe")
		}
	})
}

func (r *rig) campaign(ids ...string) (dir string, result record.Result) {
	r.t.Helper()
	c := bench.Campaign{Dir: r.t.TempDir(), Observe: func(_ string, e record.Event) {
		if r.on != nil {
			r.on(e)
		}
	}}
	for _, id := range ids {
		c.Cases = append(c.Cases, caseNamed(r.t, id))
	}
	if _, err := c.RunOn(r.t.Context(), r.Bench); err != nil {
		r.t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(c.Dir, "result.json"))
	if err = errors.Join(err, json.Unmarshal(data, &result)); err != nil {
		r.t.Fatal(err)
	}
	return c.Dir, result
}

func verdicts(r record.Result) (list string) {
	for _, c := range r.Cases {
		list += " " + string(c.Verdict)
		if c.NotRun {
			list += "(not run)"
		}
	}
	return strings.TrimSpace(list)
}

func TestACampaignReconnectsOnce(t *testing.T) {
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		r.on = func(e record.Event) {
			if e.Kind == record.StepBegan && e.Step == "9" {
				r.GNSS.Hang("")
			} else if e.Kind == record.CaseEnded {
				r.GNSS.Heal()
				r.on = nil
			}
		}
		if _, result := r.campaign("5.9", "5.10"); verdicts(result) != "error pass" {
			t.Errorf("after a passing failure: %s", verdicts(result))
		}
		r.at("9", func() { r.GNSS.Vanish("") })
		_, result := r.campaign("5.1", "5.9", "5.10", "6.1.1.21")
		if want := "pass error error inconclusive(not run)"; verdicts(result) != want || result.Verdict().ExitCode() != 4 {
			t.Errorf("after a lasting failure: %s, want %s", verdicts(result), want)
		}
	})
}

func TestNoSecretIsWritten(t *testing.T) {
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		dir, result := r.campaign("5.1", "6.1.1.21")
		if verdicts(result) != "pass pass" {
			t.Fatal(verdicts(result))
		}
		usim := r.Bench.Settings.USIM
		k, opc, trk, ink := usim.K.Octets(), usim.OPc.Octets(), keys().TrK().Key, keys().InK().Key
		secrets := map[string][]byte{"K": k[:], "OPc": opc[:], "TrK": trk[:], "InK": ink[:], "the password": []byte(keys().Password())}
		files := 0
		err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			files++
			data, err := os.ReadFile(path)
			for name, secret := range secrets {
				digits := hex.EncodeToString(secret)
				for _, form := range []string{string(secret), digits, strings.ToUpper(digits), base64.RawStdEncoding.EncodeToString(secret)} {
					if bytes.Contains(data, []byte(form)) {
						t.Errorf("%s is in %s", name, path)
					}
				}
			}
			return err
		})
		if err != nil || files < 8 {
			t.Errorf("%d files were searched: %v", files, err)
		}
	})
}
