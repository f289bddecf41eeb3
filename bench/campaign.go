package bench

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
)

// ErrFolderTaken is the error for a folder that already holds a run.
var ErrFolderTaken = report.ErrTaken

// Campaign is a list of cases and the folder for their results.
type Campaign struct {
	Cases []Case
	Dir   string
	// Observe, if set, gets each case's events as they happen. Cases that run side by side call it at once.
	Observe func(caseID string, e record.Event)
}

// RunOn runs the cases one after another on one bench. After a case with the
// verdict "error" it connects anew for the next, and if that one ends so too,
// the rest are not run. The error is about the folder or the bench as a whole.
func (c Campaign) RunOn(ctx context.Context, b *Bench) (_ record.Result, err error) {
	release, err := b.Claim()
	if err != nil {
		return record.Result{}, err
	}
	defer func() { err = errors.Join(err, release()) }()
	r, err := c.begin(b.Settings)
	if err != nil {
		return record.Result{}, err
	}
	errorsInARow := 0
	for i, one := range c.Cases {
		switch {
		case ctx.Err() != nil:
			r.set(i, notRun(one, b.Settings, errInterrupted.Error()))
		case errorsInARow > 1:
			r.set(i, notRun(one, b.Settings, "the bench failed again after reconnecting"))
		default:
			result := c.run(ctx, b, one)
			r.set(i, result)
			if result.Verdict == record.Error {
				errorsInARow++
			} else if result.Verdict != record.Skipped {
				errorsInARow = 0
			}
		}
	}
	return r.result, r.err
}

// RunApart runs the cases side by side, each on a bench that start makes for it and stop ends.
func (c Campaign) RunApart(ctx context.Context, start func(Case) (b *Bench, stop func(), err error)) (record.Result, error) {
	defaults := settings.Default()
	r, err := c.begin(defaults)
	if err != nil {
		return record.Result{}, err
	}
	var all sync.WaitGroup
	for i, one := range c.Cases {
		all.Go(func() {
			b, stop, err := start(one)
			if err != nil {
				r.set(i, one.Outline(defaults, record.Error, err.Error()))
				return
			}
			defer stop()
			r.set(i, c.run(ctx, b, one))
		})
	}
	all.Wait()
	return r.result, r.err
}

func (c Campaign) run(ctx context.Context, b *Bench, one Case) record.CaseResult {
	files, err := report.NewCaseFiles(filepath.Join(c.Dir, one.ID))
	if err != nil {
		return one.Outline(b.Settings, record.Error, fmt.Sprint("writing the record: ", err))
	}
	result := b.Run(ctx, one, func(e record.Event) error {
		if c.Observe != nil {
			c.Observe(one.ID, e)
		}
		return files.Write(e)
	})
	if err := files.Close(); err != nil {
		result.Verdict, result.Reason = record.Error, fmt.Sprint("writing the record: ", err)
	}
	return result
}

// results keeps result.json up to date. From the start it lists every case, so that it is whole however the run ends.
type results struct {
	mu     sync.Mutex
	dir    string
	result record.Result
	err    error // of the last write
}

func (c Campaign) begin(s *settings.Settings) (*results, error) {
	r := &results{dir: c.Dir, result: record.Result{Format: record.Format}}
	for _, one := range c.Cases {
		r.result.Cases = append(r.result.Cases, notRun(one, s, "the run ended before this case did"))
	}
	return r, report.Claim(c.Dir, r.result)
}

func (r *results) set(i int, result record.CaseResult) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.result.Cases[i] = result
	r.err = report.Write(r.dir, r.result)
}

func notRun(c Case, s *settings.Settings, why string) record.CaseResult {
	result := c.Outline(s, record.Inconclusive, "not run: "+why)
	result.NotRun = true
	return result
}
