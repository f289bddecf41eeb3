package report

import (
	"encoding/xml"
	"fmt"
	"strings"

	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Seconds  float64     `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Seconds float64       `xml:"time,attr"`
	Failure *junitOutcome `xml:"failure"`
	Error   *junitOutcome `xml:"error"`
	Skipped *junitOutcome `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitOutcome struct {
	Type    record.Verdict `xml:"type,attr,omitempty"`
	Message string         `xml:"message,attr"`
	Text    string         `xml:",chardata"`
}

func junit(r record.Result) ([]byte, error) {
	suite := junitSuite{Name: "TS 36.579-2", Tests: len(r.Cases)}
	for _, c := range r.Cases {
		var failures, remarks strings.Builder
		for _, f := range c.Findings {
			if f.Warning {
				fmt.Fprintf(&remarks, "warning, step %s: %s\n", line(f.Step), ladder.Finding(f.Finding))
			} else {
				fmt.Fprintf(&failures, "step %s: %s\n", line(f.Step), ladder.Finding(f.Finding))
			}
		}
		for _, d := range c.Delays {
			fmt.Fprintf(&remarks, "step %s: %s\n", line(d.Step), line(d.String()))
		}
		for _, d := range c.Deviations {
			fmt.Fprintf(&remarks, "deviation: %s\n", line(d))
		}
		entry := junitCase{Class: "mcxbench", Name: line(c.ID + " " + c.Title), Seconds: c.Seconds, Output: remarks.String()}
		outcome := &junitOutcome{Type: c.Verdict, Message: line(c.Reason), Text: failures.String()}
		switch c.Verdict {
		case record.Pass:
		case record.Fail:
			entry.Failure = outcome
			suite.Failures++
		case record.Skipped:
			entry.Skipped = &junitOutcome{Message: line(c.Reason)}
			suite.Skipped++
		default: // JUnit has no "inconclusive", and a CI system must not show it green.
			entry.Error = outcome
			suite.Errors++
		}
		suite.Seconds += c.Seconds
		suite.Cases = append(suite.Cases, entry)
	}
	out, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	return append(append([]byte(xml.Header), out...), '\n'), err
}

// line makes any text of a result fit to show to others.
func line(text string) string { return ladder.Text(strings.ReplaceAll(text, "\n", "; ")) }
