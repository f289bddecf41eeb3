package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"mcxbench/bench/record"
)

// Merge makes one run of several, for the folder out. The records stay where they are.
// Where several hold a case, their rounds follow one another, and one that never began it does not count.
func Merge(out string, runs ...*Run) (*Run, error) {
	merged := &Run{Dir: out}
	byID := map[string]*history{}
	seen := map[string]bool{}
	for _, run := range runs {
		merged.Warnings = append(merged.Warnings, run.Warnings...)
		way, err := between(out, run.Dir)
		if err != nil {
			return nil, err
		}
		for _, h := range run.cases {
			all := byID[h.listed.ID]
			if all == nil {
				all = &history{listed: h.listed}
				byID[h.listed.ID], merged.cases = all, append(merged.cases, all)
			}
			if !slices.ContainsFunc(h.rounds, func(round []record.CaseResult) bool { return len(round) > 0 }) {
				continue
			}
			for _, round := range h.rounds {
				round, again := slices.Clone(round), false
				for i := range round {
					if folder := &round[i].Folder; *folder != "" {
						*folder = filepath.ToSlash(filepath.Join(way, filepath.FromSlash(*folder)))
						again = again || seen[*folder]
						seen[*folder] = true
					}
				}
				if !again { // as when a merged report is named beside one of its parts
					all.rounds = append(all.rounds, round)
				}
			}
		}
	}
	for _, h := range merged.cases {
		if len(h.rounds) == 0 {
			h.rounds = Rounds{nil}
		}
	}
	if len(runs) > 1 {
		slices.SortStableFunc(merged.cases, func(a, b *history) int { return compareIDs(a.listed.ID, b.listed.ID) })
	}
	return merged, nil
}

// between returns the relative path from one folder to another. Both must exist.
func between(from, to string) (_ string, err error) {
	for _, dir := range []*string{&from, &to} {
		if *dir, err = filepath.Abs(*dir); err != nil {
			return "", err
		}
		if *dir, err = filepath.EvalSymlinks(*dir); err != nil {
			return "", err
		}
	}
	return filepath.Rel(from, to)
}

// ClaimMerged makes the folder for a merged report. It may hold an earlier one, but no run of its own.
func ClaimMerged(dir string) error {
	before, err := record.ReadResult(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Lstat(filepath.Join(dir, PageFile)); err == nil {
			return fmt.Errorf("%s %w", dir, ErrTaken)
		}
		return os.MkdirAll(dir, 0o777)
	case err != nil:
		return err
	case before.Plan != nil, slices.ContainsFunc(before.Cases, func(c record.CaseResult) bool {
		return filepath.IsLocal(c.Folder) && filepath.Base(c.Folder) == c.Folder
	}):
		return fmt.Errorf("%s %w", dir, ErrTaken)
	}
	return nil
}
