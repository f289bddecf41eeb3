package cellsim

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/cell"
	"mcxbench/mcx/aka"
)

func TestOneRunAfterAnother(t *testing.T) {
	eachDriver(t, func(r *rig) {
		for range 2 {
			e := r.open()
			identity, err := e.Identity(r.ctx)
			if r.must(err); !strings.Contains(identity, "simulated") || r.radiates() {
				r.Fatalf("after Open: identity %q, RF %v", identity, r.radiates())
			}
			r.must(e.Halt(r.ctx))
			r.must(e.SwitchOn(r.ctx, r.settings.Cell(1)))
			r.wantState(e, cell.Detached)
			time.AfterFunc(3*time.Second, func() { r.air.PowerOn(usim) })
			r.must(e.AwaitAttach(r.ctx))
			got, want := r.air.State().Serving, e.OnAir()[0]
			if (cell.PLMN{MCC: got.MCC, MNC: got.MNC}) != want.PLMN || got.TAC != 1 || got.ECI != want.ECI || got.LevelDBm != -85 {
				r.Fatalf("the handset is on %+v, want %+v", got, want)
			}
			r.wantState(e, cell.Connected)

			for range 2 {
				id, err := e.AddBearer(r.ctx, voice)
				r.must(err)
				ids, err := e.Bearers(r.ctx)
				if on := r.air.State().Bearers; err != nil || !slices.Equal(ids, []int{id}) || len(on) != 1 || on[0].ID != id {
					r.Fatalf("bearer %d: the emulator lists %v, %v; the handset has %v", id, ids, err, on)
				}
				r.must(e.ReleaseBearers(r.ctx))
				r.must(e.ReleaseBearer(r.ctx, id))
				deviations := strings.Join(e.TakeDeviations(), "\n")
				if stays := len(r.air.State().Bearers) > 0; stays != strings.Contains(deviations, "cannot release a dedicated bearer") {
					r.Fatalf("the bearer stays: %v, with deviations %q", stays, deviations)
				} else if e.Capabilities().QCI == strings.Contains(deviations, "QCI 65") {
					r.Fatalf("%+v with deviations %q", e.Capabilities(), deviations)
				}
			}

			start := time.Now()
			r.must(e.ReleaseRRC(r.ctx))
			if took := time.Since(start); took > 1030*time.Millisecond {
				r.Errorf("the release took %v", took)
			}
			r.wantState(e, cell.Idle)
			r.must(e.ReleaseRRC(r.ctx))
			r.must(e.Page(r.ctx))
			if paged := r.air.State().Connected; paged != e.Capabilities().Paging || paged == strings.Contains(fmt.Sprint(e.TakeDeviations()), "page") {
				r.Fatalf("paged: %v, with %+v", paged, e.Capabilities())
			}
			r.air.Page()
			time.Sleep(30 * time.Second)
			r.wantState(e, cell.Connected)
			r.must(e.Check(r.ctx))

			r.must(errors.Join(e.Halt(r.ctx), e.Halt(r.ctx), e.Close()))
			if r.air.PowerOff(); r.radiates() || len(e.OnAir()) > 0 {
				r.Fatal("RF is on after Halt")
			}
		}
	})
}

func TestUEAddresses(t *testing.T) {
	for _, driver := range []cell.Driver{cell.CMW500, cell.Amarisoft} {
		for _, address := range []netip.Addr{netip.MustParseAddr("192.0.2.7"), netip.MustParseAddr("2001:db8::7")} {
			oneDriver(t, Options{Driver: driver, UEAddress: address}, func(r *rig) {
				r.options.IPv6, r.options.PCSCF = address.Is6(), address.Next()
				e := r.attach()
				if got, err := e.UEAddresses(r.ctx); err != nil || len(got) != 1 || !got[0].Contains(address) {
					r.Errorf("%s: got %v, %v; want %v", driver, got, err, address)
				}
				r.air.PowerOff()
				if got, err := e.UEAddresses(r.ctx); err != nil || len(got) != 0 {
					r.Errorf("%s, detached: got %v, %v", driver, got, err)
				}
			})
		}
	}
}

