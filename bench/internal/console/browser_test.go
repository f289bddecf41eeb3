package console

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"mcxbench/bench"
	"mcxbench/bench/internal/browsertest"
	"mcxbench/bench/record"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/scenarios"
)

// window is the page in a browser.
type window struct {
	*browsertest.Page
	lab *lab
}

// shows waits until the text of what the selector picks holds want.
func (w window) shows(selector, want string) {
	w.lab.t.Helper()
	quoted, _ := json.Marshal(selector)
	w.lab.eventually(fmt.Sprintf("%s shows %q", selector, want), func() bool {
		return strings.Contains(browsertest.Eval[string](w.Page, fmt.Sprintf("document.querySelector(%s)?.textContent ?? ''", quoted)), want)
	})
}

func (w window) start(id string) {
	w.shows("#activity", "Ready")
	w.Click("#none")
	w.Click(fmt.Sprintf("#cases input[value=%q]", id))
	w.Click("#start")
}

// talk moves the mouse's button over the one to talk.
func (w window) talk(move input.DispatchMouseEventType) {
	w.Do(chromedp.WaitEnabled(chromedp.CSS("#talk")))
	at := browsertest.Eval[[2]float64](w.Page, `(box => [box.x + 20, box.y + 20])(document.getElementById("talk").getBoundingClientRect())`)
	w.Do(chromedp.MouseEvent(move, at[0], at[1], chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

const markup = `<img src=x onerror="document.title='ran'"><b id=injected>`

// One browser serves for all, since to start it is most of the cost.
func TestInABrowser(t *testing.T) {
	place := func(t *bench.T) {
		t.Must(t.GNSS.Start(t.Context(), gnss.Position{Latitude: 35.75, Longitude: -139.5, Height: 300}))
	}
	rude := func(t *bench.T) {
		t.Note(markup + "\x1b[2J\xff")
		t.Report(mcx.Finding{Field: markup, Got: markup + "\x1b[2J\xff", Want: "text", Clause: "a clause"})
	}
	l := newLab(t, Config{Cases: append(scenarios.All(), scripted("lab-hold", place, ask), scripted("lab-text", rude))}, "wrong-session-type")
	w := window{browsertest.Start(t), l}
	w.Do(chromedp.EmulateViewport(1440, 900))
	w.Open(l.URL())
	w.shows("#part-cell", "RF off")
	w.shows("#part-ptt", "Simulated relay")
	w.Screenshot("console-ready")

	t.Log("between runs, the button follows the mouse")
	w.talk(input.DispatchMouseEventTypeMousePressed)
	l.closes()
	w.shows("#talk", "PTT is pressed")
	browsertest.Eval[bool](w.Page, `(send => Boolean(WebSocket.prototype.send = function (order) {
		document.body.dataset.sent = order;
		send.call(this, order);
	}))(WebSocket.prototype.send)`)
	l.eventually("the page says that it still holds", func() bool {
		return browsertest.Eval[bool](w.Page, `document.body.dataset.sent === '{"do":"hold"}'`)
	})
	w.talk(input.DispatchMouseEventTypeMouseReleased)
	l.opens()

	t.Log("and the space bar, until the page loses the focus")
	w.shows("#part-ptt", "released")
	w.Do(chromedp.WaitEnabled(chromedp.CSS("#talk")))
	browsertest.Eval[bool](w.Page, `document.getElementById("talk").dispatchEvent(new KeyboardEvent("keydown", {key: " "}))`)
	l.closes()
	browsertest.Eval[bool](w.Page, `window.dispatchEvent(new Event("blur"))`)
	l.opens()

	t.Log("a page that goes away lets the button go, and the run goes on")
	w.start("lab-hold")
	w.shows("#prompt-text", "granted the floor")
	w.shows("#part-cell", "on the air")
	w.shows("#part-gnss", "35.750000°N 139.500000°W")
	w.talk(input.DispatchMouseEventTypeMousePressed)
	l.closes()
	w.shows("#ladder", "PTT pressed")
	w.Screenshot("console-held")
	w.Open("about:blank")
	l.opens()
	w.Open(l.URL())
	w.shows("#ladder", "PTT released")
	w.Click("#answer-yes")
	w.shows("#case-title", "pass")
	w.shows("#activity", "Ready")
	result, edges := l.recorded(strings.TrimPrefix(w.Text("#run-name"), "Run "), "lab-hold")
	wantEdges(t, edges, "ptt-pressed by hand", "ptt-released by hand")
	if result.Verdict != record.Pass {
		t.Errorf("the case's verdict is %s: %s", result.Verdict, result.Reason)
	}

	t.Log("markup stays text")
	w.start("lab-text")
	w.shows("#outcome .got", markup+`\x1b[2J\xff`)
	w.shows("#ladder", markup+`\x1b[2J\xff`)
	if browsertest.Eval[bool](w.Page, `Boolean(document.querySelector("img, #injected")) || document.title === "ran"`) {
		t.Error("the markup has become part of the page")
	}

	t.Log("the failing field of a real case can be found")
	w.start("6.1.1.21")
	w.shows("#prompt-text", "granted the floor")
	w.Screenshot("console-prompt")
	w.Click("#answer-yes")
	w.shows("#case-title", "fail 6.1.1.21")
	w.shows("#activity", "Ready")
	w.shows("#outcome .field", "session-type")
	w.shows("#outcome .want", "prearranged")
	w.Click("#outcome button")
	if line := w.Text("#ladder .line.marked"); !strings.Contains(line, "session-type>chat<") {
		t.Errorf("the marked line is %q", line)
	}
	w.shows("#runs li", "6.1.1.21")
	w.Screenshot("console-fail")

	t.Log("the list of runs leads to the report")
	w.Open(browsertest.Eval[string](w.Page, `document.querySelector("#runs a").href`))
	w.shows(".line.marked", "session-type")

	t.Log("a page says so when the console has gone")
	w.Open(l.URL())
	w.shows("#activity", "Ready")
	if err := l.Close(); err != nil {
		t.Error(err)
	}
	w.shows("#activity", "Not connected")
}
