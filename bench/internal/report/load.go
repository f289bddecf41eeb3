package report

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"mcxbench/bench/record"
)

// Run is what a run's folder holds. The records count; result.json adds only what they
// cannot tell, such as the cases that were not run and the attempts that left no record.
type Run struct {
	Dir string
	// Warnings name the records that are missing or damaged.
	Warnings []string

	plan  *record.Plan // nil in a merged report
	cases []*history
}

// history is all that is known of one case.
type history struct {
	listed   record.CaseResult // as result.json had it
	rounds   Rounds
	warnings []string
}

// maxRounds keeps a damaged result.json from taking all memory.
const maxRounds = 1_000_000

// Load reads a run's folder, however the run ended.
func Load(dir string) (*Run, error) {
	listed, err := record.ReadResult(dir)
	if errors.Is(err, fs.ErrNotExist) {
		listed, err = survey(dir)
	}
	if err != nil {
		return nil, err
	}
	r := &Run{Dir: dir, plan: listed.Plan}
	var all errgroup.Group
	all.SetLimit(workers())
	for _, c := range listed.Cases {
		h := &history{listed: c}
		r.cases = append(r.cases, h)
		all.Go(func() error { return h.read(dir, r.plan) })
	}
	if err := all.Wait(); err != nil {
		return nil, err
	}
	for _, h := range r.cases {
		r.Warnings = append(r.Warnings, h.warnings...)
	}
	return r, nil
}

var folderSuffix = regexp.MustCompile(`^(?:-round-(\d+))?(?:-attempt-(\d+))?$`)

// survey stands in for a result.json that is lost, by listing the records in dir.
func survey(dir string) (record.Result, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return record.Result{}, err
	}
	var r record.Result
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		c, err := record.ReadEvents(filepath.Join(dir, entry.Name()), nil)
		if errors.Is(err, record.ErrNewerFormat) {
			return r, err
		} else if c.ID == "" {
			continue
		}
		attempt := record.Attempt{Folder: entry.Name(), Round: 1, Verdict: c.Verdict, Reason: c.Reason}
		if parts := folderSuffix.FindStringSubmatch(entry.Name()[min(len(c.ID), len(entry.Name())):]); parts != nil {
			round, _ := strconv.Atoi(parts[1]) // the first has no number
			attempt.Round, attempt.Superseded = max(round, 1), parts[2] != ""
		}
		i := slices.IndexFunc(r.Cases, func(other record.CaseResult) bool { return other.ID == c.ID })
		if i < 0 {
			i, r.Cases = len(r.Cases), append(r.Cases, c)
		}
		at := len(r.Cases[i].Attempts)
		if attempt.Superseded { // before its round's latest, whose name sorts first
			if latest := slices.IndexFunc(r.Cases[i].Attempts, func(a record.Attempt) bool { return a.Round == attempt.Round && !a.Superseded }); latest >= 0 {
				at = latest
			}
		}
		r.Cases[i].Attempts = slices.Insert(r.Cases[i].Attempts, at, attempt)
	}
	if len(r.Cases) == 0 {
		return r, fmt.Errorf("%s holds no run: it has neither %s nor a case's record", dir, record.ResultFile)
	}
	slices.SortFunc(r.Cases, func(a, b record.CaseResult) int { return compareIDs(a.ID, b.ID) })
	return r, nil
}

func (h *history) read(dir string, plan *record.Plan) error {
	count := 0
	listed := map[int][]record.Attempt{}
	for _, a := range h.listed.Attempts {
		round := max(a.Round, 1)
		count, listed[round] = max(count, round), append(listed[round], a)
	}
	switch {
	case plan != nil:
		count = max(count, plan.Repeat, 1)
	case h.listed.NotRun || count == 0:
		count++
	}
	if count > maxRounds {
		return fmt.Errorf("%s: the case %s has %d rounds, and the limit is %d", filepath.Join(dir, record.ResultFile), h.listed.ID, count, maxRounds)
	}
	h.rounds = make(Rounds, count)
	for i := range h.rounds {
		attempts := listed[i+1]
		if plan != nil {
			attempts = catchUp(dir, RoundFolder(h.listed.ID, i+1), attempts)
		}
		for _, a := range attempts {
			result, err := h.readAttempt(dir, a)
			if err != nil {
				return err
			}
			h.rounds[i] = append(h.rounds[i], result)
		}
	}
	return nil
}

