package console

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
)

const (
	maxRows  = 5000 // of one case, past which its messages and commands are only in its record
	maxBatch = 100  // rows in one update
)

// run is how far a campaign has come.
type run struct {
	runView
	cases   []*caseRun
	current *caseRun // the latest to have begun, or else the first
}

type runView struct {
	Name   string     `json:"name"`
	Ended  bool       `json:"ended"`
	Report bool       `json:"report"`
	Cases  []caseView `json:"cases"`
	Shown  string     `json:"shown"` // the case whose rows this page is sent
}

type caseRun struct {
	caseView
	ladder    ladder.Builder
	revisions []int // how often each row has been put
}

type caseView struct {
	ID     string `json:"id"`
	Title  string `json:"title"`
	State  string `json:"state"` // waiting, running or the verdict
	Reason string `json:"reason,omitempty"`
	Cut    bool   `json:"cut,omitempty"` // it has more than maxRows
}

// cursor says what a page has been sent.
type cursor struct {
	of        *caseRun
	revisions []int
}

func newRun(name string, cases []bench.Case) *run {
	r := &run{runView: runView{Name: name}}
	for _, c := range cases {
		r.cases = append(r.cases, &caseRun{caseView: caseView{ID: c.ID, Title: c.Title, State: "waiting"}})
	}
	r.current = r.cases[0]
	return r
}

// find returns the case, or the current one if the run has no such case.
func (r *run) find(id string) *caseRun {
	if i := slices.IndexFunc(r.cases, func(c *caseRun) bool { return c.ID == id }); i >= 0 {
		return r.cases[i]
	}
	return r.current
}

func (r *run) add(id string, e record.Event) {
	c := r.find(id)
	switch e.Kind {
	case record.CaseBegan:
		r.current, c.State = c, "running"
	case record.CaseEnded:
		c.State, c.Reason = string(e.Verdict), ladder.Text(e.Text)
	case record.Carried, record.Commanded:
		if c.Cut = len(c.revisions) >= maxRows; c.Cut {
			return
		}
	}
	if row, changed := c.ladder.Add(e); changed {
		c.revisions = grown(c.revisions, len(c.ladder.Rows()))
		c.revisions[row.ID]++
	}
}

func grown(list []int, length int) []int { return append(list, make([]int, length-len(list))...) }

// end takes the campaign's last word, which also covers the cases that never began.
func (r *run) end(result record.Result, hasReport bool) {
	r.Ended, r.Report = true, hasReport
	for _, final := range result.Cases {
		c := r.find(final.ID)
		c.State, c.Reason = string(final.Verdict), ladder.Text(final.Reason)
	}
}

// view returns the state, and the rows of one case that have changed since place, which it moves on.
func (r *run) view(watched string, place *cursor) (_ *runView, rows []ladder.Row) {
	v, shown := r.runView, r.find(watched)
	v.Shown = shown.ID
	for _, c := range r.cases {
		v.Cases = append(v.Cases, c.caseView)
	}
	if place.of != shown {
		*place = cursor{of: shown}
	}
	place.revisions = grown(place.revisions, len(shown.revisions))
	for id, revision := range shown.revisions {
		if place.revisions[id] != revision && len(rows) < maxBatch {
			rows, place.revisions[id] = append(rows, shown.ladder.Rows()[id]), revision
		}
	}
	return &v, rows
}
