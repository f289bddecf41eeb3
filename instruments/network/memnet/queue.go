package memnet

import (
	"io"
	"net"
	"os"
	"sync"
	"time"
)

// queue is the receiving side of a socket: unbounded, with a deadline.
type queue[T any] struct {
	mu       sync.Mutex
	items    []T
	closed   bool // by the reader
	ended    bool // by the writer
	deadline time.Time
	changed  chan struct{}
}

func newQueue[T any]() *queue[T] { return &queue[T]{changed: make(chan struct{})} }

// update makes a change and wakes the readers.
func (q *queue[T]) update(change func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	change()
	close(q.changed)
	q.changed = make(chan struct{})
}

func (q *queue[T]) put(item T) (ok bool) {
	q.update(func() {
		if ok = !q.closed && !q.ended; ok {
			q.items = append(q.items, item)
		}
	})
	return ok
}

func (q *queue[T]) putBack(item T) { q.update(func() { q.items = append([]T{item}, q.items...) }) }

func (q *queue[T]) setDeadline(t time.Time) { q.update(func() { q.deadline = t }) }

func (q *queue[T]) end() { q.update(func() { q.ended = true }) }

// close returns what was never read, and whether the queue was still open.
func (q *queue[T]) close() (unread []T, wasOpen bool) {
	q.update(func() {
		unread, wasOpen = q.items, !q.closed
		q.items, q.closed = nil, true
	})
	return unread, wasOpen
}

func (q *queue[T]) isClosed() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.closed
}

func (q *queue[T]) take() (item T, err error) {
	for {
		q.mu.Lock()
		deadline, changed, done := q.deadline, q.changed, true
		switch {
		case q.closed:
			err = net.ErrClosed
		case !deadline.IsZero() && !time.Now().Before(deadline):
			err = os.ErrDeadlineExceeded
		case len(q.items) > 0:
			item, q.items = q.items[0], q.items[1:]
		case q.ended:
			err = io.EOF
		default:
			done = false
		}
		q.mu.Unlock()
		if done {
			return item, err
		}
		if deadline.IsZero() {
			<-changed
			continue
		}
		timer := time.NewTimer(time.Until(deadline))
		select {
		case <-changed:
		case <-timer.C:
		}
		timer.Stop()
	}
}