func TestTheHandsetsFailuresAreNotTheInstruments(t *testing.T) {
	eachDriver(t, func(r *rig) {
		e := r.open()
		r.must(e.SwitchOn(r.ctx, r.settings.Cell(1)))
		stranger := usim
		stranger.OPc = aka.NewKey([16]byte{9})
		r.air.PowerOn(stranger)
		logged := len(r.log)
		r.wantBare(e.AwaitAttach(r.within(time.Minute)), context.DeadlineExceeded)
		if polls := len(r.log) - logged; polls > 3 {
			r.Errorf("a minute's polling logged %d lines", polls)
		}
		_, err := e.AddBearer(r.ctx, voice)
		r.wantBare(err, cell.ErrNotAttached)
		r.wantBare(e.Page(r.ctx), cell.ErrNotAttached)
		r.must(errors.Join(e.ReleaseBearers(r.ctx), e.ReleaseRRC(r.ctx)))

		// The wait runs out in the middle of a command, whose reply then comes late.
		r.sim.Delay(r.state, 3*time.Second)
		r.wantBare(e.AwaitAttach(r.within(time.Second)), context.DeadlineExceeded)
		r.sim.Heal()
		r.air.PowerOn(usim)
		r.wantState(e, cell.Connected)
	})
}

func TestHandsetThatKeepsRRCUp(t *testing.T) {
	eachDriver(t, func(r *rig) {
		e := r.attach()
		chatting, stop := context.WithCancel(r.ctx)
		go func() {
			for ; chatting.Err() == nil; time.Sleep(300 * time.Millisecond) {
				r.air.Page()
			}
		}()
		err := e.ReleaseRRC(r.within(5 * time.Second))
		stop()
		if r.driver == cell.CMW500 {
			r.wantBare(err, context.DeadlineExceeded)
		} else {
			r.must(err)
		}
		time.Sleep(time.Second)
		r.air.Page()
		time.Sleep(5 * time.Second)
		r.wantState(e, cell.Connected)
	})
}

func TestFailuresNameTheCommand(t *testing.T) {
	for name, misbehave := range map[string]func(*Sim, string){"refuses": (*Sim).Refuse, "hangs": (*Sim).Hang, "vanishes": (*Sim).Vanish} {
		for operation, run := range map[string]func(*rig, *cell.Emulator) (string, func() error){
			"power": func(r *rig, e *cell.Emulator) (string, func() error) {
				return r.power, func() error { return e.SetPower(r.ctx, 1, -90) }
			},
			"state": func(r *rig, e *cell.Emulator) (string, func() error) {
				return r.state, func() error { return e.AwaitAttach(r.ctx) }
			},
			"bearer": func(r *rig, e *cell.Emulator) (string, func() error) {
				return r.bearer, func() error { _, err := e.AddBearer(r.ctx, voice); return err }
			},
		} {
			t.Run(name+"/"+operation, func(t *testing.T) {
				eachDriver(t, func(r *rig) {
					e := r.attach()
					command, do := run(r, e)
					misbehave(r.sim, command)
					start := time.Now()
					if r.wantFailure(do(), command); time.Since(start) > 10*time.Second {
						r.Errorf("it took %v to fail", time.Since(start))
					}
					r.sim.Heal()
					if synctest.Wait(); name == "vanishes" {
						r.wantFailure(e.Check(r.ctx))
						r.wantFailure(e.Halt(r.ctx), "cannot connect")
						_, err := cell.Open(r.ctx, r.settings, r.env(), r.options)
						r.wantFailure(err, "cannot connect")
					} else if r.must(e.Halt(r.ctx)); r.radiates() {
						r.Error("RF is on after Halt")
					}
				})
			})
		}
	}
}

