package console

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
)

// offer is what never changes while the console runs.
type offer struct {
	Name      string        `json:"name"`
	Simulated bool          `json:"simulated"`
	Cases     []offeredCase `json:"cases"`
}

type offeredCase struct {
	ID         string `json:"id"`
	Title      string `json:"title"`
	Obstacle   string `json:"obstacle,omitempty"`
	OnlyByName bool   `json:"only_by_name,omitempty"`
}

func (c *Console) offer() offer {
	s := c.config.Bench.Settings
	o := offer{Name: c.config.Name, Simulated: s.Bench.Simulated, Cases: []offeredCase{}}
	for _, one := range c.config.Cases {
		o.Cases = append(o.Cases, offeredCase{ID: one.ID, Title: one.Title, Obstacle: one.Obstacle(s), OnlyByName: one.OnlyByName})
	}
	return o
}

// view is an update of a page: the whole state, and the rows that the page has not had.
type view struct {
	Activity activity     `json:"activity"`
	Trouble  string       `json:"trouble,omitempty"`
	Notice   notice       `json:"notice"`
	Parts    []part       `json:"parts"`
	Talk     talkView     `json:"talk"`
	Prompt   *promptView  `json:"prompt,omitempty"`
	Run      *runView     `json:"run,omitempty"`
	Rows     []ladder.Row `json:"rows,omitempty"`
}

type talkView struct {
	Yours    bool   `json:"yours"`              // this page has the contact closed
	Obstacle string `json:"obstacle,omitempty"` // why it cannot press
}

type promptView struct {
	ID       int    `json:"id"`
	Text     string `json:"text"`
	Question bool   `json:"question"`
	Seconds  int    `json:"seconds"` // left; 0 if there is no limit
}

// part is one section of the bench.
type part struct {
	Section  string   `json:"section"`
	Name     string   `json:"name"`
	Driver   string   `json:"driver,omitempty"`
	Identity string   `json:"identity,omitempty"`
	State    string   `json:"state"`
	Tone     string   `json:"tone"` // on, off or unknown
	Details  []string `json:"details,omitempty"`
	Error    string   `json:"error,omitempty"` // of its last command
}

// view returns a page's next update, and a channel that is closed at the next change.
func (c *Console) view(p *page, place *cursor) (view, <-chan struct{}) {
	status := c.config.Bench.Status() // not under the lock, which a driver's events wait for
	c.mu.Lock()
	defer c.mu.Unlock()
	status.ByHand = status.ByHand || c.press != nil && c.press.down
	status.Pressed = status.Pressed || status.ByHand
	v := view{Activity: c.activity, Trouble: c.trouble, Notice: p.notice, Parts: c.viewParts(status), Talk: c.viewTalk(p, status)}
	if c.stuck != nil {
		v.Trouble = fmt.Sprintf("The handset may still be transmitting: %v.\n%v", errStuck, c.stuck)
	} else if status.Unsafe && c.activity == idle {
		v.Trouble = strings.TrimSpace("RF may be on, or PTT pressed: not every instrument could be told to stop. Mend that, and press Make safe.\n" + v.Trouble)
	}
	v.Trouble = printable(v.Trouble)
	if len(c.prompts) > 0 {
		first := c.prompts[0]
		v.Prompt = &promptView{ID: first.id, Text: printable(first.Text), Question: first.Question, Seconds: int(max(0, math.Ceil(time.Until(first.deadline).Seconds())))}
	}
	if c.run != nil {
		v.Run, v.Rows = c.run.view(p.watched, place)
	}
	return v, c.changed
}

func (c *Console) viewTalk(p *page, status bench.Status) talkView {
	v := talkView{Yours: status.ByHand && c.press != nil && c.press.page == p}
	switch {
	case v.Yours:
	case c.config.Bench.Settings.PTT.Driver == ptt.None:
		v.Obstacle = "This bench has no driver under [ptt]."
	case c.activity == checking || c.activity == stopping:
		v.Obstacle = "The bench is being made safe."
	case c.activity == running && !status.Connected:
		v.Obstacle = "The case is connecting to the instruments."
	case status.ByHand:
		v.Obstacle = "Another page is holding the button."
	case status.Pressed:
		v.Obstacle = "The case is holding the button."
	}
	return v
}

// notePart keeps what an event says of an instrument.
func (c *Console) notePart(e record.Event) {
	p := c.parts[e.Instrument]
	switch e.Kind {
	case record.Identified:
		p.Identity = ladder.Text(e.Text)
	case record.Commanded:
		p.Error = ladder.Text(e.Exchange.Error)
	default:
		return
	}
	c.parts[e.Instrument] = p
}

// viewParts says "off" only of what has been told so by this console.
func (c *Console) viewParts(status bench.Status) []part {
	s := c.config.Bench.Settings
	describe := func(section, name, driver string, absent bool, on, off string, details ...string) part {
		p := c.parts[section]
		p.Section, p.Name, p.Driver, p.Details = section, name, driver, details
		switch {
		case absent:
			return part{Section: section, Name: name, State: "none", Tone: "off"}
		case section == "ptt" && c.stuck != nil:
			p.State, p.Tone = "stuck", "unknown"
		case len(details) > 0:
			p.State, p.Tone = on, "on"
		case status.Unsafe || p.Identity == "":
			p.State, p.Tone = "unknown", "unknown"
		default:
			p.State, p.Tone = off, "off"
		}
		return p
	}
	var cells, position, holder []string
	for _, one := range status.Cells {
		cells = append(cells, fmt.Sprintf("Cell %d at %g dBm, PLMN\u00a0%v, TAC\u00a0%d", one.Number, one.PowerDBm, one.PLMN, one.TAC))
	}
	if p := status.Position; p != nil {
		position = []string{degrees(p.Latitude, "N", "S") + " " + degrees(p.Longitude, "E", "W"), fmt.Sprintf("Height %.0f m", p.Height)}
	}
	if status.ByHand {
		holder = []string{"Held by hand"}
	} else if status.Pressed {
		holder = []string{"Held by the case"}
	}
	handset := c.parts["ue"]
	handset.Section, handset.Name, handset.Identity = "ue", "Handset", cmp.Or(handset.Identity, "It has not said what it is.")
	return []part{
		describe("cell", "Cell emulator", string(s.Cell.Driver), s.Cell.Driver == cell.None, "on the air", "RF off", cells...),
		describe("gnss", "GNSS simulator", string(s.GNSS.Driver), s.GNSS.Driver == gnss.None, "signal on", "signal off", position...),
		describe("ptt", "PTT button", string(s.PTT.Driver), s.PTT.Driver == ptt.None, "pressed", "released", holder...),
		handset,
	}
}

// printable is [ladder.Text] for a text of several lines.
func printable(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = ladder.Text(line)
	}
	return strings.Join(lines, "\n")
}

func degrees(angle float64, positive, negative string) string {
	if angle < 0 {
		return fmt.Sprintf("%.6f°%s", -angle, negative)
	}
	return fmt.Sprintf("%.6f°%s", angle, positive)
}
