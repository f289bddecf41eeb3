package report_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/chromedp/chromedp"

	"mcxbench/bench/internal/browsertest"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/mcx"
)

func address(t testing.TB, dir string) string {
	path, err := filepath.Abs(filepath.Join(dir, report.PageFile))
	must(t, err)
	return (&url.URL{Scheme: "file", Path: path}).String()
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

func count(p *browsertest.Page, selector string) int {
	return browsertest.Eval[int](p, fmt.Sprintf("document.querySelectorAll(%q).length", selector))
}

func TestInChromium(t *testing.T) {
	p := browsertest.Start(t) // one for all, since starting it costs most
	dir := copyOfFixture(t)
	rebuild(t, dir)
	p.Open(address(t, dir))
	p.Screenshot("top")
	wantIn(t, p.Text("header"), "FAIL", "1 pass, 1 fail", "Virtual bench", "Handset and firmware", "SMBV100B", "Deviations")
	wantIn(t, p.Text("body"), "Settings, without defaults and secrets")
	if n := count(p, ".ladder"); n != 1 {
		t.Errorf("%d diagrams are drawn at first, want only the failure's", n)
	}

	// The failing field, with got and want right below it.
	p.Click("#case-1 .finding .link")
	if got := p.Text(".line.marked"); got != "Expires: 4294967295" {
		t.Errorf("the marked line is %q", got)
	}
	if got, want := p.Text(".line.marked + .finding .got"), p.Text(".line.marked + .finding .want"); got != "4294967295" || want != "0" {
		t.Errorf("the mark says got %q, want %q", got, want)
	}
	wantIn(t, p.Text(".row.failed"), "PUBLISH", "protection removed", "sip:mcptt-user-a@mcx.example")
	p.Screenshot("fail")

	// The first PUBLISH came inside the area, and the second outside it.
	inside := browsertest.Eval[[]bool](p, `[...document.querySelectorAll(".pin line")].map((l) =>
		document.querySelector(".area").isPointInFill(new DOMPoint(l.x1.baseVal.value, l.y1.baseVal.value)))`)
	if fmt.Sprint(inside) != "[true false]" || count(p, ".pin.wrong") != 1 {
		t.Errorf("the pins are inside the area: %v", inside)
	}
	p.Do(chromedp.ScrollIntoView(chromedp.CSS(".chart")))
	p.Screenshot("map")
	p.Click(".legend .link")
	wantIn(t, p.Text(".row.open:not(.failed)"), "functionalAliasID")

	// A pass, with the button, floor control decoded, and speech folded.
	p.Click(`#verdicts a[href="#case-2"]`)
	p.Click(`#case-2 button[title^="Floor Granted"]`)
	wantIn(t, p.Text("#case-2 .detail"), "Floor Granted\n", "Duration")
	wantIn(t, p.Text("#case-2 .ladder"), "PTT pressed", "INVITE", "speech packet")
	p.Screenshot("pass")
	if strings.Contains(p.Text("#case-2 .ladder"), "401 Unauthorized") {
		t.Error("the preamble is not folded")
	}
	p.Click("#case-2 .band.preamble button")
	wantIn(t, p.Text("#case-2 .ladder"), "401 Unauthorized")

	// Printing draws what was never opened, and closes it again.
	p.Open("about:blank")
	p.Open(address(t, dir))
	pdf := browsertest.Run(p, chromedp.PrintToPDF())
	if n := count(p, ".ladder"); n != 2 || count(p, "#case-2[open]") != 0 || !bytes.HasPrefix(pdf, []byte("%PDF")) {
		t.Errorf("after printing, %d diagrams are drawn, and %d cases open", n, count(p, ".case[open]"))
	}

	dir = hostileRun(t)
	p.Open(address(t, dir))
	browsertest.Eval[bool](p, `document.querySelectorAll("details").forEach(unfold), document.querySelectorAll(".row:not(.open) button").forEach((b) => b.click()), true`)
	text := p.Text("body")
	if n := count(p, "img, iframe, .planted"); n != 0 || count(p, "script") != 3 {
		t.Errorf("a handset's text has made %d elements, and the page has %d scripts", n, count(p, "script"))
	}
	wantIn(t, p.Text(".line.marked"), `Subject: =1+1</script><img class="planted" src=x><!--{{.}}]]>&amp;\x1b[2J\x00\u009b\u202e\xff`)
	wantIn(t, p.Text("header"), `=1+1</script><img class="planted"`)
	wantPrintable(t, "the page", text)
}

const hostile = "=1+1</script><img class=\"planted\" src=x><!--{{.}}]]>&amp;\x1b[2J\x00\u009b\u202e\xff"

func wantPrintable(t *testing.T, what, text string) {
	t.Helper()
	if i := strings.IndexFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) && r != '\n' && r != '\t' }); i >= 0 || !utf8.ValidString(text) {
		t.Errorf("%s has a control character or invalid UTF-8, at %d: %.40q", what, i, text[max(i, 0):])
	}
}

