package gnss

import (
	"cmp"
	"context"
	"time"
)

// idleInterval is how often the position is repeated at a standstill, and how
// often the equipment is asked whether it still runs.
const idleInterval = time.Second

// stopGrace lets a command that is under way finish when the feed is stopped.
// One that is cut off may still reach the equipment, after those that follow it.
const stopGrace = 500 * time.Millisecond

// feed sends positions to the driver, from one Start until it is stopped or fails.
type feed struct {
	*Simulator
	skew    time.Duration // the simulated time less the bench's
	checked time.Time
	next    time.Time // when the next position is due
}

func (f *feed) start(ctx context.Context, at Position) error {
	now := time.Now()
	first := fix{Position: at, at: now, utc: now.UTC()}
	if !f.settings.StartTime.IsZero() {
		first.utc = f.settings.StartTime.UTC()
		f.skew = first.utc.Sub(now)
	}
	if err := f.driver.start(ctx, first); err != nil {
		return err
	}
	return f.step(ctx)
}

func (f *feed) run(ctx context.Context) {
	patient, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	f.feed.Go(func() {
		select {
		case <-ctx.Done():
		case <-patient.Done():
		}
		select {
		case <-time.After(stopGrace):
			giveUp()
		case <-patient.Done():
		}
	})

	timer := time.NewTimer(time.Until(f.next))
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		case <-f.wake:
		}
		if ctx.Err() != nil {
			return
		}
		if err := f.step(patient); err != nil {
			if ctx.Err() == nil {
				f.fail(err)
			}
			return
		}
		timer.Reset(time.Until(f.next))
	}
}

// step sends the present position. That comes from the clock, so a slow
// instrument gets fewer updates and the move still takes its time.
func (f *feed) step(ctx context.Context) error {
	if time.Since(f.checked) >= idleInterval {
		f.checked = time.Now()
		if err := f.driver.check(ctx); err != nil {
			return err
		}
	}

	f.mu.Lock()
	now, current := time.Now(), f.leg
	x := current.fix(now)
	entry := told{since: now, on: true, leg: leg{to: x.Position}}
	if f.traits.sendsVelocity {
		entry.leg = current
	}
	f.history.add(entry)
	f.mu.Unlock()

	x.utc = now.Add(f.skew).UTC()
	if err := f.driver.send(ctx, x); err != nil {
		return err
	}
	if f.options.OnPosition != nil {
		f.options.OnPosition(now, x.Position)
	}

	f.next = now.Add(idleInterval)
	if current.end.After(now) {
		f.next = now.Add(f.pause(current, now))
	}
	return nil
}

// pause is the time until the next update of a move. One falls on each turn,
// stop and departure, or a signal with a velocity would overshoot. Where the
// points of a route come faster than the updates, only its end is waited for.
func (f *feed) pause(l leg, now time.Time) time.Duration {
	interval, part := cmp.Or(f.settings.UpdateInterval, f.traits.interval), l.part(now)
	switch left := part.end.Sub(now); {
	case part.from == part.to && left > interval:
		return min(left, idleInterval)
	case part.end.Sub(part.begin) >= interval:
		return min(left, interval)
	}
	return min(l.end.Sub(now), interval)
}

func (f *feed) fail(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.err, f.running = err, false
	close(f.failed)
}