// catchUp brings a round's list of attempts up to date with its folders.
// A run that was killed may have moved one aside and begun the next. What it adds has no verdict.
func catchUp(dir, latest string, attempts []record.Attempt) []record.Attempt {
	exists := func(folder string) bool {
		_, err := os.Lstat(filepath.Join(dir, folder))
		return err == nil
	}
	listed := func(folder string) int {
		return slices.IndexFunc(attempts, func(a record.Attempt) bool { return a.Folder == folder })
	}
	for n := 1; exists(AsideFolder(latest, n)); n++ {
		if aside := AsideFolder(latest, n); listed(aside) >= 0 {
			continue
		} else if i := listed(latest); i >= 0 {
			attempts[i].Folder = aside
		} else {
			attempts = append(attempts, record.Attempt{Folder: aside})
		}
	}
	if listed(latest) < 0 && exists(latest) {
		attempts = append(attempts, record.Attempt{Folder: latest})
	}
	return attempts
}

func (h *history) readAttempt(dir string, a record.Attempt) (record.CaseResult, error) {
	if a.Folder == "" {
		return h.standIn(a), nil
	}
	result, err := record.ReadEvents(filepath.Join(dir, filepath.FromSlash(a.Folder)), nil)
	switch {
	case errors.Is(err, record.ErrNewerFormat):
		return result, err
	case a.Verdict == "" && result.ID == "" && (err == nil || errors.Is(err, fs.ErrNotExist)): // cut short before its first event
		result = h.outline(record.Inconclusive, "not run: "+Unfinished)
		result.NotRun = true
	case err != nil && a.Verdict == "":
		h.warnings = append(h.warnings, err.Error())
		if result.ID == "" {
			result = h.outline(record.Error, "")
		}
		result.Verdict, result.Reason = record.Error, fmt.Sprint("the record is damaged: ", err)
	case err != nil:
		h.warnings = append(h.warnings, fmt.Sprintf("%v; the verdict in %s stands", err, record.ResultFile))
		result = h.standIn(a)
	case result.ID == "", a.Verdict == record.Error && result.Verdict != record.Error, a.Seconds > 0 && result.Seconds == 0:
		result = h.standIn(a) // the record could not be written to its end
	}
	result.Folder = a.Folder
	return result, nil
}

// standIn is an attempt as far as result.json tells of it.
func (h *history) standIn(a record.Attempt) record.CaseResult {
	r := h.listed
	if r.Folder != a.Folder || r.Verdict != a.Verdict || r.Reason != a.Reason {
		r = h.outline(a.Verdict, a.Reason)
	}
	purposes := r.Purposes
	if r.Purposes = nil; a.Seconds > 0 || a.Verdict == record.Error { // one that did not end has no length
		r.Add(record.Event{Kind: record.CaseEnded, Verdict: a.Verdict, Text: a.Reason, Interrupted: r.Interrupted})
	}
	r.Purposes, r.Seconds, r.Folder = purposes, a.Seconds, a.Folder
	return r
}

// outline is the case's purposes and steps with nothing reached.
func (h *history) outline(v record.Verdict, reason string) record.CaseResult {
	c := h.listed
	r := record.CaseResult{
		ID: c.ID, Title: c.Title, Fingerprint: c.Fingerprint, Verdict: v, Reason: reason,
		Deviations: []string{}, Findings: []record.Finding{}, Purposes: slices.Clone(c.Purposes), Steps: slices.Clone(c.Steps),
	}
	for i := range r.Purposes {
		r.Purposes[i].Verdict = record.Inconclusive
	}
	for i := range r.Steps {
		r.Steps[i].Verdict = record.NotReached
	}
	return r
}

func (h *history) notRun() record.CaseResult {
	if h.listed.NotRun {
		r := h.listed
		r.Folder = ""
		return r
	}
	r := h.outline(record.Inconclusive, "not run: "+Unfinished)
	r.NotRun = true
	return r
}

// Result sums the run up.
func (r *Run) Result() record.Result {
	worse := record.Worse
	if r.plan == nil {
		worse = failFirst
	}
	result := record.Result{Format: record.Format, Plan: r.plan, Cases: []record.CaseResult{}}
	for _, h := range r.cases {
		result.Cases = append(result.Cases, h.rounds.sum(h.notRun, worse))
	}
	return result
}

var idPieces = regexp.MustCompile(`\d+|\D+`)

// compareIDs puts 5.9 before 5.10, and a lab's own cases last.
func compareIDs(a, b string) int {
	return slices.CompareFunc(idPieces.FindAllString(a, -1), idPieces.FindAllString(b, -1), func(a, b string) int {
		m, err1 := strconv.Atoi(a)
		n, err2 := strconv.Atoi(b)
		if err1 == nil && err2 == nil {
			return cmp.Compare(m, n)
		}
		return cmp.Compare(a, b)
	})
}