func TestOpenGivesUpOnAHungInstrument(t *testing.T) {
	eachDriver(t, func(r *rig) {
		e := r.open()
		r.sim.Hang("")
		r.wantFailure(e.Check(r.ctx), "no reply")
		_, err := cell.Open(r.ctx, r.settings, r.env(), r.options)
		r.wantFailure(err, "no reply")
	})
}

func TestLateReplyIsNotTakenForTheNext(t *testing.T) {
	eachDriver(t, func(r *rig) {
		e := r.attach()
		r.sim.Delay(r.state, 8*time.Second)
		_, err := e.State(r.ctx)
		r.wantFailure(err, "no reply")
		r.sim.Heal()
		r.air.PowerOff()
		for range 10 {
			r.wantState(e, cell.Detached)
			time.Sleep(500 * time.Millisecond)
		}
	})
}

func TestCellLeftOnByAKilledRun(t *testing.T) {
	eachDriver(t, func(r *rig) {
		killed := r.attach()
		_, err := killed.AddBearer(r.ctx, voice)
		r.must(errors.Join(err, killed.Close()))
		e := r.open()
		r.must(e.SwitchOn(r.ctx, r.settings.Cell(1)))
		if s := r.air.State(); !s.Attached || len(s.Bearers) > 0 || r.sent("ue_deactivate_bearer") != (r.driver == cell.Amarisoft) {
			r.Errorf("got %+v, want a fresh attach", s)
		}
		if r.must(r.open().Halt(r.ctx)); r.radiates() {
			r.Error("a just-opened emulator left RF on")
		}
		if r.driver != cell.SCPI { // the UXM profile has no is_on
			r.wantFailure(e.Check(r.ctx), "gone off the air")
		}
	})
}

func TestPowerCeiling(t *testing.T) {
	eachDriver(t, func(r *rig) {
		r.settings.MaxPowerDBm = -85
		e := r.attach()
		sent, loud := len(r.sim.Received()), r.settings.Cell(1)
		loud.PowerDBm = -84.9
		r.wantFailure(e.SwitchOn(r.ctx, loud), "max_power_dbm")
		if r.wantFailure(e.SetPower(r.ctx, 1, -84.9), "max_power_dbm"); len(r.sim.Received()) != sent {
			r.Errorf("it sent %q", r.sim.Received()[sent:])
		}
		if r.must(e.SetPower(r.ctx, 1, -100.5)); r.air.State().Serving.LevelDBm != -100.5 || e.OnAir()[0].PowerDBm != -100.5 {
			r.Errorf("got %+v", r.air.State().Serving)
		}
		r.must(e.SwitchOff(r.ctx, 1))
		if r.wantFailure(e.SetPower(r.ctx, 1, -90), "not been switched on"); r.radiates() {
			r.Error("RF is on")
		}
		r.settings.PowerDBm = -84
		_, err := cell.Open(r.ctx, r.settings, r.env(), r.options)
		r.wantFailure(err, "max_power_dbm")
	})
}

