package gnss

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"mcxbench/instruments"
)

// section is this package's table in the bench file.
const section = "gnss"

// Options are the parts of a [Simulator] that no bench file gives.
type Options struct {
	// OnPosition, if not nil, gets each position that the equipment took, and
	// when it was sent. Calls come one at a time, from any goroutine, and must
	// not call Start, Halt or Close.
	OnPosition func(sent time.Time, p Position)
}

// Simulator is the bench's source of position, whatever the equipment. It is
// safe for concurrent use.
type Simulator struct {
	settings Settings
	options  Options
	driver   driver
	traits   traits

	turn chan struct{} // held through Start, Halt and Close
	wake chan struct{} // tells the feed that the leg has changed
	feed sync.WaitGroup

	mu      sync.Mutex
	stop    context.CancelFunc // ends a Start that is under way, or its feed
	running bool
	closed  bool
	astray  bool // the last Start was not at that of Scenario #4
	leg     leg
	history history
	failed  chan struct{}
	err     error
}

// Open connects to the equipment that s names, and leaves its signal as it is.
// ctx bounds only the opening.
func Open(ctx context.Context, s Settings, env instruments.Env, options Options) (*Simulator, error) {
	if err := problems(s.Validate()).err(); err != nil {
		return nil, fmt.Errorf("%s settings: %w", section, err)
	}
	d, err := openDriver(ctx, s, env)
	if err != nil {
		return nil, err
	}
	return &Simulator{
		settings: s, options: options, driver: d, traits: d.traits(),
		turn: make(chan struct{}, 1), wake: make(chan struct{}, 1), failed: make(chan struct{}),
		stop: func() {},
	}, nil
}

// Identity returns what the equipment calls itself.
func (s *Simulator) Identity(ctx context.Context) (string, error) { return s.driver.identity(ctx) }

// Deviations says where this bench stands in for what the specification asks,
// for the result of a case that uses it.
func (s *Simulator) Deviations() []string {
	var list []string
	if s.traits.deviation != "" {
		list = append(list, s.traits.deviation)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.settings.Driver != None && s.settings.Scenario4 == DefaultScenario4() && !s.astray {
		list = append(list, "Scenario #4 runs on mcxbench's own coordinates, not those of TS 36.508 Table 4.11.2-2")
	}
	return list
}

// Warnings says what the driver relies on that is unconfirmed, and which
// settings may upset a handset.
func (s *Simulator) Warnings() []string {
	list := append([]string(nil), s.traits.warnings...)
	if t := s.settings.StartTime; !t.IsZero() && time.Since(t).Abs() > time.Hour {
		list = append(list, fmt.Sprintf("gnss.start_time is %s: a handset that takes its clock from the signal may refuse certificates, tokens and keys made for today",
			t.UTC().Format(time.RFC3339)))
	}
	return list
}

// Start turns the signal on, standing still at a position, and clears an
// earlier failure. A signal that was on is broken and begun anew. ctx bounds
// only the start. After an error the signal may be on: call Halt.
func (s *Simulator) Start(ctx context.Context, at Position) error {
	if err := problems(at.Validate()).err(); err != nil {
		return fmt.Errorf("%s: start: %w", section, err)
	}
	release, err := s.takeTurn(ctx)
	if err != nil {
		return err
	}
	defer release()

	session, stop := context.WithCancel(context.WithoutCancel(ctx))
	s.mu.Lock()
	s.stop, s.leg, s.astray = stop, leg{to: at}, at != s.settings.Scenario4.Start
	s.history.add(told{since: time.Now(), on: true, leg: s.leg})
	if s.err != nil {
		s.err, s.failed = nil, make(chan struct{})
	}
	s.mu.Unlock()

	starting, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(session, cancel)()
	f := &feed{Simulator: s}
	if err := f.start(starting, at); err != nil {
		stop()
		s.signalOff()
		return err
	}
	s.mu.Lock()
	s.running = true
	s.mu.Unlock()
	s.feed.Go(func() { f.run(session) })
	return nil
}

// MoveTo begins a move, at constant speed, from wherever the receiver is now.
// It returns at once. The signal is not broken, and the receiver stands still
// when it has arrived. With over 0 it jumps.
func (s *Simulator) MoveTo(ctx context.Context, to Position, over time.Duration) error {
	if err := problems(to.Validate()).err(); err != nil {
		return fmt.Errorf("%s: move: %w", section, err)
	}
	if over < 0 {
		return fmt.Errorf("%s: move: the time %v is negative", section, over)
	}
	return s.move(ctx, func(here Position, now time.Time) leg {
		return leg{from: here, to: to, begin: now, end: now.Add(over)}
	})
}

// Follow sets off along a route, from its first point, and returns at once
// with the moment from which the route's times count. Each position is worked
// out from that moment, so a slow instrument causes no drift. The caller must
// not change the route afterwards.
func (s *Simulator) Follow(ctx context.Context, r Route) (began time.Time, _ error) {
	if err := r.validate(); err != nil {
		return began, fmt.Errorf("%s: route: %w", section, err)
	}
	err := s.move(ctx, func(_ Position, now time.Time) leg {
		began = now
		last := r[len(r)-1]
		return leg{from: r[0].Position, to: last.Position, begin: now, end: now.Add(last.At), route: &r}
	})
	return began, err
}

func (s *Simulator) move(ctx context.Context, next func(here Position, now time.Time) leg) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return s.err
	}
	if !s.running {
		return errors.New(section + ": move: the signal is off; start it first")
	}
	now := time.Now()
	s.leg = next(s.leg.fix(now).Position, now)
	select {
	case s.wake <- struct{}{}:
	default:
	}
	return nil
}

// PositionAt returns the position that the equipment had been told to produce
// at t, or false if it had not been started or had been halted. A position
// counts from just before it was sent, so the answer never lags behind the
// signal. Where the equipment is also sent a velocity, the answer moves on
// between updates as the signal may.
func (s *Simulator) PositionAt(t time.Time) (Position, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.history.at(t)
}

// Failed returns a channel that is closed when the equipment refuses, hangs or
// vanishes while the signal is on. Once it is closed, Start makes a new one.
func (s *Simulator) Failed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failed
}

// Err returns the [*instruments.Error] behind [Simulator.Failed], or nil.
func (s *Simulator) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Halt ends any start or move and turns the signal off, reconnecting if it
// must. It may be called at any time, and Start works again after it.
func (s *Simulator) Halt(ctx context.Context) error {
	release, err := s.takeTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	if err := s.driver.halt(ctx); err != nil {
		return err
	}
	s.signalOff()
	return nil
}

// Close stops sending and disconnects. It does not turn the signal off: Halt does.
func (s *Simulator) Close() error {
	release, err := s.takeTurn(context.Background())
	if errors.Is(err, net.ErrClosed) {
		return nil
	}
	defer release()
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	return s.driver.close()
}

// takeTurn ends whatever is using the driver, and keeps others out until release.
func (s *Simulator) takeTurn(ctx context.Context) (release func(), err error) {
	s.interrupt()
	select {
	case s.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// A Start may have slipped in while we waited.
	closed := s.interrupt()
	s.feed.Wait()
	if closed {
		<-s.turn
		return nil, fmt.Errorf("%s: %w", section, net.ErrClosed)
	}
	return func() { <-s.turn }, nil
}

func (s *Simulator) interrupt() (closed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stop()
	s.running = false
	return s.closed
}

func (s *Simulator) signalOff() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.history.add(told{since: time.Now()})
}
