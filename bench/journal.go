package bench

import (
	"sync"
	"time"

	"mcxbench/bench/record"
	"mcxbench/mcx"
)

// journal puts the events of all of a case's goroutines into one stream.
type journal struct {
	mu     sync.Mutex
	write  func(record.Event) error // may be nil
	result record.CaseResult
	signal time.Time // of the last signalling or button edge
	err    error
	failed chan struct{} // closed when err is set
}

// add stamps an event that has no time yet, and writes it.
func (j *journal) add(e record.Event) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if e.Time.IsZero() {
		e.Time = time.Now()
	}
	if isSignal(e) {
		j.signal = e.Time
	}
	j.result.Add(e)
	if j.write == nil {
		return
	}
	if err := j.write(e); err != nil && j.err == nil {
		j.err = err
		close(j.failed)
	}
}

func isSignal(e record.Event) bool {
	if e.Kind == record.Carried {
		return e.Traffic.Protocol == mcx.SIP || e.Traffic.Protocol == mcx.FloorControl
	}
	return e.Kind == record.Pressed || e.Kind == record.Released
}

func (j *journal) lastSignal() time.Time {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.signal
}

func (j *journal) state() (record.CaseResult, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.result, j.err
}
