package gnsssim

import (
	"context"
	"errors"
	"math"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/network/memnet"
)

// rig is a driver's simulator on a network in memory.
type rig struct {
	*testing.T
	sky      *sky.Sky
	sim      *Sim
	env      instruments.Env
	settings gnss.Settings

	mu   sync.Mutex
	sent []gnss.Position
}

func newRig(t *testing.T, o Options) *rig {
	network := memnet.New()
	l, err := network.Listen(netip.MustParseAddrPort("127.0.0.1:0"))
	r := &rig{T: t, sky: sky.New()}
	r.must(err)
	r.sim, err = Start(l, r.sky, o)
	r.must(err)
	t.Cleanup(func() { r.sim.Close() })
	r.env, r.settings = r.sim.Env(instruments.Env{Network: network}), r.sim.Settings()
	return r
}

func onDrivers(t *testing.T, drivers []gnss.Driver, test func(*rig)) {
	for _, driver := range drivers {
		if driver != gnss.None {
			t.Run(string(driver), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) { test(newRig(t, Options{Driver: driver})) })
			})
		}
	}
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) open() *gnss.Simulator {
	r.Helper()
	// The context of the opening must not outlast it.
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	g, err := gnss.Open(ctx, r.settings, r.env, gnss.Options{OnPosition: func(_ time.Time, p gnss.Position) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.sent = append(r.sent, p)
	}})
	r.must(err)
	r.Cleanup(func() { g.Close() })
	return g
}

func (r *rig) started(at gnss.Position) *gnss.Simulator {
	r.Helper()
	g := r.open()
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	r.must(g.Start(ctx, at))
	return g
}

func (r *rig) signal() (gnss.Position, sky.Signal) {
	r.Helper()
	synctest.Wait()
	s, ok := r.sky.Signal()
	if !ok {
		r.Fatal("there is no signal")
	}
	return gnss.Position(s.Point), s
}

func (r *rig) wantAt(want gnss.Position) {
	r.Helper()
	got, _ := r.signal()
	if r.settings.Driver == gnss.ADB {
		got.Height = want.Height // a mock location has none
	}
	if got.Distance(want) > 0.1 || math.Abs(got.Height-want.Height) > 0.1 {
		r.Fatalf("the sky has %v, want %v", got, want)
	}
}

func (r *rig) wantSilence() {
	r.Helper()
	synctest.Wait()
	if s, ok := r.sky.Signal(); ok {
		r.Fatalf("the sky has %+v, want no signal", s)
	}
}

func (r *rig) wantEquipmentError(err error, command string) {
	r.Helper()
	e, ok := errors.AsType[*instruments.Error](err)
	if !ok || !strings.Contains(e.Instrument, "gnss ("+string(r.settings.Driver)) || e.Command == "" || !strings.Contains(e.Command, command) {
		r.Fatalf("got %v, want an error that names the instrument and the command %q", err, command)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		r.Fatalf("%v can be taken for the end of the caller's context", err)
	}
}

var route = gnss.DefaultScenario4()

func TestStandsAndMovesWithoutABreak(t *testing.T) {
	starts := map[string]gnss.Position{
		"north-east": route.Start,
		"north-west": {Latitude: 40.7, Longitude: -74, Height: -20},
		"south-east": {Latitude: -33.9, Longitude: 18.4, Height: 30},
		"south-west": {Latitude: -16.5, Longitude: -68.15, Height: 3600},
		"meridian":   {Latitude: -16.8, Longitude: 179.9997, Height: 30},
		"null":       {Latitude: -0.0003, Longitude: -0.0003},
	}
	for name, start := range starts {
		t.Run(name, func(t *testing.T) {
			onDrivers(t, gnss.Drivers(), func(r *rig) {
				g := r.open()
				r.wantSilence()
				r.must(g.Start(r.Context(), start))
				_, first := r.signal()
				time.Sleep(20 * time.Second)
				r.wantAt(start)

				seven := start.Offset(80, 60)
				seven.Height += 5
				r.followMove(g, start, seven)
				time.Sleep(5 * time.Second)
				r.wantAt(seven)
				r.followMove(g, seven, seven.Offset(-60, -80))

				if _, last := r.signal(); !last.Since.Equal(first.Since) {
					r.Errorf("the signal was broken at %v", last.Since)
				}
				r.must(g.Err())
			})
		})
	}
}

