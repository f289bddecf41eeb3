// Package bench runs test cases on a bench: it connects the equipment, gives a
// case its handle [T], keeps the record, and leaves the bench safe. It knows no
// case; those are in package scenarios.
package bench

import (
	"fmt"
	"strings"

	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/gnss"
)

// Case is one test case: its table, in Go.
type Case struct {
	ID       string
	Title    string
	Needs    Needs
	Purposes []Purpose
	// Preamble brings the handset to where step 1 finds it.
	Preamble Procedure
	// Run lists the table's rows with [T.Step] and [T.Check], and does nothing
	// outside their procedures: it is also called to list the steps not reached.
	Run func(*T)
	// Readings lists where the text has a slip or leaves a choice, and how it is read here.
	Readings []Reading
	// OnlyByName keeps the case out of "all" and out of its clause.
	OnlyByName bool
	// Fingerprint stands for the content of a case that comes from files, so that a run that is resumed notices a change.
	Fingerprint string
}

// Catalogue is a list of cases, to which the file of each adds it.
type Catalogue []Case

// Add adds a case and returns it.
func (list *Catalogue) Add(c Case) Case {
	*list = append(*list, c)
	return c
}

// Reading is one place where a case departs from the letter of its text.
type Reading struct {
	// Steps are those that have a verdict here and none in the text, or the reverse, or are numbered otherwise.
	Steps []string
	Text  string
}

// Purpose is a test purpose. Its number is its place in the case's list, from 1.
type Purpose struct {
	Text string
	// Catches names faults of the reference handset, each of which fails this purpose.
	Catches []string
}

// Procedure is what happens in one step.
type Procedure struct {
	Text string // a few words for the record
	Run  func(*T)
}

// Needs is a set of things that a bench must have for a case.
type Needs uint

// What a case may need.
const (
	GNSS  Needs = 1 << iota // a source of position
	Cells                   // cells 1, 2 and 4
	MBMS                    // a broadcast bearer
)

var needs = []struct {
	need       Needs
	name, lack string
	met        func(*settings.Settings) bool
}{
	{GNSS, "gnss", "a GNSS simulator under [gnss]", func(s *settings.Settings) bool { return s.GNSS.Driver != gnss.None }},
	{Cells, "cells", "a cell emulator with three cells", func(s *settings.Settings) bool { return s.Cell.Capabilities().Cells >= 3 }},
	{MBMS, "mbms", "a cell emulator with MBMS, and send_to under [mbms]", func(s *settings.Settings) bool {
		return s.Cell.Capabilities().MBMS && s.MBMS.SendTo.IsValid()
	}},
}

// Names returns the name of each need in the set.
func (n Needs) Names() []string {
	names := []string{}
	for _, entry := range needs {
		if n&entry.need != 0 {
			names = append(names, entry.name)
		}
	}
	return names
}

// Obstacle says why the case cannot run on a bench, or is empty if it can.
func (c Case) Obstacle(s *settings.Settings) string {
	var lacks []string
	for _, entry := range needs {
		if c.Needs&entry.need != 0 && !entry.met(s) {
			lacks = append(lacks, entry.lack)
		}
	}
	if len(lacks) == 0 {
		return ""
	}
	return fmt.Sprintf("needs %s", strings.Join(lacks, " and "))
}

// Outline returns the result of a case that is not run: every step not reached, with the given verdict and reason.
func (c Case) Outline(s *settings.Settings, verdict record.Verdict, reason string) record.CaseResult {
	t := newT(c, s, nil, nil)
	t.stopped = true
	c.Run(t)
	t.verdict, t.reason = verdict, reason
	result := t.end()
	result.Seconds = 0
	return result
}
