// Package ladder turns a case's events into the rows of a ladder diagram, and
// holds the script and the style that draw them. The report and the console share it.
// All text in a row is printable, and holds no bearer secret.
package ladder

import (
	_ "embed" // for the script and the style
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/bench/record"
	"mcxbench/mcx"
)

// Script defines the class Ladder, and Style is what it needs. Neither loads anything or sets a style attribute.
var (
	//go:embed ladder.js
	Script string
	//go:embed ladder.css
	Style string
)

// Shape is how a row is drawn.
type Shape string

// The shapes.
const (
	Band     Shape = "band"     // across the page: a step, or the verdict
	Inbound  Shape = "inbound"  // an arrow from the handset to the server
	Outbound Shape = "outbound" // and back
	Press    Shape = "press"    // an arrow from the button to the handset
	Handset  Shape = "handset"  // a box on one line: what the bench said to that equipment
	Cell     Shape = "cell"
	GNSS     Shape = "gnss"
	Button   Shape = "button"
	Note     Shape = "note"
)

// Row is one line of the diagram.
type Row struct {
	// ID counts from 0. A row that has changed comes again with the same.
	ID      int            `json:"id"`
	Seconds float64        `json:"seconds"` // since the case began
	Shape   Shape          `json:"shape"`
	Step    string         `json:"step,omitempty"`
	Text    string         `json:"text"`
	Verdict record.Verdict `json:"verdict,omitempty"`
	// Count is how many events are folded into the row, if it is of a kind that folds. From 2 on, it goes before Text.
	Count int `json:"count,omitempty"`
	// Detail is the lines that a click opens.
	Detail []string `json:"detail,omitempty"`
	Marks  []Mark   `json:"marks,omitempty"`
}

// Mark is a finding on a row.
type Mark struct {
	mcx.Finding
	// Step names the step that judged the row, which may be later than the one in which it came.
	Step string `json:"step,omitempty"`
	// Line is the line of the row's detail that holds the field, from 1, or 0 if none does.
	Line int `json:"line,omitempty"`
}

// Builder makes the rows of one running of a case. Its zero value is ready.
type Builder struct {
	rows    []Row
	began   time.Time
	step    string
	band    int               // the row of the step that is running
	arrived map[int64][]int   // the rows of the handset's messages, by their time
	runs    map[string]int    // rows that fold until the next message
	lasting map[string]int    // rows that fold until the next step
	replies map[string]string // the last reply to each command
}

// Rows returns all rows so far, by ID, which is only nearly the order of time.
func (b *Builder) Rows() []Row { return b.rows }

// Add takes the record's next event, and returns the row that it adds or changes, if any.
// The event that opens a case starts a new diagram.
func (b *Builder) Add(e record.Event) (_ Row, changed bool) {
	if e.Kind == record.CaseBegan || b.arrived == nil {
		*b = Builder{
			began: e.Time, band: -1,
			arrived: map[int64][]int{}, runs: map[string]int{}, lasting: map[string]int{}, replies: map[string]string{},
		}
	}
	row := b.take(e)
	if row == nil {
		return Row{}, false
	}
	return *row, true
}

func (b *Builder) take(e record.Event) *Row {
	switch e.Kind {
	case record.StepBegan:
		b.step, b.band = e.Step, len(b.rows)
		clear(b.lasting)
		return b.add(e, Band, StepName(e.Step)+": "+e.Text)
	case record.StepEnded:
		band := b.band
		if b.band = -1; band < 0 || len(e.Purposes) == 0 && e.Verdict == record.Pass {
			return nil
		}
		b.rows[band].Verdict = e.Verdict
		return &b.rows[band]
	case record.CaseEnded:
		b.step = ""
		row := b.add(e, Band, strings.TrimSuffix("End of the case: "+e.Text, ": "))
		row.Verdict = e.Verdict
		return row
	case record.Carried:
		return b.traffic(e)
	case record.Commanded:
		return b.exchange(e)
	case record.Placed:
		p := e.Position
		return b.fold(b.lasting, e, GNSS, "positions", fmt.Sprintf("%.6f, %.6f, %.0f m high", p.Latitude, p.Longitude, p.Height))
	case record.Pressed:
		return b.add(e, Press, strings.TrimSpace("PTT pressed "+e.Text))
	case record.Released:
		return b.add(e, Press, strings.TrimSpace("PTT released "+e.Text))
	case record.Noted:
		return b.add(e, Note, e.Text)
	case record.Measured:
		return b.add(e, Note, e.Delay.String())
	case record.Found:
		row := b.messageOf(e)
		if row == nil {
			row = b.add(e, Note, "")
		}
		row.mark(e.Step, *e.Finding)
		return row
	case record.Remarked:
		row := b.add(e, Note, e.Text)
		for _, f := range e.Findings {
			row.mark("", f)
		}
		return row
	}
	return nil
}

// StepName returns "Step 4", or the name of a part that has no number.
func StepName(id string) string {
	switch id {
	case record.Preamble:
		return "Preamble"
	case record.Postamble:
		return "Postamble"
	}
	return "Step " + id
}

