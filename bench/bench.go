package bench

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/instruments"
	"mcxbench/instruments/ptt"
	"mcxbench/mcx"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/server"
)

// Bench is a rack, a desk or a set of simulators, with one handset.
type Bench struct {
	Settings *settings.Settings
	Keys     *keystore.Store
	// Env is the way out to the equipment and the handset. Its zero value is the machine's own.
	Env instruments.Env
	// Operator is the person at the bench. With nil, what is left to one is inconclusive.
	Operator mmi.Operator

	unsafe  atomic.Bool             // RF may be on, or PTT pressed
	contact atomic.Pointer[contact] // nil unless a case is connected
}

// Run connects to the equipment, makes it safe, runs one case, and makes it
// safe again. It hands each event to write, which may be nil, one at a time.
// The caller holds the bench: see [Bench.Claim].
func (b *Bench) Run(ctx context.Context, c Case, write func(record.Event) error) record.CaseResult {
	t := newT(c, b.Settings, b.describe(), write)
	if obstacle := c.Obstacle(b.Settings); obstacle != "" {
		t.stopped = true
		c.Run(t)
		t.verdict, t.reason = record.Skipped, obstacle
		return t.end()
	}
	t.bench, t.needs = b, c.Needs
	t.ctx, t.abort = context.WithCancelCause(context.WithoutCancel(ctx))
	defer t.abort(nil)
	defer context.AfterFunc(ctx, func() { t.abort(errInterrupted) })()
	t.equipment = &equipment{bench: b, journal: t.journal}
	t.equipment.contact = newContact(t.equipment, t.abort)

	var watching sync.WaitGroup
	watchCtx, stopWatching := context.WithCancel(t.ctx)
	t.Step(record.Preamble, Procedure{Text: c.Preamble.Text, Run: func(t *T) {
		t.connect()
		watching.Go(func() { t.watch(watchCtx) })
		c.Preamble.Run(t)
	}})
	c.Run(t)
	t.Step(record.Postamble, Procedure{Text: "Look for messages that no step took", Run: (*T).sweep})
	stopWatching()
	watching.Wait()
	t.leave()
	return t.end()
}

func (t *T) connect() {
	e := t.equipment
	t.Must(errors.Join(e.open(t.ctx), e.halt(t.ctx)))
	t.Cell, t.GNSS = e.cell, e.gnss
	t.Must(e.identify(t.ctx))
	t.bench.contact.Store(e.contact)
	if t.Settings.Bench.Simulated {
		t.Deviate("the instruments and the handset are simulators (the virtual bench)")
	}
}

// heartbeat is how often the instruments are asked whether they are still there.
const heartbeat = 3 * time.Second

// watch ends the case as soon as the bench fails, even in the middle of a long wait.
func (t *T) watch(ctx context.Context) {
	tick := time.NewTicker(heartbeat)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-t.journal.failed:
			_, err := t.journal.state()
			t.abort(fmt.Errorf("writing the record: %w", err))
			return
		case <-tick.C:
			// Not ctx: a command cut short would cost the connection, just before it is needed to make the bench safe.
			if err := t.equipment.probe(t.ctx, false); err != nil {
				t.abort(err)
				return
			}
		}
	}
}

// Serve starts the MCX server, with the default documents as edit changes them. Edit may be nil.
func (t *T) Serve(edit func(*document.Set)) {
	s := t.Settings
	documents := s.Documents()
	if edit != nil {
		edit(&documents)
	}
	// A handset that takes its time from simulated GNSS wants tokens and keys of that date.
	var skew time.Duration
	if start := s.GNSS.StartTime; !start.IsZero() && t.Needs(GNSS) {
		skew = time.Until(start)
	}
	var err error
	t.MCX, err = server.Start(server.Config{
		Settings: s.MCX.Settings, Security: s.Security, USIM: s.USIM, Keys: t.bench.Keys, Documents: documents,
		Network: t.bench.Env.Network, Now: func() time.Time { return time.Now().Add(skew) }, OnFailure: t.abort,
		OnTraffic: func(x mcx.Traffic) { t.journal.add(record.Event{Time: x.At, Kind: record.Carried, Traffic: &x}) },
	})
	t.Must(err)
	t.Deviate(s.Security.Deviations()...)
}

// Password returns that of the handset's user.
func (t *T) Password() string { return t.Settings.Password(t.bench.Keys) }

// courtesy bounds each thing that is done for the handset's sake on the way out.
const courtesy = 3 * time.Second

// leave ends the calls, switches the handset off and makes the bench safe.
// After an interrupt or a failure of the bench it goes straight to the last.
func (t *T) leave() {
	t.step = step{id: record.Postamble}
	e := t.equipment
	ctx := context.WithoutCancel(t.ctx)
	if t.MCX != nil && t.verdict != record.Error && t.ctx.Err() == nil {
		if err := e.probe(t.ctx, t.verdict != record.Pass); err != nil {
			t.abort(err) // what was laid to the handset may have been the bench
		}
		t.guard(func() {
			t.Must(nil)
			t.dismiss()
		})
	}
	if t.held && t.Settings.PTT.Driver == ptt.None && t.Settings.UE.ActionVia(mmi.ReleasePTT) != mmi.ViaOperator {
		if err := e.ue.Do(ctx, mmi.ReleasePTT); err != nil {
			t.Note(fmt.Sprint("PTT may still be pressed: ", err))
		}
	}
	err := together(e.contact.end, func() error { return e.halt(ctx) })
	t.bench.unsafe.Store(err != nil || !e.whole())
	t.bench.contact.Store(nil)
	if t.Cell != nil {
		t.Deviate(t.Cell.TakeDeviations()...)
	}
	if t.MCX != nil {
		err = errors.Join(err, t.MCX.Close())
	}
	if err = errors.Join(err, e.close()); err != nil {
		t.Note(fmt.Sprint("the bench may not be safe: ", err))
		t.judge(record.Error, err.Error())
	}
	if _, err := t.journal.state(); err != nil {
		t.judge(record.Error, fmt.Sprint("writing the record: ", err))
	}
}

// dismiss leaves the handset with no call and switched off. It has no bearing on the verdict.
func (t *T) dismiss() {
	if t.held && t.Settings.PTT.Driver != ptt.None {
		t.Release()
	}
	for _, call := range t.MCX.Calls() {
		ctx, cancel := context.WithTimeout(t.ctx, courtesy)
		_, _ = call.Hangup(ctx) // the next preamble switches the handset off in any case
		cancel()
	}
	if t.Settings.UE.ActionVia(mmi.SwitchOff) != mmi.ViaOperator { // who is asked at the next preamble anyway
		if err := t.equipment.ue.Do(t.ctx, mmi.SwitchOff); err != nil {
			t.Note(fmt.Sprint("the handset could not be switched off: ", err))
		}
	}
}