// followMove holds the sky against the route, and PositionAt against the sky.
func (r *rig) followMove(g *gnss.Simulator, from, to gnss.Position) {
	// A driver is behind by at most one of its updates.
	lag := map[gnss.Driver]float64{gnss.SMBV100B: 0.25, gnss.GSG6: 1.05, gnss.SCPI: 1.05, gnss.NMEA: 10.05, gnss.ADB: 10.05}[r.settings.Driver]
	began := time.Now()
	ctx, cancel := context.WithCancel(r.Context())
	r.must(g.MoveTo(ctx, to, gnss.MoveTime))
	cancel()
	if time.Since(began) != 0 {
		r.Errorf("MoveTo took %v", time.Since(began))
	}
	seen := map[time.Time]float64{}
	for time.Since(began) < gnss.MoveTime+50*time.Millisecond {
		got, _ := r.signal()
		want := from.Interpolate(to, time.Since(began).Seconds()/gnss.MoveTime.Seconds())
		if got.Distance(want) > lag {
			r.Fatalf("after %v the sky has %v, want %v", time.Since(began), got, want)
		}
		seen[time.Now()] = from.Distance(got)
		time.Sleep(73 * time.Millisecond)
	}
	r.wantAt(to)
	for at, covered := range seen {
		told, on := g.PositionAt(at)
		if ahead := from.Distance(told) - covered; !on || ahead < -0.03 || ahead > lag {
			r.Fatalf("after %v PositionAt is %.2f m ahead of the signal (on: %v)", at.Sub(began), ahead, on)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.sent) < 10 || r.sent[len(r.sent)-1] != to {
		r.Errorf("the record has %v, want a move that ends at %v", r.sent, to)
	}
}

func TestMoveTakesOverFromAMove(t *testing.T) {
	onDrivers(t, gnss.Drivers(), func(r *rig) {
		g := r.started(route.Start)
		r.must(g.MoveTo(r.Context(), route.Location7, gnss.MoveTime))
		time.Sleep(gnss.MoveTime / 2)
		r.must(g.MoveTo(r.Context(), route.Location8, 1500*time.Millisecond))
		synctest.Wait()
		if p, _ := g.PositionAt(time.Now()); p.Distance(route.Start.Interpolate(route.Location7, 0.5)) > 0.01 {
			r.Errorf("the second move begins at %v, not half way", p)
		}
		time.Sleep(1550 * time.Millisecond)
		r.wantAt(route.Location8)
		r.must(g.MoveTo(r.Context(), route.Start, 0))
		time.Sleep(50 * time.Millisecond)
		r.wantAt(route.Start)
	})
}

func TestHaltAndStartAgain(t *testing.T) {
	onDrivers(t, gnss.Drivers(), func(r *rig) {
		g := r.open()
		r.must(g.Halt(r.Context()))
		if id, err := g.Identity(r.Context()); id == "" || err != nil {
			r.Errorf("identity %q, %v", id, err)
		}
		for _, at := range []gnss.Position{route.Start, route.Location8} {
			if g.MoveTo(r.Context(), at, 0) == nil {
				r.Error("a move was taken with the signal off")
			}
			r.must(g.Start(r.Context(), at))
			r.wantAt(at)
			r.must(g.MoveTo(r.Context(), route.Location7, gnss.MoveTime))
			time.Sleep(3 * time.Second)
			r.must(g.Halt(r.Context()))
			r.wantSilence()
			r.must(g.Halt(r.Context()))
			time.Sleep(gnss.MoveTime)
			r.wantSilence()
			if p, on := g.PositionAt(time.Now()); on {
				r.Errorf("PositionAt gives %v after Halt", p)
			}
		}
		r.must(g.Err())
		r.must(g.Close())
		r.must(g.Close())
		if g.Start(r.Context(), route.Start) == nil {
			r.Error("Start worked after Close")
		}
	})
}

func TestNextRunFindsTheSignalOn(t *testing.T) {
	onDrivers(t, gnss.Drivers(), func(r *rig) {
		r.must(r.started(route.Start).Close())
		r.wantAt(route.Start)
		r.must(r.started(route.Location8).Close())
		r.wantAt(route.Location8)
		r.must(r.open().Halt(r.Context()))
		r.wantSilence()
	})
}

func TestSignalCarriesTheTime(t *testing.T) {
	for name, start := range map[string]time.Time{"host": {}, "set": time.Date(2020, 9, 17, 23, 59, 30, 0, time.FixedZone("", 9*3600))} {
		t.Run(name, func(t *testing.T) {
			onDrivers(t, []gnss.Driver{gnss.SMBV100B, gnss.GSG6, gnss.SCPI, gnss.NMEA}, func(r *rig) {
				r.settings.StartTime = start
				want := start
				if start.IsZero() {
					want = time.Now()
				}
				g := r.started(route.Start)
				time.Sleep(time.Minute)
				_, s := r.signal()
				// The GSG starts on a whole minute of GPS time.
				low, high := -time.Second, time.Second
				switch r.settings.Driver {
				case gnss.GSG6:
					high = time.Minute
				case gnss.SCPI:
					low = -time.Minute - gpsLead
				}
				if off := s.Time.Sub(want.Add(time.Minute)); off < low || off > high {
					r.Errorf("the signal's time %v is off by %v", s.Time, off)
				}
				if warned := strings.Contains(strings.Join(g.Warnings(), "\n"), "start_time"); warned == start.IsZero() {
					r.Errorf("warnings: %q", g.Warnings())
				}
			})
		})
	}
}

func TestFailureInTheBackground(t *testing.T) {
	faults := map[string]func(Equipment, string){"refuse": Equipment.Refuse, "hang": Equipment.Hang, "vanish": Equipment.Vanish}
	for name, fault := range faults {
		for phase, moving := range map[string]bool{"standing": false, "moving": true} {
			drivers := gnss.Drivers()
			if name == "hang" {
				// An NMEA reader never answers; see TestNMEAOnASerialPort for one that stops reading.
				drivers = []gnss.Driver{gnss.SMBV100B, gnss.GSG6, gnss.SCPI, gnss.ADB}
			}
			t.Run(name+"/"+phase, func(t *testing.T) {
				onDrivers(t, drivers, func(r *rig) {
					g := r.open()
					failed := g.Failed()
					r.must(g.Start(r.Context(), route.Start))
					if moving {
						r.must(g.MoveTo(r.Context(), route.Location7, gnss.MoveTime))
					}
					time.Sleep(2050 * time.Millisecond)
					r.must(g.Err())
					fault(r.sim, "")
					select {
					case <-failed:
					case <-time.After(10 * time.Second):
						r.Fatal("not noticed within 10 s")
					}
					r.wantEquipmentError(g.Err(), "")
					r.wantEquipmentError(g.MoveTo(r.Context(), route.Location8, 0), "")

					r.sim.Heal()
					if name == "vanish" {
						if _, ok := errors.AsType[*instruments.Error](g.Halt(r.Context())); !ok {
							r.Error("Halt did not report the missing instrument")
						}
						return
					}
					r.must(g.Halt(r.Context()))
					r.wantSilence()
					r.must(g.Start(r.Context(), route.Location8))
					select {
					case <-g.Failed():
						r.Fatal(g.Err())
					case <-time.After(15 * time.Second):
					}
					r.wantAt(route.Location8)
				})
			})
		}
	}
}

func TestRefusedPositionIsNamed(t *testing.T) {
	commands := map[gnss.Driver]string{
		gnss.SMBV100B: "SOURce1:BB:GNSS:RT:RECeiver:V1:HILPosition:MODE:A",
		gnss.GSG6:     "SOURce:SCENario:POSition",
		gnss.SCPI:     "SOUR:SCEN:POS",
		gnss.ADB:      "set-test-provider-location",
	}
	for driver, command := range commands {
		onDrivers(t, []gnss.Driver{driver}, func(r *rig) {
			r.sim.Refuse(command)
			g := r.open()
			r.wantEquipmentError(g.Start(r.Context(), route.Start), command)
			r.wantSilence()
		})
	}
}

func TestMissingOptionStopsTheStart(t *testing.T) {
	for driver, command := range map[gnss.Driver]string{gnss.SMBV100B: "POSition HIL", gnss.GSG6: "POSition IMM", gnss.SCPI: "POS IMM", gnss.ADB: "location help"} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, Options{Driver: driver, Bare: true})
			g, err := gnss.Open(t.Context(), r.settings, r.env, gnss.Options{})
			if err == nil {
				defer g.Close()
				err = g.Start(t.Context(), route.Start)
			}
			r.wantEquipmentError(err, command)
		})
	}
}

