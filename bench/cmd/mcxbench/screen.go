package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/mcx"
)

// screen shows the record in a terminal, a line for each event worth one.
type screen struct {
	mu      sync.Mutex
	out     io.Writer
	began   time.Time
	idWidth int
	verbose bool
}

func newScreen(out io.Writer, cases []bench.Case, verbose bool) *screen {
	s := &screen{out: out, began: time.Now(), verbose: verbose}
	for _, c := range cases {
		s.idWidth = max(s.idWidth, len(c.ID))
	}
	return s
}

// printable escapes what would let a handset's text work the terminal. The runes to keep are left alone.
func printable(text string, keep ...rune) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if r == utf8.RuneError || !unicode.IsGraphic(r) && !strings.ContainsRune(string(keep), r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (s *screen) show(caseID string, e record.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, line := range s.lines(e) {
		fmt.Fprintf(s.out, "%6.1fs  %-*s  %s\n", e.Time.Sub(s.began).Seconds(), s.idWidth, caseID, printable(line))
	}
}

func (s *screen) lines(e record.Event) []string {
	const indent = "          "
	line := func(format string, args ...any) []string { return []string{fmt.Sprintf(format, args...)} }
	switch {
	case e.Kind == record.CaseBegan:
		return line("%s", e.Case.Title)
	case e.Kind == record.StepBegan && e.Step != record.Postamble:
		return line("%s %s", label(e.Step), e.Text)
	case e.Kind == record.StepEnded && len(e.Purposes) > 0 && e.Verdict != record.NotReached:
		return line("%s %s, %s", label(e.Step), e.Verdict, purposes(e.Purposes))
	case e.Kind == record.Found:
		return line("%s%s", indent, finding(*e.Finding))
	case e.Kind == record.Noted:
		return line("%s%s", indent, e.Text)
	case e.Kind == record.Measured:
		return line("%s%s", indent, e.Delay)
	case e.Kind == record.Remarked:
		lines := line("%s", e.Text)
		for _, f := range e.Findings {
			lines = append(lines, "  "+finding(f))
		}
		return lines
	case !s.verbose:
	case e.Kind == record.Carried && e.Traffic.Protocol != mcx.TLS && e.Traffic.Protocol != mcx.RTP:
		if e.Traffic.Inbound {
			return line("%s--> %s", indent, e.Traffic.Summary)
		}
		return line("%s<-- %s", indent, e.Traffic.Summary)
	case e.Kind == record.Commanded:
		return line("%s%s: %s", indent, e.Instrument, strings.TrimSpace(e.Exchange.Command+"  "+e.Exchange.Reply+e.Exchange.Error))
	}
	return nil
}

func label(step string) string {
	if step != record.Preamble {
		step = "step " + step
	}
	return fmt.Sprintf("%-10s", step)
}

func purposes(numbers []int) string {
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
	if len(numbers) > 1 {
		return "purposes " + list
	}
	return "purpose " + list
}

func finding(f mcx.Finding) string {
	if f.Warning {
		return "warning: " + f.String()
	}
	return f.String()
}

// sumUp ends a run with its verdicts, and for each case that did not pass, what to mend.
func (s *screen) sumUp(result record.Result, dir string) {
	fmt.Fprintln(s.out)
	count := map[record.Verdict]int{}
	for _, c := range result.Cases {
		count[c.Verdict]++
		head := fmt.Sprintf("%-*s  %s  ", s.idWidth, printable(c.ID), strings.ToUpper(string(c.Verdict)))
		if len(c.Attempts) > 1 {
			head += fmt.Sprintf("[passed %d of %d, in %d attempts]  ", c.Passed, c.Runs, len(c.Attempts))
		}
		switch c.Verdict {
		case record.Pass:
			fmt.Fprintf(s.out, "%s%s (%.1f s%s)\n", head, printable(c.Title), c.Seconds, remarks(c))
		case record.Fail:
			s.explain(head, c)
		default:
			fmt.Fprintln(s.out, head+printable(strings.ReplaceAll(c.Reason, "\n", "; ")))
		}
	}
	var tally []string
	for _, v := range []record.Verdict{record.Pass, record.Fail, record.Inconclusive, record.Error, record.Skipped} {
		if count[v] > 0 {
			tally = append(tally, fmt.Sprintf("%d %s", count[v], v))
		}
	}
	if len(tally) == 0 {
		tally = []string{"No case ran"}
	}
	fmt.Fprintf(s.out, "\n%s. Results are in %s\n", strings.Join(tally, ", "), dir)
}

func remarks(c record.CaseResult) (text string) {
	for _, each := range []struct {
		noun string
		n    int
	}{{"warning", len(c.Findings)}, {"deviation", len(c.Deviations)}} {
		if each.n > 0 {
			text += fmt.Sprintf(", %d %s", each.n, each.noun)
		}
		if each.n > 1 {
			text += "s"
		}
	}
	return text
}

func (s *screen) explain(head string, c record.CaseResult) {
	last := ""
	for _, f := range c.Findings {
		if f.Warning {
			continue
		}
		if f.Step != last {
			where := "step " + f.Step
			if f.Step == record.Postamble {
				where = "outside the steps"
			}
			for _, step := range c.Steps {
				if step.ID == f.Step && len(step.Purposes) > 0 {
					where += ", " + purposes(step.Purposes)
				}
			}
			fmt.Fprintln(s.out, head+printable(where))
			last = f.Step
		}
		fmt.Fprintln(s.out, "  "+printable(f.String()))
	}
}
