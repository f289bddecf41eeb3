package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
)

// progress says how far a campaign has come. On a terminal it keeps a bar below
// all that is written through it; elsewhere it writes a line after each case.
type progress struct {
	out        io.Writer
	terminal   bool
	sideBySide bool

	mu          sync.Mutex
	began       time.Time
	cases, done int
	steps       map[string]int // of each case
	total, past int            // steps of all
	running     map[string]*pace
	shown       bool
	prompts     int
}

// pace is how a running case gets on.
type pace struct {
	began time.Time
	past  int
}

func newProgress(out io.Writer, sideBySide bool) *progress {
	f, isFile := out.(*os.File)
	terminal := isFile && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
	return &progress{out: out, terminal: terminal, sideBySide: sideBySide, steps: map[string]int{}, running: map[string]*pace{}}
}

func (p *progress) plan(todo []bench.Case) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.began, p.cases = time.Now(), len(todo)
	for _, c := range todo {
		if p.steps[c.ID] == 0 {
			p.steps[c.ID] = len(c.Outline(settings.Default(), record.Skipped, "").Steps) + 2 // and the preamble and postamble
		}
		p.total += p.steps[c.ID]
	}
}

func (p *progress) observe(caseID string, e record.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch current := p.running[caseID]; {
	case e.Kind == record.CaseBegan:
		p.running[caseID] = &pace{began: e.Time}
	case current == nil:
		return
	case e.Kind == record.StepEnded:
		current.past++
		p.past++
	case e.Kind == record.CaseEnded:
		delete(p.running, caseID)
		p.past += p.steps[caseID] - current.past
		if p.done++; p.done > p.cases { // a retry
			p.cases, p.total = p.done, p.past
		}
		if !p.terminal && p.cases > 1 {
			fmt.Fprintf(p.out, "[%s] %s: %s\n", p.status(), caseID, e.Verdict)
		}
	case e.Kind != record.Commanded: // the instruments' heartbeat keeps the time left fresh
		return
	}
	p.draw()
}

// left estimates the time to go from the pace of the steps so far. Side by side, the slowest case decides.
func (p *progress) left() (left time.Duration) {
	at := func(since time.Time, past, total int) time.Duration {
		return time.Since(since) * time.Duration(max(total-past, 0)) / time.Duration(max(past, 1))
	}
	left = at(p.began, p.past, p.total)
	if p.sideBySide {
		for id, c := range p.running {
			left = max(left, at(c.began, c.past, p.steps[id]))
		}
	}
	return left
}

func (p *progress) status() string {
	text := fmt.Sprintf("%d/%d", p.done, p.cases)
	switch left := p.left(); {
	case p.past == 0 || p.done == p.cases:
		return text
	case left < 90*time.Second:
		return fmt.Sprintf("%s, about %.0f s left", text, max(left.Seconds(), 1))
	default:
		return fmt.Sprintf("%s, about %.0f min left", text, left.Minutes())
	}
}

const barWidth = 20

func (p *progress) draw() {
	p.erase()
	if !p.terminal || p.prompts > 0 || p.done == p.cases {
		return
	}
	full := min(barWidth*p.past/max(p.total, 1), barWidth)
	fmt.Fprintf(p.out, "[%s%s] %s", strings.Repeat("#", full), strings.Repeat("-", barWidth-full), p.status())
	p.shown = true
}

func (p *progress) erase() {
	if p.shown {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.shown = false
	}
}

// Write puts whole lines above the bar.
func (p *progress) Write(lines []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	defer p.draw()
	return p.out.Write(lines)
}

// suspend takes the bar away, or with a negative n brings it back.
func (p *progress) suspend(n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.prompts += n
	p.draw()
}

// prompter keeps the bar out of the way of an operator's prompts, and says which bench each is about.
type prompter struct {
	mmi.Operator
	progress *progress
	bench    string // empty if there is only one
}

func (o prompter) Ask(ctx context.Context, prompt mmi.Prompt) (mmi.Answer, error) {
	o.progress.suspend(1)
	defer o.progress.suspend(-1)
	if o.bench != "" {
		prompt.Text = fmt.Sprintf("On %s: %s", o.bench, prompt.Text)
	}
	return o.Operator.Ask(ctx, prompt)
}