func TestHungStartGivesWay(t *testing.T) {
	onDrivers(t, []gnss.Driver{gnss.SMBV100B, gnss.GSG6, gnss.SCPI, gnss.ADB}, func(r *rig) {
		g := r.open()
		r.sim.Hang("")
		ctx, cancel := context.WithTimeout(r.Context(), time.Second)
		defer cancel()
		if err := g.Start(ctx, route.Start); !errors.Is(err, context.DeadlineExceeded) {
			r.Errorf("got %v, want the context's error", err)
		}

		result := make(chan error)
		go func() { result <- g.Start(r.Context(), route.Start) }()
		synctest.Wait()
		r.sim.Heal()
		began := time.Now()
		r.must(g.Halt(r.Context()))
		if err := <-result; err == nil || time.Since(began) > time.Second {
			r.Errorf("Halt took %v, and Start gave %v", time.Since(began), err)
		}
		r.wantSilence()
	})
}

func TestStandInsAreDeclared(t *testing.T) {
	onDrivers(t, gnss.Drivers(), func(r *rig) {
		if list := r.open().Deviations(); !strings.Contains(strings.Join(list, "\n"), "own coordinates") {
			r.Errorf("deviations with the default route: %q", list)
		}
		r.settings.Scenario4.Start.Height++
		noRF := r.settings.Driver == gnss.NMEA || r.settings.Driver == gnss.ADB
		if list := r.open().Deviations(); (len(list) > 0) != noRF {
			r.Errorf("deviations with a lab's route: %q", list)
		}
	})
}
