package bench

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"mcxbench/bench/internal/lock"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
)

// ledger holds every attempt of a campaign, and keeps result.json up to date
// with them. That file lists every case from the start, so it is whole however
// the run ends. When a run is resumed, the records count and not that file.
type ledger struct {
	Campaign
	settings *settings.Settings
	plan     record.Plan
	held     *lock.Lock

	mu      sync.Mutex
	entries map[job][]record.CaseResult // oldest first
	sums    []record.CaseResult
}

const unfinished = report.Unfinished

func (c Campaign) openLedger(s *settings.Settings, benches []string) (_ *ledger, err error) {
	l := &ledger{Campaign: c, settings: s, entries: map[job][]record.CaseResult{}}
	l.plan = record.Plan{Repeat: max(c.Repeat, 1), Benches: slices.Sorted(slices.Values(benches))}
	if l.held, err = report.Hold(c.Dir); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, l.close())
		}
	}()
	resumed := false
	if c.Resume {
		if resumed, err = l.recall(); err != nil {
			return nil, err
		}
	}
	l.sums = make([]record.CaseResult, len(c.Cases)) // not nil, even with no cases
	for i := range c.Cases {
		l.sums[i] = l.sum(i, unfinished)
	}
	if resumed {
		return l, nil
	}
	return l, report.Claim(c.Dir, l.result())
}

func (l *ledger) close() error { return l.held.Discard() }

// recall reads the attempts of the run that is in the folder, if there is one.
func (l *ledger) recall() (bool, error) {
	before, err := record.ReadResult(l.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("%w: %w", ErrChanged, err)
	}
	var ids []string
	for _, c := range before.Cases {
		ids = append(ids, c.ID)
	}
	switch {
	case before.Plan == nil:
		return false, fmt.Errorf("%w: %s holds a merged report", ErrChanged, l.Dir)
	case !slices.EqualFunc(ids, l.Cases, func(id string, c Case) bool { return id == c.ID }) || before.Plan.Repeat != l.plan.Repeat:
		return false, fmt.Errorf("%w: it was of the cases %s, with --repeat %d", ErrChanged, strings.Join(ids, " "), before.Plan.Repeat)
	case !slices.Equal(before.Plan.Benches, l.plan.Benches):
		return false, fmt.Errorf("%w: the bench's settings have changed since it began", ErrChanged)
	}
	for i := range l.Cases {
		for round := 1; round <= l.plan.Repeat; round++ {
			if err := l.recallJob(job{i, round}); err != nil {
				return false, fmt.Errorf("%w: %w", ErrChanged, err)
			}
		}
	}
	return true, nil
}

func (l *ledger) recallJob(j job) error {
	for n, latest := 1, false; !latest; n++ {
		folder := l.aside(j, n)
		if latest = !l.exists(folder); latest {
			if folder = l.folder(j); !l.exists(folder) {
				return nil
			}
		}
		result, err := record.ReadEvents(filepath.Join(l.Dir, folder), nil)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if c := l.Cases[j.index]; result.ID == "" { // it was cut short before its first event
			result = notRun(c, l.settings, unfinished)
		} else if result.Fingerprint != c.Fingerprint {
			return fmt.Errorf("the case %s has changed since it began", c.ID)
		}
		result.Folder = folder
		l.entries[j] = append(l.entries[j], result)
	}
	return nil
}

func (l *ledger) exists(folder string) bool {
	_, err := os.Lstat(filepath.Join(l.Dir, folder))
	return err == nil
}

func (l *ledger) folder(j job) string { return report.RoundFolder(l.Cases[j.index].ID, j.round) }

func (l *ledger) aside(j job, n int) string { return report.AsideFolder(l.folder(j), n) }

// attempts returns a job's latest attempt, which is zero if it has none, and how many it has finished.
func (l *ledger) attempts(j job) (last record.CaseResult, finished int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, last = range l.entries[j] {
		if last.Finished() {
			finished++
		}
	}
	return last, finished
}

// handsetOn returns the identity that the handset has given on a bench in this run, or "".
func (l *ledger) handsetOn(digest string) string {
	for _, attempts := range l.entries {
		for _, a := range attempts {
			if a.Bench != nil && a.Bench.Digest == digest && a.Identities["ue"] != "" {
				return a.Identities["ue"]
			}
		}
	}
	return ""
}

// makeRoom moves a job's last attempt aside, and returns the folder for the next.
func (l *ledger) makeRoom(j job) (string, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	folder := l.folder(j)
	if !l.exists(folder) {
		return folder, nil
	}
	n := 1
	for l.exists(l.aside(j, n)) {
		n++
	}
	if err := os.Rename(filepath.Join(l.Dir, folder), filepath.Join(l.Dir, l.aside(j, n))); err != nil {
		return "", err
	}
	for i := range l.entries[j] {
		if earlier := &l.entries[j][i]; earlier.Folder == folder {
			earlier.Folder = l.aside(j, n)
		}
	}
	return folder, nil
}

func (l *ledger) enter(j job, folder string, result record.CaseResult) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if folder != "" && l.exists(folder) {
		result.Folder = folder
	}
	l.entries[j] = append(l.entries[j], result)
	l.sums[j.index] = l.sum(j.index, unfinished)
	_ = report.Write(l.Dir, l.result()) // the record has it all, and the write at the end tells of a lasting failure
}

// end gives the cases that were not run their reason: an interrupt, or else the one given.
func (l *ledger) end(ctx context.Context, reason string) (record.Result, error) {
	if ctx.Err() != nil {
		reason = errInterrupted.Error()
	}
	for i := range l.sums {
		l.sums[i] = l.sum(i, reason)
	}
	return l.result(), report.Finish(l.Dir, l.result())
}

func (l *ledger) result() record.Result {
	return record.Result{Format: record.Format, Plan: &l.plan, Cases: l.sums}
}

// sum is a case's entry in result.json.
func (l *ledger) sum(index int, whyNotRun string) record.CaseResult {
	rounds := make(report.Rounds, l.plan.Repeat)
	for i := range rounds {
		rounds[i] = l.entries[job{index, i + 1}]
	}
	return rounds.Sum(func() record.CaseResult { return notRun(l.Cases[index], l.settings, whyNotRun) })
}

func notRun(c Case, s *settings.Settings, why string) record.CaseResult {
	result := c.Outline(s, record.Inconclusive, "not run: "+why)
	result.NotRun = true
	return result
}
