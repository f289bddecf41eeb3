package kpireport

import (
	"fmt"
	"io"
	"text/tabwriter"

	"mcxbench/bench/kpi"
	"mcxbench/bench/record"
)

// Summary is the content of kpi.json.
type Summary struct {
	Format      int            `json:"format"`
	Title       string         `json:"title"`
	Verdict     record.Verdict `json:"verdict"`
	Reason      string         `json:"reason"`
	Interrupted bool           `json:"interrupted,omitempty"`
	Presses     int            `json:"presses"`
	Granted     int            `json:"granted"`
	Missed      int            `json:"missed"`

	RequestTime    *kpi.Statistics `json:"request_ms,omitempty"`
	GrantedTime    *kpi.Statistics `json:"granted_ms,omitempty"`
	AccessTime     *kpi.Statistics `json:"access_ms,omitempty"`
	SpeechTime     *kpi.Statistics `json:"speech_ms,omitempty"`
	ReleaseTime    *kpi.Statistics `json:"release_ms,omitempty"`
	TurnaroundTime *kpi.Statistics `json:"turnaround_ms,omitempty"`
	// Absent says, of each measure that is left out, why.
	Absent map[kpi.Measure]string `json:"absent"`
	Limit  kpi.Judgement          `json:"limit"`

	Plan       plan              `json:"plan"`
	Seconds    float64           `json:"seconds"`
	Deviations []string          `json:"deviations"`
	Findings   []record.Finding  `json:"findings"`
	Identities map[string]string `json:"identities,omitempty"`
	Bench      *record.Bench     `json:"bench,omitempty"`

	tally *kpi.Tally
	rows  []row
}

type plan struct {
	Presses int     `json:"presses"`
	From    string  `json:"from"`
	Hold    float64 `json:"hold_ms"`
	Gap     float64 `json:"gap_ms"`
	Timeout float64 `json:"timeout_ms"`
	Seed    uint64  `json:"seed"`
	Route   string  `json:"route,omitempty"`
	Speed   float64 `json:"speed_kmh,omitempty"`
}

// row is a measure that is not absent.
type row struct {
	Measure kpi.Measure
	kpi.Statistics
}

// Summarise sums up a run, however it ended.
func Summarise(p kpi.Plan, limits kpi.Limits, tally *kpi.Tally, result record.CaseResult) Summary {
	s := Summary{
		Format: record.Format, Title: result.Title, Verdict: result.Verdict, Reason: result.Reason, Interrupted: result.Interrupted,
		Presses: tally.Presses(), Granted: tally.Granted(), Missed: tally.Presses() - tally.Granted(),
		Absent: map[kpi.Measure]string{}, Limit: tally.Judge(limits, p.FromIdle),
		Plan: plan{
			Presses: p.Presses, From: "call", Hold: kpi.Milliseconds(p.Hold), Gap: kpi.Milliseconds(p.Gap),
			Timeout: kpi.Milliseconds(p.Timeout), Seed: p.Seed, Route: p.Route, Speed: p.Speed,
		},
		Seconds: result.Seconds, Deviations: result.Deviations, Findings: result.Findings, Identities: result.Identities, Bench: result.Bench,
		tally: tally,
	}
	if p.FromIdle {
		s.Plan.From = "idle"
	}
	fields := map[kpi.Measure]**kpi.Statistics{
		kpi.Request: &s.RequestTime, kpi.Granted: &s.GrantedTime, kpi.Access: &s.AccessTime,
		kpi.Speech: &s.SpeechTime, kpi.Release: &s.ReleaseTime, kpi.Turnaround: &s.TurnaroundTime,
	}
	for _, m := range kpi.Measures() {
		if statistics, why := tally.Statistics(m); statistics.N == 0 {
			s.Absent[m] = why
		} else {
			*fields[m], s.rows = &statistics, append(s.rows, row{m, statistics})
		}
	}
	return s
}

// Outcome is the reason for the verdict, which for a pass is how the limit was kept.
func (s Summary) Outcome() string {
	if s.Verdict != record.Pass {
		return s.Reason
	}
	return fmt.Sprintf("%s: %s, where %v%% are required", s.Limit.Measure, s.Limit.Reason, s.Limit.Percent)
}

// Interval puts the confidence interval of p95 in words.
func (r row) Interval() string {
	switch low, high := r.P95Interval.Low, r.P95Interval.High; {
	case low == nil:
		return "too few presses"
	case high == nil:
		return fmt.Sprintf("%.2f or more", *low)
	default:
		return fmt.Sprintf("%.2f to %.2f", *low, *high)
	}
}

// Print writes the counts and the table of measures, for a terminal.
func (s Summary) Print(out io.Writer) {
	fmt.Fprintf(out, "Presses: %d, granted: %d, missed: %d\n\n", s.Presses, s.Granted, s.Missed)
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	if len(s.rows) > 0 {
		fmt.Fprintln(w, "\tn\tmin\tp50\tp95\tp99\tmax\t95% interval of p95\t")
	}
	for _, r := range s.rows {
		fmt.Fprintf(w, "%s\t%d\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%s\t\n", r.Measure, r.N, r.Min, r.P50, r.P95, r.P99, r.Max, r.Interval())
	}
	_ = w.Flush() // a terminal has no useful error
	for _, m := range kpi.Measures() {
		if why, absent := s.Absent[m]; absent && s.Presses > 0 {
			fmt.Fprintf(out, "%s is absent: %s\n", m, asText(why))
		}
	}
}
