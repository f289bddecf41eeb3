package handset

import (
	"context"
	"sync"
	"time"
)

// queue runs jobs one at a time and in order, each no sooner than lag after it was put.
type queue struct {
	lag  time.Duration
	wake chan struct{}

	mu   sync.Mutex
	jobs []job
}

type job struct {
	due time.Time
	do  func()
}

func newQueue(lag time.Duration) *queue {
	return &queue{lag: lag, wake: make(chan struct{}, 1)}
}

// put never waits.
func (q *queue) put(do func()) {
	q.mu.Lock()
	q.jobs = append(q.jobs, job{time.Now().Add(q.lag), do})
	q.mu.Unlock()
	signal(q.wake)
}

func (q *queue) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-q.wake:
		}
		q.mu.Lock()
		jobs := q.jobs
		q.jobs = nil
		q.mu.Unlock()
		for _, j := range jobs {
			if sleep(ctx, time.Until(j.due)) != nil {
				return
			}
			j.do()
		}
	}
}

// signal fills a channel of one slot, if it is empty.
func signal(slot chan<- struct{}) {
	select {
	case slot <- struct{}{}:
	default:
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// await waits for a channel to be closed.
func await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
	case <-ctx.Done():
	}
	return ctx.Err()
}
