package record

import (
	"math"
	"slices"
	"time"

	"mcxbench/mcx"
)

// Result is the content of result.json.
type Result struct {
	Format int          `json:"format"`
	Cases  []CaseResult `json:"cases"`
	// Plan is nil in a report that merges runs.
	Plan *Plan `json:"plan,omitempty"`
}

// Verdict returns the gravest verdict among the cases. It is Skipped only if nothing ran.
func (r Result) Verdict() Verdict {
	v := Skipped
	for _, c := range r.Cases {
		v = Worse(v, c.Verdict)
	}
	return v
}

// CaseResult sums up one case's record. Its zero value is ready for [CaseResult.Add].
type CaseResult struct {
	ID      string  `json:"id"`
	Title   string  `json:"title"`
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason"`
	// NotRun marks a case that the run ended without. Its verdict is Inconclusive.
	NotRun     bool            `json:"not_run,omitempty"`
	Seconds    float64         `json:"seconds"`
	Deviations []string        `json:"deviations"`
	Purposes   []PurposeResult `json:"purposes"`
	Steps      []StepResult    `json:"steps"`
	Findings   []Finding       `json:"findings"`
	// Delays are those of the changes in a lab's own location test.
	Delays []StepDelay `json:"delays,omitempty"`
	// Interrupted marks a case that was stopped on its way.
	Interrupted bool `json:"interrupted,omitempty"`
	// Identities holds what the handset ("ue") and each instrument call themselves, by section of the bench file.
	Identities  map[string]string `json:"identities,omitempty"`
	Bench       *Bench            `json:"bench,omitempty"`
	Fingerprint string            `json:"fingerprint,omitempty"`

	// Folder holds the record that all of the above sums up. It is empty if there is none.
	Folder string `json:"folder,omitempty"`
	// Runs is how many rounds the case has finished, and Passed in how many it passed.
	Runs     int       `json:"runs"`
	Passed   int       `json:"passed"`
	Attempts []Attempt `json:"attempts,omitempty"`

	began time.Time
	ended bool
}

// PurposeResult is the verdict on one test purpose.
type PurposeResult struct {
	ID      int     `json:"id"`
	Text    string  `json:"text"`
	Verdict Verdict `json:"verdict"`
}

// StepResult is the verdict on one row of the case's table.
type StepResult struct {
	ID       string  `json:"id"`
	Text     string  `json:"text"`
	Purposes []int   `json:"purposes,omitempty"`
	Verdict  Verdict `json:"verdict"`
}

// Finding is a mismatch, with the step that met it.
type Finding struct {
	Step string `json:"step"`
	mcx.Finding
}

// Add takes the record's next event into account.
func (r *CaseResult) Add(e Event) {
	switch e.Kind {
	case CaseBegan:
		*r = CaseResult{
			ID: e.Case.ID, Title: e.Case.Title, Bench: e.Case.Bench, Fingerprint: e.Case.Fingerprint, began: e.Time,
			Verdict: Inconclusive, Reason: "the case did not end",
			Deviations: []string{}, Steps: []StepResult{}, Findings: []Finding{},
		}
		for i, text := range e.Case.Purposes {
			r.Purposes = append(r.Purposes, PurposeResult{ID: i + 1, Text: text, Verdict: Inconclusive})
		}
	case StepEnded:
		if e.Step != Preamble && e.Step != Postamble {
			r.Steps = append(r.Steps, StepResult{ID: e.Step, Text: e.Text, Purposes: e.Purposes, Verdict: e.Verdict})
		}
	case Found:
		r.Findings = append(r.Findings, Finding{Step: e.Step, Finding: *e.Finding})
	case Measured:
		r.Delays = append(r.Delays, StepDelay{Step: e.Step, Delay: *e.Delay})
	case Identified:
		if r.Identities == nil {
			r.Identities = map[string]string{}
		}
		r.Identities[e.Instrument] = e.Text
	case Deviated:
		if !slices.Contains(r.Deviations, e.Text) {
			r.Deviations = append(r.Deviations, e.Text)
		}
	case CaseEnded:
		r.Verdict, r.Reason, r.Interrupted, r.ended = e.Verdict, e.Text, e.Interrupted, true
		r.Seconds = math.Round(e.Time.Sub(r.began).Seconds()*1000) / 1000
		for i := range r.Purposes {
			r.Purposes[i].Verdict = r.judge(i + 1)
		}
	}
}

// judge passes a purpose only if every step that checks it was reached and passed.
func (r *CaseResult) judge(purpose int) Verdict {
	v := Skipped
	for _, s := range r.Steps {
		if slices.Contains(s.Purposes, purpose) {
			v = Worse(v, s.Verdict)
		}
	}
	switch {
	case r.Verdict == Skipped:
		return Skipped
	case v == NotReached:
		return Inconclusive
	}
	return v
}
