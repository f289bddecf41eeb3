package console

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"mcxbench/bench"
	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
)

// patience is far beyond what anything here takes, even on a busy machine.
const patience = 2 * time.Minute

func TestMain(m *testing.M) {
	locks, err := os.MkdirTemp("", "console-locks")
	if err == nil {
		err = os.Setenv("MCXBENCH_LOCK_DIR", locks)
	}
	if err != nil {
		panic(err)
	}
	code := m.Run()
	_ = os.RemoveAll(locks)
	os.Exit(code)
}

// lab is a console on a virtual bench whose operator is asked about the notification floor-granted.
type lab struct {
	*Console
	t   *testing.T
	rig *virtual.Rig
}

func newLab(t *testing.T, config Config, faults ...string) *lab {
	t.Helper()
	t.Parallel()
	rig, err := virtual.Start(virtual.Options{Faults: faults, Adjust: func(s *settings.Settings) {
		s.UE.Notifications[mmi.FloorGranted] = mmi.NotificationBinding{Via: mmi.ViaOperator}
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { rig.Close() })
	config.Bench, config.Runs = rig.Bench, filepath.Join(t.TempDir(), "runs")
	if config.Silence == 0 {
		config.Silence = 2 * patience // so that it is never what releases the button
	}
	c, err := Start(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	l := &lab{Console: c, t: t, rig: rig}
	l.eventually("the first check ends", l.isIdle)
	return l
}

func (l *lab) isIdle() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.activity == idle
}

func (l *lab) eventually(what string, holds func() bool) {
	l.t.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			l.t.Fatalf("waited in vain until %s", what)
		}
	}
}

// closed asks the simulated relay itself whether the handset's contact is closed.
func (l *lab) closed() bool {
	l.t.Helper()
	s := l.rig.Bench.Settings.PTT
	conn, err := net.Dial("tcp", s.Address)
	if err != nil {
		l.t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "ROUTe:CLOSe? (@%d)\n", s.Channel)
	reply, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		l.t.Fatal(err)
	}
	return strings.TrimSpace(reply) == "1"
}

func (l *lab) closes() { l.t.Helper(); l.eventually("the contact closes", l.closed) }

func (l *lab) opens() {
	l.t.Helper()
	l.eventually("the contact opens", func() bool { return !l.closed() })
}

// recorded returns the result of a case in a run, and the edges of the button in its record.
func (l *lab) recorded(run, id string) (_ record.CaseResult, edges []string) {
	l.t.Helper()
	result, err := record.ReadEvents(filepath.Join(l.config.Runs, run, id), func(e record.Event) error {
		if e.Kind == record.Pressed || e.Kind == record.Released {
			edges = append(edges, strings.TrimSpace(string(e.Kind)+" "+e.Text))
		}
		return nil
	})
	if err != nil {
		l.t.Fatal(err)
	}
	return result, edges
}

// scripted returns a case that puts a cell on the air and has these steps.
func scripted(id string, steps ...func(*bench.T)) bench.Case {
	return bench.Case{
		ID: id, Title: "A case of the test's own", Purposes: []bench.Purpose{{Text: "Gets through"}},
		Preamble: bench.Procedure{Text: "Cell on", Run: func(t *bench.T) { t.Must(t.Cell.SwitchOn(t.Context(), t.Settings.Cell.Cell(1))) }},
		Run: func(t *bench.T) {
			for i, step := range steps {
				t.Check(fmt.Sprint(i+1), bench.Procedure{Text: "Go on", Run: step}, 1)
			}
		},
	}
}

// ask is a step that lasts until the operator answers, and fails on a no.
func ask(t *bench.T) { t.Notified(mmi.FloorGranted, time.Now(), "a clause") }

// client speaks to the console as the page does.
type client struct {
	t    *testing.T
	ctx  context.Context
	conn *websocket.Conn
	view view
	rows map[int]ladder.Row
}

func (l *lab) connect() *client {
	l.t.Helper()
	ctx, cancel := context.WithTimeout(l.t.Context(), patience)
	l.t.Cleanup(cancel)
	conn, _, err := websocket.Dial(ctx, l.URL()+"socket", nil) //nolint:bodyclose // the connection owns it
	if err != nil {
		l.t.Fatal(err)
	}
	l.t.Cleanup(func() { _ = conn.CloseNow() })
	conn.SetReadLimit(-1)
	return &client{t: l.t, ctx: ctx, conn: conn, rows: map[int]ladder.Row{}}
}

func (c *client) send(o order) {
	c.t.Helper()
	data, _ := json.Marshal(o)
	if err := c.conn.Write(c.ctx, websocket.MessageText, data); err != nil {
		c.t.Fatal(err)
	}
}

// until reads updates up to the first of which the condition holds.
func (c *client) until(holds func(view) bool) view {
	c.t.Helper()
	for {
		_, data, err := c.conn.Read(c.ctx)
		if err != nil {
			c.t.Fatalf("%v; the last update was %+v", err, c.view)
		}
		c.view = view{}
		if err := json.Unmarshal(data, &c.view); err != nil {
			c.t.Fatal(err)
		}
		for _, row := range c.view.Rows {
			c.rows[row.ID] = row
		}
		if holds(c.view) {
			return c.view
		}
	}
}

// refused sends an order, and wants it refused for a reason that has this text.
func (c *client) refused(o order, reason string) {
	c.t.Helper()
	before := c.view.Notice.Number
	c.send(o)
	if got := c.until(func(v view) bool { return v.Notice.Number > before }).Notice.Text; !strings.Contains(got, reason) {
		c.t.Fatalf("%+v was refused with %q, want %q", o, got, reason)
	}
}

// prompt waits for the nth prompt.
func (c *client) prompt(n int) {
	c.t.Helper()
	c.until(func(v view) bool { return v.Prompt != nil && v.Prompt.ID == n })
}

func (c *client) ended() *runView {
	c.t.Helper()
	return c.until(func(v view) bool { return v.Run != nil && v.Run.Ended && v.Activity == idle }).Run
}

func starting(ids ...string) order { return order{Do: "start", Cases: ids} }

func yes(prompt int) order { return order{Do: "answer", Prompt: prompt, Answer: "yes"} }

func wantEdges(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("the record has the edges %q, want %q", got, want)
	}
}
