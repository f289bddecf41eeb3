package bench

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
)

// The errors for a campaign that must not run in its folder.
var (
	ErrFolderTaken = report.ErrTaken
	ErrChanged     = errors.New("the run cannot be resumed")
)

// Campaign is a list of cases and the folder for their results.
type Campaign struct {
	Cases []Case
	Dir   string
	// Repeat is how often each case is run. Zero means once.
	Repeat int
	// Retries is how often a case that ends in "error" or "inconclusive" is run
	// again. One in which the handset broke a check never is.
	Retries int
	// Resume goes on with the run in Dir, if there is one, and repeats no case that it has finished.
	Resume bool
	// Observe, if set, gets each case's events as they happen. Cases that run side by side call it at once.
	Observe func(caseID string, e record.Event)
	// Planned, if set, is told before the first case of each that is still to run, once for each round.
	Planned func(todo []Case)
}

// job is one round of one case.
type job struct{ index, round int }

// RunOn shares the cases out among the benches, each of which runs one after
// another those that it can. After a case with the verdict "error" a bench
// connects anew for the next, and if that one ends so too, it runs no more.
// The error is about the folder or a bench as a whole.
func (c Campaign) RunOn(ctx context.Context, first *Bench, more ...*Bench) (_ record.Result, err error) {
	benches := append([]*Bench{first}, more...)
	var digests []string
	for _, b := range benches {
		release, refused := b.Claim()
		if refused != nil {
			return record.Result{}, refused
		}
		defer func() { err = errors.Join(err, release()) }()
		digests = append(digests, b.describe().Digest)
	}
	l, err := c.openLedger(first.Settings, digests)
	if err != nil {
		return record.Result{}, err
	}
	defer func() { err = errors.Join(err, l.close()) }()
	for i, b := range benches {
		if err := b.sameHandset(ctx, l.handsetOn(digests[i])); err != nil {
			return record.Result{}, err
		}
	}

	queue := c.plan(l)
	var mu sync.Mutex
	next := func(b *Bench) (j job, ok bool) {
		mu.Lock()
		defer mu.Unlock()
		i := slices.IndexFunc(queue, func(j job) bool {
			can := func(b *Bench) bool { return c.Cases[j.index].Obstacle(b.Settings) == "" }
			return can(b) || !slices.ContainsFunc(benches, can) // then whichever is free says that it is skipped
		})
		if i < 0 || ctx.Err() != nil {
			return job{}, false
		}
		j = queue[i]
		queue = slices.Delete(queue, i, i+1)
		return j, true
	}
	var all sync.WaitGroup
	for _, b := range benches {
		all.Go(func() {
			for errorsInARow := 0; errorsInARow < 2; {
				j, ok := next(b)
				if !ok {
					return
				}
				if verdict := c.work(ctx, l, j, func(Case) (*Bench, func(), error) { return b, func() {}, nil }); verdict == record.Error {
					errorsInARow++
				} else if verdict != record.Skipped {
					errorsInARow = 0
				}
			}
		})
	}
	all.Wait()
	return l.end(ctx, "the bench failed again after reconnecting")
}

// startGap spaces the starts of cases that run side by side, on one processor.
// A registration is the costly part of a case, and all at once would starve those that keep time.
const startGap = 250 * time.Millisecond

// RunApart runs the cases side by side, each time on a new bench that start
// makes and stop ends. Kind says what benches those are, for a run that is resumed.
func (c Campaign) RunApart(ctx context.Context, kind string, start func(Case) (b *Bench, stop func(), err error)) (_ record.Result, err error) {
	l, err := c.openLedger(settings.Default(), []string{kind})
	if err != nil {
		return record.Result{}, err
	}
	defer func() { err = errors.Join(err, l.close()) }()
	queue := c.plan(l)
	var all sync.WaitGroup
	var delay time.Duration
	for i := range c.Cases {
		rounds := slices.DeleteFunc(slices.Clone(queue), func(j job) bool { return j.index != i })
		if len(rounds) == 0 {
			continue
		}
		turn := time.After(delay)
		delay += startGap / time.Duration(runtime.GOMAXPROCS(0))
		all.Go(func() {
			select {
			case <-turn:
			case <-ctx.Done():
			}
			for _, j := range rounds {
				if ctx.Err() == nil {
					c.work(ctx, l, j, start)
				}
			}
		})
	}
	all.Wait()
	return l.end(ctx, unfinished)
}

// plan lists what is still to do, round by round.
func (c Campaign) plan(l *ledger) (queue []job) {
	var todo []Case
	for round := 1; round <= max(c.Repeat, 1); round++ {
		for i, one := range c.Cases {
			if j := (job{i, round}); c.wants(l, j) {
				queue, todo = append(queue, j), append(todo, one)
			}
		}
	}
	if c.Planned != nil {
		c.Planned(todo)
	}
	return queue
}

// wants says whether a job needs a first attempt, or another.
func (c Campaign) wants(l *ledger, j job) bool {
	last, finished := l.attempts(j)
	if !last.Finished() {
		return true
	}
	return (last.Verdict == record.Error || last.Verdict == record.Inconclusive) && !last.Failed() && finished <= c.Retries
}

// work makes a job's attempts, and returns the verdict of the last.
func (c Campaign) work(ctx context.Context, l *ledger, j job, start func(Case) (*Bench, func(), error)) record.Verdict {
	for {
		one := c.Cases[j.index]
		folder, err := l.makeRoom(j)
		var result record.CaseResult
		if err == nil {
			result, err = c.attempt(ctx, one, folder, start)
		}
		if err != nil {
			result = one.Outline(l.settings, record.Error, err.Error())
		}
		l.enter(j, folder, result)
		if ctx.Err() != nil || !c.wants(l, j) {
			return result.Verdict
		}
	}
}

func (c Campaign) attempt(ctx context.Context, one Case, folder string, start func(Case) (*Bench, func(), error)) (record.CaseResult, error) {
	b, stop, err := start(one)
	if err != nil {
		return record.CaseResult{}, err
	}
	defer stop()
	files, err := report.NewCaseFiles(filepath.Join(c.Dir, folder))
	if err != nil {
		return record.CaseResult{}, fmt.Errorf("writing the record: %w", err)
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
	return result, nil
}