// hostileRun has the hostile text wherever a handset or a case file can put text.
func hostileRun(t *testing.T) string {
	dir, at := t.TempDir(), time.Unix(1e9, 0)
	finding := mcx.Finding{Field: "INVITE Subject", Got: hostile, Want: "none", Clause: hostile}
	writeRecord(t, filepath.Join(dir, "x"),
		record.Event{Kind: record.CaseBegan, Case: &record.Case{Format: 1, ID: "x", Title: hostile, Purposes: []string{hostile}, Bench: &record.Bench{Name: hostile, Settings: hostile}}},
		record.Event{Kind: record.Identified, Instrument: "ue", Text: hostile},
		record.Event{Kind: record.Deviated, Text: hostile},
		record.Event{Kind: record.Mapped, Area: &record.Area{Name: hostile, Corners: []record.Position{{}, {Latitude: 1}, {Longitude: 1}}}},
		record.Event{Kind: record.Placed, Position: &record.Position{}},
		record.Event{Kind: record.StepBegan, Step: "1", Text: hostile},
		record.Event{Kind: record.Commanded, Instrument: "ue", Exchange: &record.Exchange{Command: "AT", Reply: hostile}},
		record.Event{Kind: record.Noted, Text: hostile},
		record.Event{Kind: record.Carried, Time: at, Traffic: &mcx.Traffic{
			Protocol: mcx.SIP, Inbound: true, Summary: "INVITE " + hostile, Clear: []byte("INVITE sip:a SIP/2.0\r\nSubject: " + hostile + "\r\n\r\n<a>" + hostile),
		}},
		record.Event{Kind: record.Found, Step: "1", Finding: &finding, About: at},
		record.Event{Kind: record.StepEnded, Step: "1", Text: hostile, Purposes: []int{1}, Verdict: record.Fail},
		record.Event{Kind: record.CaseEnded, Verdict: record.Fail, Text: hostile},
	)
	rebuild(t, dir)
	return dir
}

func TestHostileTextStaysTextInJUnit(t *testing.T) {
	var suites struct {
		Case struct {
			Failure string `xml:"failure"`
			Output  string `xml:"system-out"`
		} `xml:"testsuite>testcase"`
	}
	data := read(t, hostileRun(t), "junit.xml")
	must(t, xml.Unmarshal([]byte(data), &suites))
	wantIn(t, suites.Case.Failure, `got =1+1</script><img class="planted" src=x><!--{{.}}]]>&amp;\x1b[2J\x00\u009b\u202e`)
	wantPrintable(t, "junit.xml", data+suites.Case.Failure+suites.Case.Output)
}

func TestPageHoldsNoSecretAndLoadsNothing(t *testing.T) {
	dir := copyOfFixture(t)
	rebuild(t, dir)
	page, secrets := read(t, dir, report.PageFile), 0
	// Found here by other means than the report's own.
	secret := regexp.MustCompile(`(?:_token":"|Bearer |code=|code_verifier=|access-token[^>]*><[^>]*>|UserDecryptKey.*?CipherValue>)([^"&<\s]{20,})`)
	_, err := record.ReadEvents(filepath.Join(dir, "5.9"), func(e record.Event) error {
		if e.Traffic != nil {
			for _, match := range secret.FindAllSubmatch(e.Traffic.Clear, -1) {
				if secrets++; strings.Contains(page, string(match[1][len(match[1])-20:])) {
					t.Errorf("the page has the secret in %.60s", match[0])
				}
			}
		}
		return nil
	})
	if must(t, err); secrets < 15 {
		t.Errorf("the record has only %d secrets to look for", secrets)
	}
	wantIn(t, page, "default-src &#39;none&#39;", "Bearer [masked]")
	if link := regexp.MustCompile(`(src|href)="[^#]|url\(|@import`).FindString(page); link != "" {
		t.Errorf("the page loads something: %s", link)
	}
}

// BenchmarkPage shows that the time for each event stays the same as one record grows, and as the cases grow in number.
func BenchmarkPage(b *testing.B) {
	var events []record.Event
	_, err := record.ReadEvents(filepath.Join(fixture, "5.9"), func(e record.Event) error { events = append(events, e); return nil })
	must(b, err)
	for _, size := range []struct{ cases, times int }{{1, 1}, {1, 10}, {1, 100}, {10, 1}, {100, 1}} {
		b.Run(fmt.Sprintf("cases=%d/length=%d", size.cases, size.times), func(b *testing.B) {
			long := events[:1:1]
			for n := range size.times {
				for _, e := range events[1:] {
					later := time.Duration(n) * time.Minute
					if e.Time = e.Time.Add(later); !e.About.IsZero() {
						e.About = e.About.Add(later)
					}
					long = append(long, e)
				}
			}
			dir := b.TempDir()
			writeRecord(b, filepath.Join(dir, "5.9"), long...)
			result := load(b, dir).Result()
			for len(result.Cases) < size.cases {
				result.Cases = append(result.Cases, result.Cases[0])
			}
			for b.Loop() {
				_, err := report.Page(dir, result)
				must(b, err)
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(long)*size.cases), "µs/event")
		})
	}
}

// BenchmarkOpen loads the report of the run in MCXBENCH_RUN, or else the fixture's, until it has been painted.
func BenchmarkOpen(b *testing.B) {
	dir := os.Getenv("MCXBENCH_RUN")
	if dir == "" {
		dir = copyOfFixture(b)
		rebuild(b, dir)
	}
	p := browsertest.Start(b)
	for b.Loop() {
		p.Open("about:blank")
		p.Open(address(b, dir))
		browsertest.Run(p, chromedp.Evaluate[json.RawMessage](`new Promise((done) => requestAnimationFrame(() => setTimeout(done, 0, true)))`, chromedp.EvalAwaitPromise))
	}
}
