// Package locate is how the reference handset knows where it is: a GNSS
// receiver, and fences that turn its fixes into crossings. Its geometry is its
// own, so that a mistake in the bench's cannot cancel out.
package locate

import (
	"context"
	"sync"
	"time"

	"mcxbench/bench/virtual/internal/sky"
)

const (
	fixInterval = 100 * time.Millisecond
	// acquisition is how long the receiver needs an unbroken signal before it has a fix.
	acquisition = 50 * time.Millisecond
	// A receiver is at rest once it has stayed within restRadius metres for
	// restTime, which outlasts the pause of a source that steps once a second.
	restRadius = 0.2
	restTime   = 1200 * time.Millisecond
)

// Fix is one position from the receiver.
type Fix struct {
	Point
	// First marks the first fix since switch-on or a reset: nothing is known of where the handset was before.
	First bool
	// SetsOff marks the first fix of a movement after a rest.
	SetsOff bool
}

// Receiver is a GNSS receiver. It is safe for concurrent use.
type Receiver struct {
	sky *sky.Sky

	mu      sync.Mutex
	started time.Time
	known   bool  // there has been a fix since started
	current bool  // the last attempt gave a fix
	last    Point // the last fix
	anchor  Point // where it was at movedAt
	movedAt time.Time
}

// NewReceiver returns a receiver that has just been switched on.
func NewReceiver(s *sky.Sky) *Receiver {
	return &Receiver{sky: s, started: time.Now()}
}

// Reset forgets time and position, as +CUTCR asks.
func (r *Receiver) Reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.started, r.known, r.current = time.Now(), false, false
}

// Position returns the latest fix, or false while there is none.
func (r *Receiver) Position() (Point, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last, r.current
}

// Run calls onFix ten times a second while there is a fix, until ctx ends.
func (r *Receiver) Run(ctx context.Context, onFix func(Fix)) {
	ticker := time.NewTicker(fixInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if fix, ok := r.measure(); ok {
				onFix(fix)
			}
		}
	}
}

func (r *Receiver) measure() (Fix, bool) {
	signal, onAir := r.sky.Signal()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.current = onAir && time.Since(signal.Since) >= acquisition && time.Since(r.started) >= acquisition
	if !r.current {
		return Fix{}, false
	}
	fix := Fix{Point: Point{signal.Latitude, signal.Longitude}, First: !r.known}
	switch {
	case fix.First:
		r.anchor, r.movedAt = fix.Point, time.Time{}
	case r.anchor.distance(fix.Point) > restRadius:
		fix.SetsOff = time.Since(r.movedAt) >= restTime
		r.anchor, r.movedAt = fix.Point, time.Now()
	}
	r.known, r.last = true, fix.Point
	return fix, true
}
