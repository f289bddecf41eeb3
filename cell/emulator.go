package cell

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"mcxbench/instruments"
)

// Emulator is the bench's cell emulator. It is safe for concurrent use.
//
// Where it can stand in for what it lacks, such as a bearer without QCI 65, it
// does, and says so in [Emulator.TakeDeviations]. A cell or MBMS that it lacks
// gives an error that wraps [errors.ErrUnsupported].
type Emulator struct {
	settings   Settings
	can        Capabilities
	driver     driver
	deviations deviations
	switching  chan struct{} // held while cells are switched, so that Halt has the last word

	mu    sync.Mutex
	onAir map[int]Cell
}

// Open connects to the emulator and changes nothing on it. ctx bounds only the opening.
func Open(ctx context.Context, s Settings, env instruments.Env, o Options) (*Emulator, error) {
	if p := s.Validate(); len(p) > 0 {
		return nil, &instruments.Error{Instrument: fmt.Sprintf("cell (%s)", s.Driver), Err: fmt.Errorf("%s: %s", p[0].Key, p[0].Text)}
	}
	e := &Emulator{settings: s, can: s.Capabilities(), switching: make(chan struct{}, 1), onAir: map[int]Cell{}}
	env.Log = withoutRepeats(env.Log)
	set := setup{Settings: s, Options: o, env: env, deviations: &e.deviations}
	var err error
	switch s.Driver {
	case CMW500:
		e.driver, err = openCMW500(ctx, set)
	case Amarisoft:
		e.driver, err = openAmarisoft(ctx, set)
	case SCPI:
		e.driver, err = openProfile(ctx, set)
	default:
		e.driver = &ipOnly{}
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Close lets go of the emulator and leaves its cells as they are: call Halt first.
func (e *Emulator) Close() error { return e.driver.close() }

// Capabilities says what the emulator can do.
func (e *Emulator) Capabilities() Capabilities { return e.can }

// Identity asks the emulator what it is.
func (e *Emulator) Identity(ctx context.Context) (string, error) { return e.driver.identity(ctx) }

// TakeDeviations returns what the bench has stood in for since the last call, for a case's result.
func (e *Emulator) TakeDeviations() []string {
	if e.ipOnly() {
		e.deviations.add("IP only: there is no cell, so attach, RRC and bearers are neither driven nor checked")
	}
	return e.deviations.take()
}

// SwitchOn sets c up and puts it on the air; [Settings.Cell] gives the usual c.
// If it is on already, it is switched off first.
func (e *Emulator) SwitchOn(ctx context.Context, c Cell) error {
	what := fmt.Sprintf("switch cell %d on", c.Number)
	if err := e.checkCell(what, c.Number); err != nil {
		return err
	} else if err := e.settings.checkPower(c.PowerDBm); err != nil {
		return e.failure(what, err)
	} else if !c.PLMN.valid() || c.ECI > maxECI || c.PCI < 0 || c.PCI > maxPCI {
		return e.failure(what, fmt.Errorf("PLMN %v, ECI %d and PCI %d are no cell's identity", c.PLMN, c.ECI, c.PCI))
	}
	return e.exclusively(ctx, func() error {
		e.track(func() { delete(e.onAir, c.Number) })
		actual, err := e.driver.start(ctx, c)
		if err == nil {
			e.track(func() { e.onAir[c.Number] = actual })
		}
		return err
	})
}

// SwitchOff takes one cell off the air.
func (e *Emulator) SwitchOff(ctx context.Context, number int) error {
	if err := e.checkCell(fmt.Sprintf("switch cell %d off", number), number); err != nil {
		return err
	}
	return e.exclusively(ctx, func() error {
		e.track(func() { delete(e.onAir, number) })
		return e.driver.stop(ctx, number)
	})
}

// SetPower changes the level of a cell that SwitchOn has put on the air.
func (e *Emulator) SetPower(ctx context.Context, number int, dbm float64) error {
	what := fmt.Sprintf("set the power of cell %d", number)
	if err := e.settings.checkPower(dbm); err != nil {
		return e.failure(what, err)
	}
	return e.exclusively(ctx, func() error {
		var (
			c  Cell
			on bool
		)
		if e.track(func() { c, on = e.onAir[number] }); !on {
			return e.failure(what, errors.New("the cell has not been switched on"))
		} else if err := e.driver.setPower(ctx, number, dbm); err != nil {
			return err
		}
		c.PowerDBm = dbm
		e.track(func() { e.onAir[number] = c })
		return nil
	})
}

// OnAir returns the cells that SwitchOn has put on the air, by number. Their
// identities are those broadcast, which on Amarisoft are the eNB's own.
func (e *Emulator) OnAir() (cells []Cell) {
	e.track(func() {
		cells = slices.SortedFunc(maps.Values(e.onAir), func(a, b Cell) int { return a.Number - b.Number })
	})
	return cells
}

// Check fails unless the emulator answers and the cells of OnAir are still on.
// Ask it before laying a silence to the handset.
func (e *Emulator) Check(ctx context.Context) error {
	return e.exclusively(ctx, func() error {
		var on []int
		e.track(func() { on = slices.Sorted(maps.Keys(e.onAir)) })
		return e.driver.check(ctx, on)
	})
}

// Halt takes every cell off the air, whoever put it on. It connects again if it must.
func (e *Emulator) Halt(ctx context.Context) error {
	return e.exclusively(ctx, func() error {
		e.track(func() { clear(e.onAir) })
		return e.driver.halt(ctx)
	})
}

// State returns the handset's state, which is Unknown without [Capabilities.RRCState].
func (e *Emulator) State(ctx context.Context) (State, error) {
	if !e.can.RRCState {
		e.lacks("report attach or the RRC state: neither is checked")
		return Unknown, ctx.Err()
	}
	return e.driver.state(ctx)
}

// AwaitAttach waits until the handset is attached. If the bench cannot tell, it does not wait.
func (e *Emulator) AwaitAttach(ctx context.Context) error {
	return poll(ctx, func() (bool, error) {
		s, err := e.State(ctx)
		return s != Detached, err
	})
}

// ReleaseRRC ends the handset's RRC connection, if it has one. Its bearers stay.
// The CMW500 can only wait for a second with no traffic, so there a handset
// that keeps sending runs ctx out.
func (e *Emulator) ReleaseRRC(ctx context.Context) error {
	if s, err := e.State(ctx); err != nil || s == Idle || s == Detached {
		return err
	} else if !e.can.RRCRelease {
		e.lacks("release RRC: the connection is left as it is")
		return nil
	}
	return e.driver.releaseRRC(ctx)
}

// ReleaseLag is how long after the last signalling, such as a bearer's release, [Emulator.ReleaseRRC] can
// take effect. It is zero unless the instrument leaves the release to an inactivity timer.
func (e *Emulator) ReleaseLag() time.Duration {
	if e.settings.Driver == CMW500 {
		return cmwInactivity
	}
	return 0
}

// Page brings an idle handset to RRC_CONNECTED. Without [Capabilities.Paging]
// it returns at once, and the next packet to the handset does that.
func (e *Emulator) Page(ctx context.Context) error {
	s, err := e.attached(ctx)
	if err != nil || s == Connected {
		return err
	}
	var sent bool
	if e.can.Paging {
		if sent, err = e.driver.page(ctx); err != nil {
			return err
		}
	}
	if !sent {
		e.lacks("page on request: downlink data pages the handset")
		return nil
	}
	return poll(ctx, func() (bool, error) {
		s, err := e.attached(ctx)
		return s != Idle, err
	})
}

// AddBearer sets up a dedicated bearer and returns its EPS bearer identity.
// Without [Capabilities.Bearers] that is 0, and the traffic stays on the default bearer.
func (e *Emulator) AddBearer(ctx context.Context, b Bearer) (id int, err error) {
	if err := b.check(); err != nil {
		return 0, e.failure("add a dedicated bearer", err)
	} else if _, err := e.attached(ctx); err != nil {
		return 0, err
	} else if !e.can.Bearers {
		e.lacks("set up a dedicated bearer: all traffic uses the default bearer")
		return 0, nil
	}
	return e.driver.addBearer(ctx, b)
}

// Bearers returns the identities of the handset's dedicated bearers, in order.
func (e *Emulator) Bearers(ctx context.Context) ([]int, error) {
	if !e.can.Bearers {
		return nil, ctx.Err()
	}
	ids, err := e.driver.bearers(ctx)
	slices.Sort(ids)
	return ids, err
}

// ReleaseBearer releases a dedicated bearer. One that is gone already is no error.
func (e *Emulator) ReleaseBearer(ctx context.Context, id int) error {
	if ids, err := e.Bearers(ctx); err != nil || !slices.Contains(ids, id) {
		return err
	}
	return e.driver.releaseBearer(ctx, id)
}

// ReleaseBearers releases every dedicated bearer. Call it before ReleaseRRC, since an idle handset may not be told.
func (e *Emulator) ReleaseBearers(ctx context.Context) error {
	ids, err := e.Bearers(ctx)
	for i := 0; i < len(ids) && err == nil; i++ {
		err = e.ReleaseBearer(ctx, ids[i])
	}
	return err
}

// UEAddresses returns what the handset was given: single addresses, and for
// IPv6 perhaps a /64. There are none if it is detached or the bench cannot tell.
func (e *Emulator) UEAddresses(ctx context.Context) ([]netip.Prefix, error) {
	return e.driver.addresses(ctx)
}

// StartMBMS starts the broadcast with this MBMS service ID, the first part of its TMGI.
func (e *Emulator) StartMBMS(ctx context.Context, service int) error {
	return e.broadcast(ctx, "start", service, true)
}

// StopMBMS ends what StartMBMS started.
func (e *Emulator) StopMBMS(ctx context.Context, service int) error {
	return e.broadcast(ctx, "stop", service, false)
}

func (e *Emulator) broadcast(ctx context.Context, verb string, service int, on bool) error {
	what := fmt.Sprintf("%s MBMS service %d", verb, service)
	if !e.can.MBMS && !e.ipOnly() {
		return e.failure(what, fmt.Errorf("%w: this bench has no MBMS", errors.ErrUnsupported))
	} else if service < 0 || service >= 1<<24 {
		return e.failure(what, errors.New("a service ID has three octets (TS 23.003 15.2)"))
	}
	return e.driver.broadcast(ctx, service, on)
}

func (e *Emulator) attached(ctx context.Context) (State, error) {
	s, err := e.State(ctx)
	if err == nil && s == Detached {
		err = ErrNotAttached
	}
	return s, err
}

func (e *Emulator) checkCell(what string, number int) error {
	if slot(number) < 0 {
		return e.failure(what, errors.New("the cells are numbered 1, 2 and 4"))
	} else if slot(number) >= e.can.Cells && !e.ipOnly() {
		return e.failure(what, fmt.Errorf("%w: this bench has only cells %v", errors.ErrUnsupported, numbers[:e.can.Cells]))
	}
	return nil
}

func (e *Emulator) ipOnly() bool { return e.settings.Driver == None }

// lacks notes a stand-in. On an IP-only bench one deviation covers them all.
func (e *Emulator) lacks(ability string) {
	if !e.ipOnly() {
		e.deviations.add("the cell emulator cannot %s", ability)
	}
}

func (e *Emulator) failure(what string, err error) error {
	return &instruments.Error{Instrument: e.driver.name(), Command: what, Err: err}
}

func (e *Emulator) track(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f()
}

func (e *Emulator) exclusively(ctx context.Context, f func() error) error {
	select {
	case e.switching <- struct{}{}:
		defer func() { <-e.switching }()
		return f()
	case <-ctx.Done():
		return ctx.Err()
	}
}