// add appends a row that ends every run.
func (b *Builder) add(e record.Event, shape Shape, text string) *Row {
	clear(b.runs)
	return b.append(e, shape, text)
}

func (b *Builder) append(e record.Event, shape Shape, text string) *Row {
	b.rows = append(b.rows, Row{ID: len(b.rows), Seconds: b.since(e), Shape: shape, Step: b.step, Text: Text(text)})
	return &b.rows[len(b.rows)-1]
}

func (b *Builder) since(e record.Event) float64 {
	return float64(e.Time.Sub(b.began).Microseconds()) / 1e6
}

// How many of a run's events its row lists. Commands are each worth reading; the rest are much alike.
const (
	listedCommands = 500
	listedAlike    = 10
)

// fold adds an event to the open row of its kind, which is named in the plural, or begins one.
func (b *Builder) fold(open map[string]int, e record.Event, shape Shape, kind, line string) *Row {
	key := string(shape) + " " + kind
	id, ok := open[key]
	if !ok {
		id = b.append(e, shape, kind).ID
		open[key] = id
	}
	row, most := &b.rows[id], listedAlike
	if row.Text = kind; row.Count == 0 {
		row.Text = strings.TrimSuffix(strings.Replace(kind, "s (", " (", 1), "s")
	}
	if kind == commands && shape != GNSS {
		most = listedCommands
	}
	if row.Count++; row.Count <= most {
		row.Detail = append(row.Detail, fmt.Sprintf("%8.3f s  %s", b.since(e), Text(line)))
	} else { // a new slice, since the old one has been handed out
		row.Detail = append(slices.Clip(row.Detail[:most]), fmt.Sprintf("and %d more, until %.3f s", row.Count-most, b.since(e)))
	}
	return row
}

const commands = "exchanges"

func (b *Builder) exchange(e record.Event) *Row {
	x := e.Exchange
	shape, known := map[string]Shape{"cell": Cell, "gnss": GNSS, "ptt": Button}[e.Instrument]
	if !known {
		shape = Handset
	}
	line := strings.TrimSpace(x.Command)
	if answer := strings.TrimSpace(x.Reply + " " + x.Error); line == "" {
		line = answer // unasked
	} else if answer != "" {
		line += "  →  " + answer
	}
	if x.Error != "" {
		row := b.add(e, shape, "failed: "+x.Error)
		row.Verdict, row.Detail = record.Error, []string{Text(line)}
		return row
	}
	key := e.Instrument + " " + x.Command
	before, asked := b.replies[key]
	b.replies[key] = x.Reply
	switch {
	case asked && before == x.Reply && strings.Contains(x.Command, "?"):
		return b.fold(b.lasting, e, shape, "polls", line)
	case shape == GNSS: // it is fed positions all the time
		return b.fold(b.lasting, e, shape, commands, line)
	}
	row := b.fold(b.runs, e, shape, commands, line)
	if row.Text = Text(line); row.Count > 1 {
		row.Text = commands
	}
	return row
}

func (b *Builder) traffic(e record.Event) *Row {
	x, shape := e.Traffic, Outbound
	if x.Inbound {
		shape = Inbound
	}
	var row *Row
	switch x.Protocol {
	case mcx.TLS: // what it carries has rows of its own
		return nil
	case mcx.RTP:
		row = b.fold(b.runs, e, shape, "speech packets (RTP)", packetLine(x))
	case mcx.RTCP, mcx.STUN:
		row = b.fold(b.lasting, e, shape, strings.ToUpper(string(x.Protocol))+" packets", packetLine(x))
	default:
		row = b.add(e, shape, headline(x))
		row.Detail = decode(x)
	}
	if at := e.Time.UnixNano(); x.Inbound {
		b.arrived[at] = append(b.arrived[at], row.ID)
	}
	return row
}

// messageOf returns the row of the message that a finding is about, or nil.
func (b *Builder) messageOf(e record.Event) *Row {
	if e.About.IsZero() {
		return nil
	}
	// A coarse clock gives several messages one time. A finding's field, or else what it got, begins with the name of its message.
	var best *Row
	most := -1
	for _, id := range b.arrived[e.About.UnixNano()] {
		row := &b.rows[id]
		_, fit := locate(row.Detail, *e.Finding)
		if name, _, _ := strings.Cut(e.Finding.Field, " "); strings.Contains(row.Text, strings.TrimSuffix(name, ",")) {
			fit += 100
		} else if name, _, _ := strings.Cut(e.Finding.Got, " "); strings.HasPrefix(row.Text, name) {
			fit += 50
		}
		if fit >= most {
			best, most = row, fit
		}
	}
	return best
}

func (r *Row) mark(step string, f mcx.Finding) {
	m := Mark{Finding: Finding(f)}
	if step != "" {
		m.Step = Text(StepName(step))
	}
	if r.Count == 0 { // a run does not list each of its packets
		m.Line, _ = locate(r.Detail, f)
	}
	r.Marks = append(slices.Clip(r.Marks), m)
}

// Finding returns f with its texts made fit to show.
func Finding(f mcx.Finding) mcx.Finding {
	f.Field, f.Got, f.Want, f.Clause = Text(f.Field), Text(f.Got), Text(f.Want), Text(f.Clause)
	return f
}
