package bench

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"mcxbench/bench/record"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
)

// Status is what a bench's equipment has been told to do.
type Status struct {
	// Connected says that a case has the equipment. Otherwise only Unsafe is set.
	Connected bool
	// Cells are those on the air.
	Cells []cell.Cell
	// Position is nil while the GNSS signal is off.
	Position *gnss.Position
	// Pressed says that the PTT button is down, and ByHand that [Bench.HoldPTT] holds it so.
	Pressed, ByHand bool
	// Unsafe says that the last attempt to make the bench safe failed.
	Unsafe bool
}

// Status may be called from any goroutine. It asks no instrument, and never waits.
func (b *Bench) Status() Status {
	c := b.contact.Load()
	if c == nil {
		return Status{Unsafe: b.unsafe.Load()}
	}
	s := Status{Connected: true, Cells: c.cell.OnAir(), ByHand: c.hand.Load() != nil}
	s.Pressed = s.ByHand || c.caseHolds.Load()
	if p, on := c.gnss.PositionAt(time.Now()); on {
		s.Position = &p
	}
	return s
}

var (
	errNoCase    = errors.New("no case is connected to the bench just now")
	errCaseHolds = errors.New("the case is working the button")
	errHandHolds = errors.New("the button is held already")
)

// HoldPTT lets a person press the PTT button in the case under way. It holds the button until ctx
// ends, the case wants the button, or the case ends. Both edges go into the case's record, with a
// deviation. It may be called from any goroutine. A button that does not move ends the case in "error".
func (b *Bench) HoldPTT(ctx context.Context) error {
	c := b.contact.Load()
	if c == nil {
		return errNoCase
	}
	var mine *grip
	err := c.inTurn(func() (err error) {
		mine, err = c.press(ctx)
		return err
	})
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case <-mine.ended:
	}
	return c.inTurn(func() error {
		if c.hand.Load() != mine {
			return nil
		}
		return c.letGo()
	})
}

// contact shares the PTT button between a case and a person's hand. The case comes first.
type contact struct {
	*equipment
	fail func(error) // ends the case

	turn      chan struct{} // holds a token while any of the fields below is changed
	hand      atomic.Pointer[grip]
	caseHolds atomic.Bool
	used      bool // by a hand, at any time
	over      bool
}

// grip is one press by hand.
type grip struct{ ended chan struct{} }

const byHand = "by hand"

func newContact(e *equipment, fail func(error)) *contact {
	return &contact{equipment: e, fail: fail, turn: make(chan struct{}, 1)}
}

// inTurn waits for no longer than the driver's time-out lets another's edge take.
func (c *contact) inTurn(f func() error) error {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	return f()
}

func (c *contact) press(ctx context.Context) (*grip, error) {
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case c.over:
		return nil, errNoCase
	case c.caseHolds.Load():
		return nil, errCaseHolds
	case c.hand.Load() != nil:
		return nil, errHandHolds
	case c.bench.Settings.PTT.Driver == ptt.None:
		return nil, errors.New("the bench has no driver under [ptt]")
	}
	// Not ctx: a command cut short would cost the connection, which the release needs.
	at, err := c.button.Press(context.WithoutCancel(ctx))
	if err != nil {
		c.fail(err)
		return nil, err
	}
	g := &grip{ended: make(chan struct{})}
	c.hand.Store(g)
	if !c.used {
		c.used = true
		c.journal.add(record.Event{Kind: record.Deviated, Text: "PTT was pressed by hand, outside the case's steps"})
	}
	c.journal.add(record.Event{Kind: record.Pressed, Time: at, Text: byHand})
	return g, nil
}

// letGo ends the press by hand, if there is one.
func (c *contact) letGo() error {
	g := c.hand.Load()
	if g == nil {
		return nil
	}
	at, err := c.button.Release(context.Background())
	c.hand.Store(nil)
	close(g.ended)
	if err != nil {
		c.fail(err)
		return err
	}
	c.journal.add(record.Event{Kind: record.Released, Time: at, Text: byHand})
	return nil
}

// take gives the button to the case, until it clears caseHolds.
func (c *contact) take() error {
	return c.inTurn(func() error {
		c.caseHolds.Store(true)
		return c.letGo()
	})
}

// end takes the button from any hand for good.
func (c *contact) end() error {
	return c.inTurn(func() error {
		c.over = true
		return c.letGo()
	})
}
