package bench

import (
	"context"
	"errors"
	"sync"
	"time"

	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/ptt"
)

// equipment is a bench's connections for one case. A part that could not be opened is nil.
type equipment struct {
	bench   *Bench
	journal *journal
	contact *contact

	cell   *cell.Emulator
	gnss   *gnss.Simulator
	button *ptt.Button
	ue     *mmi.Handset
}

// together runs the jobs at once, so that one instrument that hangs does not keep another on the air.
func together(jobs ...func() error) error {
	errs := make([]error, len(jobs))
	var all sync.WaitGroup
	for i, job := range jobs {
		all.Go(func() { errs[i] = job() })
	}
	all.Wait()
	return errors.Join(errs...)
}

func (e *equipment) open(ctx context.Context) error {
	s, env := e.bench.Settings, e.bench.Env
	env.Log = func(x instruments.Exchange) {
		exchange := &record.Exchange{Command: x.Command, Reply: x.Reply}
		if x.Err != nil {
			exchange.Error = x.Err.Error()
		}
		e.journal.add(record.Event{Time: x.At, Kind: record.Commanded, Instrument: x.Instrument, Exchange: exchange})
	}
	placed := gnss.Options{OnPosition: func(at time.Time, p gnss.Position) {
		e.journal.add(record.Event{Time: at, Kind: record.Placed, Position: new(record.Position(p))})
	}}
	return together(
		func() (err error) { e.cell, err = cell.Open(ctx, s.Cell, env, s.CellOptions()); return err },
		func() (err error) { e.gnss, err = gnss.Open(ctx, s.GNSS, env, placed); return err },
		func() (err error) { e.button, err = ptt.Open(ctx, s.PTT, env); return err },
		func() (err error) { e.ue, err = mmi.Open(ctx, s.UE, env, e.bench.Operator); return err },
	)
}

type part interface {
	Identity(context.Context) (string, error)
	Halt(context.Context) error
	Close() error
}

// parts returns what is open, by its section of the bench file.
func (e *equipment) parts() map[string]part {
	parts := map[string]part{}
	if e.cell != nil {
		parts["cell"] = e.cell
	}
	if e.gnss != nil {
		parts["gnss"] = e.gnss
	}
	if e.button != nil {
		parts["ptt"] = e.button
	}
	if e.ue != nil {
		parts["ue"] = e.ue
	}
	return parts
}

// whole says whether all that can transmit, or key a transmitter, was opened.
func (e *equipment) whole() bool { return e.cell != nil && e.gnss != nil && e.button != nil }

func (e *equipment) each(job func(name string, p part) error) error {
	var jobs []func() error
	for name, p := range e.parts() {
		jobs = append(jobs, func() error { return job(name, p) })
	}
	return together(jobs...)
}

// halt releases PTT and turns RF off.
func (e *equipment) halt(ctx context.Context) error {
	return e.each(func(_ string, p part) error { return p.Halt(ctx) })
}

func (e *equipment) close() error {
	return e.each(func(_ string, p part) error { return p.Close() })
}

func (e *equipment) identify(ctx context.Context) error {
	return e.each(func(name string, p part) error {
		identity, err := p.Identity(ctx)
		if err != nil && name == "ue" && ctx.Err() == nil {
			return nil // it may be switched off
		}
		if err == nil && identity != "" {
			e.journal.add(record.Event{Kind: record.Identified, Instrument: name, Text: identity})
		}
		return err
	})
}

// probe fails if an instrument no longer answers, or no longer does what it was told.
// The links to the handset are left out of the heartbeat, since they drop whenever it restarts.
func (e *equipment) probe(ctx context.Context, handsetLinks bool) error {
	return together(
		func() error { return e.cell.Check(ctx) },
		func() error {
			if err := e.gnss.Err(); err != nil {
				return err
			}
			_, err := e.gnss.Identity(ctx)
			return err
		},
		func() error { _, err := e.button.Identity(ctx); return err },
		func() (err error) {
			if handsetLinks {
				_, err = e.ue.Identity(ctx)
			}
			return err
		},
	)
}
