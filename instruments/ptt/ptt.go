// Package ptt works the handset's push-to-talk button, through a GPIO line or
// a relay.
package ptt

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"mcxbench/instruments"
)

const section = "ptt"

type driver interface {
	// set returns the time just before the contact was told to move.
	set(ctx context.Context, pressed bool) (time.Time, error)
	identity(ctx context.Context) (string, error)
	close() error
}

// Button is the PTT button. It is safe for concurrent use.
type Button struct {
	driver driver      // nil with the driver "none"
	held   atomic.Bool // a press has been tried, and no release since
}

// Open connects to the button and never presses it. ctx bounds only the opening.
func Open(ctx context.Context, s Settings, env instruments.Env) (*Button, error) {
	if problems := s.Validate(); len(problems) > 0 {
		return nil, &instruments.Error{Instrument: section, Err: fmt.Errorf("%s: %s", problems[0].Key, problems[0].Text)}
	}
	var b Button
	var err error
	switch s.Driver {
	case GPIO:
		b.driver, err = openLine(s, env)
	case SCPI:
		b.driver, err = openRelay(ctx, s, env)
	}
	if err != nil {
		return nil, err
	}
	return &b, nil
}

// Press presses the button and holds it. The time is that just before the
// edge, so nothing that the press causes comes earlier.
func (b *Button) Press(ctx context.Context) (time.Time, error) {
	if err := ctx.Err(); err != nil {
		return time.Time{}, err
	}
	return b.set(ctx, true)
}

// Release lets the button go, and returns the time just before the edge.
func (b *Button) Release(ctx context.Context) (time.Time, error) { return b.set(ctx, false) }

func (b *Button) set(ctx context.Context, pressed bool) (time.Time, error) {
	if b.driver == nil {
		return time.Time{}, &instruments.Error{Instrument: section, Err: errors.New(`the bench has no PTT button: its driver is "none"`)}
	}
	if pressed {
		b.held.Store(true) // even a press that fails may have closed the contact
		return b.driver.set(ctx, true)
	}
	at, err := b.driver.set(ctx, false)
	if err == nil || ctx.Err() == nil {
		b.held.Store(false)
	}
	return at, err
}

// Halt releases the button, whoever pressed it.
func (b *Button) Halt(ctx context.Context) error {
	if b.driver == nil {
		return nil
	}
	_, err := b.set(ctx, false)
	return err
}

// Identity says what works the button.
func (b *Button) Identity(ctx context.Context) (string, error) {
	if b.driver == nil {
		return string(None), nil
	}
	return b.driver.identity(ctx)
}

// Close releases the button if it is still held, and disconnects.
func (b *Button) Close() error {
	if b.driver == nil {
		return nil
	}
	var err error
	if b.held.Load() {
		err = b.Halt(context.Background()) // the driver's own time-out bounds it
	}
	return errors.Join(err, b.driver.close())
}
