// Package record is the one account of a case: steps, messages, instrument
// commands, button edges and positions, as one stream of events on one clock.
// Every report is made from it.
package record

import (
	"time"

	"mcxbench/mcx"
)

// Format is the version of the files in a run's folder.
const Format = 1

// Kind says what an event is, and so which of its fields are set.
type Kind string

// The kinds of event.
const (
	CaseBegan  Kind = "case"       // Case
	StepBegan  Kind = "step"       // Step, Text, Purposes
	StepEnded  Kind = "step-end"   // Step, Text, Purposes, Verdict
	Found      Kind = "finding"    // Step, Finding, and About if it is about one message
	Deviated   Kind = "deviation"  // Text
	Identified Kind = "identity"   // Instrument, Text
	Commanded  Kind = "instrument" // Instrument, Exchange
	Carried    Kind = "traffic"    // Traffic
	Pressed    Kind = "ptt-pressed"
	Released   Kind = "ptt-released"
	Placed     Kind = "position" // Position
	Mapped     Kind = "area"     // Area
	Measured   Kind = "delay"    // Step, Delay
	Noted      Kind = "note"     // Step, Text
	Remarked   Kind = "remark"   // Step, Text, Findings
	CaseEnded  Kind = "verdict"  // Verdict, Interrupted, and the reason in Text
)

// The parts of a case that have no number in its table.
const (
	Preamble  = "preamble"
	Postamble = "postamble"
)

// Event is one line of events.jsonl.
type Event struct {
	Time        time.Time     `json:"time"`
	Kind        Kind          `json:"kind"`
	Step        string        `json:"step,omitempty"`
	Instrument  string        `json:"instrument,omitempty"`
	Text        string        `json:"text,omitempty"`
	Purposes    []int         `json:"purposes,omitempty"`
	Verdict     Verdict       `json:"verdict,omitempty"`
	Case        *Case         `json:"case,omitempty"`
	Finding     *mcx.Finding  `json:"finding,omitempty"`
	Findings    []mcx.Finding `json:"findings,omitempty"`
	Exchange    *Exchange     `json:"exchange,omitempty"`
	Traffic     *mcx.Traffic  `json:"traffic,omitempty"`
	Position    *Position     `json:"position,omitempty"`
	Interrupted bool          `json:"interrupted,omitempty"`
	Delay       *Delay        `json:"delay,omitempty"`
	Area        *Area         `json:"area,omitempty"`
	// About is the Time of the event that carried the message which a finding is about.
	About time.Time `json:"about,omitzero"`
}

// Case opens a record.
type Case struct {
	Format   int      `json:"format"`
	ID       string   `json:"id"`
	Title    string   `json:"title"`
	Purposes []string `json:"purposes"`
	// Fingerprint stands for the content of a case that comes from files.
	Fingerprint string `json:"fingerprint,omitempty"`
	Bench       *Bench `json:"bench,omitempty"`
}

// Exchange is a command to an instrument and its outcome.
type Exchange struct {
	Command string `json:"command,omitempty"`
	Reply   string `json:"reply,omitempty"`
	Error   string `json:"error,omitempty"`
}

// Position is what the GNSS simulator was told to produce, in degrees and metres.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
	Height    float64 `json:"height"`
}

// Area is a place that the handset's rules name, for the report's map. An arc is given as many corners.
type Area struct {
	Name    string     `json:"name"`
	Corners []Position `json:"corners"`
}
