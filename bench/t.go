package bench

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// T is a case's handle on the bench. A method that cannot do its job ends the
// step and the case, so procedures have no error plumbing. It belongs to the
// goroutine that runs the case.
type T struct {
	Settings *settings.Settings
	// ID holds the identities in use, defaults included.
	ID   mcx.Identities
	Cell *cell.Emulator
	GNSS *gnss.Simulator
	// MCX is the server, from [T.Serve] on.
	MCX *server.Server

	ctx       context.Context
	abort     context.CancelCauseFunc
	bench     *Bench
	equipment *equipment
	journal   *journal
	needs     Needs
	held      bool // the PTT button

	step        step
	cue         Cue
	aside       bool // in a branch that does not apply
	stopped     bool // no more steps are run
	interrupted bool
	verdict     record.Verdict
	reason      string
}

type step struct {
	id       string
	purposes []int
	verdict  record.Verdict
	found    []mcx.Finding
	about    map[mcx.Finding]time.Time // when the message came that a finding is about
}

// stop is the panic that leaves a procedure.
type stop struct{}

var errInterrupted = errors.New("interrupted")

func newT(c Case, s *settings.Settings, on *record.Bench, write func(record.Event) error) *T {
	t := &T{Settings: s, ID: s.MCX.WithDefaults(), journal: &journal{write: write, failed: make(chan struct{})}, verdict: record.Pass}
	head := &record.Case{Format: record.Format, ID: c.ID, Title: c.Title, Fingerprint: c.Fingerprint, Bench: on}
	for _, p := range c.Purposes {
		head.Purposes = append(head.Purposes, p.Text)
	}
	t.journal.add(record.Event{Kind: record.CaseBegan, Case: head})
	return t
}

// Step runs a row that has no verdict. If it does not complete, the case is inconclusive.
func (t *T) Step(id string, p Procedure) { t.run(id, p, nil) }

// Check runs a row whose verdict counts towards the numbered purposes.
func (t *T) Check(id string, p Procedure, purpose int, more ...int) {
	t.run(id, p, append([]int{purpose}, more...))
}

// If runs the rows of a branch if it applies, and otherwise lists them as skipped.
func (t *T) If(applies bool, rows func()) {
	outer := t.aside
	t.aside = outer || !applies
	rows()
	t.aside = outer
}

func (t *T) run(id string, p Procedure, purposes []int) {
	t.step = step{id: id, purposes: purposes, verdict: record.NotReached}
	if !t.stopped && t.aside {
		t.step.verdict = record.Skipped
	} else if !t.stopped {
		t.step.verdict = record.Pass
		t.journal.add(record.Event{Kind: record.StepBegan, Step: id, Text: p.Text, Purposes: purposes})
		t.guard(func() {
			t.Must(nil)
			p.Run(t)
		})
	}
	t.journal.add(record.Event{Kind: record.StepEnded, Step: id, Text: p.Text, Purposes: purposes, Verdict: t.step.verdict})
}

// guard runs f until it returns or stops. A bug in f is the bench's error, and the bench is still made safe.
func (t *T) guard(f func()) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case stop:
			t.stopped = true
		default:
			t.stopped = true
			t.Note(string(debug.Stack()))
			t.judge(record.Error, fmt.Sprint("a bug in mcxbench: ", cause))
		}
	}()
	f()
}

// judge worsens the verdicts of the step and the case. The first reason of the gravest kind stands.
func (t *T) judge(v record.Verdict, reason string) {
	t.step.verdict = record.Worse(t.step.verdict, v)
	if record.Worse(t.verdict, v) == t.verdict {
		return
	}
	t.verdict = v
	switch t.step.id {
	case "":
		t.reason = reason
	case record.Preamble, record.Postamble:
		t.reason = t.step.id + ": " + reason
	default:
		t.reason = fmt.Sprintf("step %s: %s", t.step.id, reason)
	}
}

func (t *T) end() record.CaseResult {
	t.journal.add(record.Event{Kind: record.CaseEnded, Verdict: t.verdict, Text: t.reason, Interrupted: t.interrupted})
	result, _ := t.journal.state()
	return result
}

// Needs says whether the case has declared a need.
func (t *T) Needs(n Needs) bool { return t.needs&n != 0 }

