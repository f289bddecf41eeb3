package mmi

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/adb"
)

// The pauses of a poll, which starts fast and backs off.
const shortestPause, longestPause = 20 * time.Millisecond, 2 * time.Second

// androidLog keeps a logcat running across the handset's restarts, and knows
// when there was none.
type androidLog struct {
	device *adb.Device
	hear   func(line string)
	done   chan struct{}
	starts sightings

	mu       sync.Mutex
	current  *adb.Log // nil while there is none
	outage   error    // why the last one ended or did not start
	restored time.Time
}

func (h *Handset) followLog(ctx context.Context, mayBeOff bool) error {
	a := &androidLog{device: h.android, done: make(chan struct{})}
	a.hear = func(line string) { h.hear(ViaADB, time.Now(), line) }
	log, err := a.start(ctx)
	if err != nil && (!mayBeOff || ctx.Err() != nil) {
		return err
	}
	h.log = a
	go a.run(h.life, log, h.knownSecrets)
	return nil
}

func (a *androidLog) start(ctx context.Context) (*adb.Log, error) {
	log, err := a.device.Logcat(ctx, a.hear)
	a.mu.Lock()
	defer a.mu.Unlock()
	if err != nil {
		a.outage = err
		return nil, err
	}
	a.current, a.restored = log, time.Now()
	a.starts.add(a.restored)
	return log, nil
}

func (a *androidLog) run(ctx context.Context, log *adb.Log, secrets func() []string) {
	defer close(a.done)
	for pause := shortestPause; ; pause = min(2*pause, longestPause) {
		if log != nil {
			began := time.Now()
			select {
			case <-log.Done():
			case <-ctx.Done():
			}
			_ = log.Close() // Err has the cause
			cause := errors.New("the log ended")
			// The failure quotes the log's last line, escaped and cut short, where no mask would find a secret.
			if failure, ok := errors.AsType[*instruments.Error](log.Err()); ok && len(secrets()) == 0 {
				cause = failure.Err
			}
			a.mu.Lock()
			a.current, a.outage = nil, cause
			a.mu.Unlock()
			if time.Since(began) > longestPause {
				pause = shortestPause
			}
		}
		if sleep(ctx, pause) != nil {
			return
		}
		log, _ = a.start(ctx) // a failure is kept as the outage
	}
}

// await waits up to limit for a log to be running.
func (a *androidLog) await(ctx context.Context, limit time.Duration) error {
	now := time.Now()
	if a.gap(now) == nil {
		return nil
	}
	if _, _, err := a.starts.wait(ctx, now, limit); err != nil {
		return err
	}
	return a.gap(time.Now())
}

// listened returns nil if no line from since until now can have been missed.
func (a *androidLog) listened(ctx context.Context, since time.Time) error {
	if err := a.gap(since); err != nil {
		return err
	}
	// Over TCP a log hangs, and does not end, when the handset goes.
	if _, err := a.device.Shell(ctx, "date", "+%s.%N"); err != nil {
		return err
	}
	return a.gap(since)
}

func (a *androidLog) gap(since time.Time) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	var err error
	switch {
	case a.current == nil:
		err = a.outage
	case a.current.Err() != nil:
		err = errors.New("the log ended")
	case a.outage != nil && a.restored.After(since):
		err = fmt.Errorf("the log was broken off for a time: %w", a.outage)
	default:
		return nil
	}
	return &instruments.Error{Instrument: section + " (adb)", Command: "logcat", Err: err}
}
