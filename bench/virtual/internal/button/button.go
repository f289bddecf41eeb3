// Package button is the PTT contact between a simulated relay and the
// reference handset.
package button

import (
	"context"
	"sync"
)

// Button is a contact that rests open. It is safe for concurrent use.
type Button struct {
	mu     sync.Mutex
	edges  int           // how often it has moved; odd while it is closed
	change chan struct{} // closed at the next edge
}

// New returns an open contact.
func New() *Button { return &Button{change: make(chan struct{})} }

// Set closes or opens the contact. It never blocks.
func (b *Button) Set(closed bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if closed == closedAfter(b.edges) {
		return
	}
	b.edges++
	close(b.change)
	b.change = make(chan struct{})
}

// Closed reports whether the button is pressed.
func (b *Button) Closed() bool {
	edges, _ := b.state()
	return closedAfter(edges)
}

// Edges delivers every later change in order, true for a press, however slowly
// it is read. The channel is closed once ctx has ended.
func (b *Button) Edges(ctx context.Context) <-chan bool {
	out := make(chan bool)
	sent, _ := b.state()
	go func() {
		defer close(out)
		for {
			edges, change := b.state()
			for ; sent < edges; sent++ {
				select {
				case out <- closedAfter(sent + 1):
				case <-ctx.Done():
					return
				}
			}
			select {
			case <-change:
			case <-ctx.Done():
				return
			}
		}
	}()
	return out
}

func (b *Button) state() (int, <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.edges, b.change
}

func closedAfter(edges int) bool { return edges%2 == 1 }