// Context ends when the run is interrupted or the bench fails.
func (t *T) Context() context.Context { return t.ctx }

// Must ends the case with the verdict "error" if err, the outcome of working
// the bench, is not nil; but a handset that has gone is the handset's fault.
// It also ends a case whose context has ended.
func (t *T) Must(err error) {
	switch cause := context.Cause(t.ctx); {
	case errors.Is(cause, errInterrupted):
		t.interrupted = true
		t.judge(record.Inconclusive, errInterrupted.Error())
	case cause != nil:
		t.judge(record.Error, cause.Error())
	case errors.Is(err, server.ErrGone), errors.Is(err, cell.ErrNotAttached):
		t.Stop(mcx.Finding{Field: "handset", Got: err.Error(), Want: "one that stays in service and answers", Clause: "TS 36.579-2, the case's pre-test conditions"})
	case err != nil:
		t.judge(record.Error, err.Error())
	default:
		return
	}
	panic(stop{})
}

// Report notes what is wrong with the handset, and goes on. In the preamble
// each finding is a warning: the case that tests those messages judges them.
func (t *T) Report(findings ...mcx.Finding) {
	for _, f := range findings {
		f.Warning = f.Warning || t.step.id == record.Preamble
		t.find(f)
	}
}

// ReportOn is [T.Report] for what is wrong with one message, at which the report then shows it. The message may be nil.
func (t *T) ReportOn(m *server.Message, findings ...mcx.Finding) {
	t.attribute(m, findings...)
	t.Report(findings...)
}

func (t *T) attribute(m *server.Message, findings ...mcx.Finding) {
	if m == nil {
		return
	}
	if t.step.about == nil {
		t.step.about = map[mcx.Finding]time.Time{}
	}
	for _, f := range findings {
		t.step.about[f] = m.At
		f.Warning = true // which it may yet become
		t.step.about[f] = m.At
	}
}

// Stop notes why the exchange with the handset cannot go on, and ends the case.
func (t *T) Stop(findings ...mcx.Finding) {
	t.Must(t.equipment.probe(t.ctx, true)) // silence from the handset may be a dead instrument
	for _, f := range findings {
		if t.step.verdict == record.Pass || !slices.ContainsFunc(t.step.found, func(said mcx.Finding) bool { return said.Field == f.Field && !said.Warning }) {
			t.find(f)
		}
	}
	t.judge(record.Inconclusive, "the exchange could not go on")
	panic(stop{})
}

// StopOn is [T.Stop] for what is wrong with one message.
func (t *T) StopOn(m *server.Message, findings ...mcx.Finding) {
	t.attribute(m, findings...)
	t.Stop(findings...)
}

func (t *T) find(f mcx.Finding) {
	if slices.Contains(t.step.found, f) {
		return
	}
	t.step.found = append(t.step.found, f)
	t.journal.add(record.Event{Kind: record.Found, Step: t.step.id, Finding: &f, About: t.step.about[f]})
	switch {
	case f.Warning:
	case len(t.step.purposes) > 0, t.step.id == record.Postamble:
		t.judge(record.Fail, f.String())
	default:
		t.judge(record.Inconclusive, f.String())
	}
}

// Unobserved makes the step inconclusive, since a check could not be made, and goes on.
func (t *T) Unobserved(reason string) {
	t.Note(reason)
	t.judge(record.Inconclusive, reason)
}

// Note puts a remark in the record.
func (t *T) Note(text string) {
	t.journal.add(record.Event{Kind: record.Noted, Step: t.step.id, Text: text})
}

// Remark puts a message's summary in the record with what is wrong with it, and gives no verdict.
func (t *T) Remark(summary string, findings ...mcx.Finding) {
	t.journal.add(record.Event{Kind: record.Remarked, Step: t.step.id, Text: summary, Findings: findings})
}

// Deviate lists, in the result, ways in which the bench stands in for what the specification asks.
func (t *T) Deviate(deviations ...string) {
	for _, text := range deviations {
		if result, _ := t.journal.state(); !slices.Contains(result.Deviations, text) {
			t.journal.add(record.Event{Kind: record.Deviated, Text: text})
		}
	}
}

// Sleep waits for a time that the specification or the bench file orders.
func (t *T) Sleep(d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-t.ctx.Done():
	}
	t.Must(nil)
}