// The moves of TS 36.579-1 5.4.9, and MBMS, where the capabilities declare them.
func TestSeveralCellsAndMBMS(t *testing.T) {
	eachDriver(t, func(r *rig) {
		e := r.attach()
		if can := r.settings.Capabilities(); can.Cells < 3 || !can.MBMS {
			if a, b := e.SwitchOn(r.ctx, r.settings.Cell(2)), e.StartMBMS(r.ctx, 1); !errors.Is(a, errors.ErrUnsupported) || !errors.Is(b, errors.ErrUnsupported) {
				r.Errorf("got %v and %v, want both unsupported", a, b)
			}
			return
		}
		r.must(errors.Join(e.SwitchOn(r.ctx, r.settings.Cell(2)), e.SetPower(r.ctx, 1, -95)))
		if s := r.air.State(); s.Serving.TAC != 2 || s.Serving.ECI != e.OnAir()[1].ECI || len(s.Cells) != 2 {
			r.Errorf("got %+v, want cell 2 with cell 1 as its neighbour", s)
		}
		r.must(errors.Join(e.SwitchOn(r.ctx, r.settings.Cell(4)), e.SwitchOff(r.ctx, 1), e.SwitchOff(r.ctx, 2)))
		if s := r.air.State(); s.Serving.TAC != 4 || s.Serving.MNC != "02" || len(s.Cells) != 1 {
			r.Errorf("got %+v, want cell 4 alone", s)
		}
		r.must(errors.Join(e.StartMBMS(r.ctx, 1), e.StartMBMS(r.ctx, 2), e.StopMBMS(r.ctx, 1), e.Check(r.ctx)))
		if r.wantFailure(e.StartMBMS(r.ctx, 9), "service_start"); !slices.Equal(r.air.State().MBMS, []int{2}) {
			r.Errorf("got services %v, want 2", r.air.State().MBMS)
		}
		if r.must(e.Halt(r.ctx)); r.radiates() || len(r.air.State().MBMS) > 0 {
			r.Errorf("after Halt: %+v", r.air.State())
		}
	})
}

func TestBearerFiltersReachTheHandset(t *testing.T) {
	for driver, want := range map[cell.Driver]radio.Bearer{
		cell.CMW500:    {ID: 7, Filters: []radio.Filter{{Remote: true, Low: 5060, High: 6001}}},
		cell.Amarisoft: {ID: 7, QCI: 69, Filters: []radio.Filter{{Remote: true, Low: 5060, High: 5060}, {Low: 6000, High: 6001}}},
	} {
		oneDriver(t, Options{Driver: driver}, func(r *rig) {
			e := r.attach()
			first, err := e.AddBearer(r.ctx, voice)
			r.must(err)
			_, err = e.AddBearer(r.ctx, cell.Bearer{QCI: cell.QCISignalling, Filters: []cell.Filter{{Low: 5060}, {Low: 6000, High: 6001, Handset: true}}})
			r.must(errors.Join(err, e.ReleaseBearer(r.ctx, first)))
			if got := r.air.State().Bearers; fmt.Sprint(got) != fmt.Sprint([]radio.Bearer{want}) {
				r.Errorf("%s: got %v, want %v", driver, got, want)
			}
			_, err = e.AddBearer(r.ctx, cell.Bearer{QCI: 65})
			r.wantFailure(err, "0 filters")
		})
	}
}

func TestSecretsReachNoLogOrError(t *testing.T) {
	for _, c := range []struct {
		driver  cell.Driver
		refused string
	}{{cell.CMW500, "CONF:LTE:SIGN:CELL:SEC:SKEY"}, {cell.CMW500, "CONF:LTE:SIGN:CELL:SEC:OPC"}, {cell.SCPI, "*OPC?"}, {cell.Amarisoft, "config_set"}} {
		const password = "opensesame"
		oneDriver(t, Options{Driver: c.driver, Password: password}, func(r *rig) {
			e := r.attach()
			if c.driver == cell.SCPI {
				r.settings.SCPI.USIM = []string{"KEYS {k},{opc}"}
				e = r.open()
			} else {
				r.sim.Refuse(c.refused)
			}
			err := e.SwitchOn(r.ctx, r.settings.Cell(1))
			if r.wantFailure(err, "refused"); c.driver != cell.Amarisoft && !r.sent(strings.ToUpper(usim.K.Hex())) {
				r.Fatal("K never went to the instrument")
			}
			all := strings.ToUpper(fmt.Sprint(err, e.TakeDeviations()))
			for _, x := range r.log {
				all += strings.ToUpper(fmt.Sprintln(x.Command, x.Reply, x.Err))
			}
			for _, secret := range []string{usim.K.Hex(), usim.OPc.Hex(), password} {
				for i := range len(secret) - 5 {
					if strings.Contains(all, strings.ToUpper(secret[i:i+6])) {
						r.Fatalf("%s shows in:\n%s", secret[i:i+6], all)
					}
				}
			}
		})
	}
}
