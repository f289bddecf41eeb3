package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the page's parts
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.js
	pageScript string
	//go:embed page.css
	pageStyle string
)

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"line": line, "step": func(id string) string { return line(ladder.StepName(id)) },
		"numbers": func(list []int) string { return strings.ReplaceAll(strings.Trim(fmt.Sprint(list), "[]"), " ", ", ") },
	}).Parse(pageHTML))
})

func workers() int { return runtime.GOMAXPROCS(0) }

// page is all that report.html shows.
type page struct {
	overview
	Cases  []caseView
	Policy string
	Style  template.CSS
	Script template.JS
	// Lines holds each line of any message once, since the cases' preambles are much alike.
	Lines template.JS
}

type caseView struct {
	record.CaseResult
	Anchor string
	// Standing is the attempt that gives the verdict, and Others are the rest that are worth drawing.
	Standing *attemptView
	Others   []*attemptView
	Settings string // if they are not those at the top
	Warnings int
}

type attemptView struct {
	record.CaseResult
	Trouble string // with the record
	Marks   []markView
	Chart   *chart
	Rows    template.JS

	began, ended time.Time
	rows         []ladder.Row
}

// markView is a finding, with its row in the ladder, or -1.
type markView struct {
	record.Finding
	Row int
}

// mostOthers bounds the further attempts that are drawn for a case, so that a long --repeat leaves a page that opens.
const mostOthers = 10

// Page returns report.html for a result whose records are under dir. A record that cannot be read is said to be so.
func Page(dir string, r record.Result) ([]byte, error) {
	p := page{Style: template.CSS(ladder.Style + pageStyle), Script: template.JS(ladder.Script + pageScript)}
	p.Policy = fmt.Sprintf("default-src 'none'; style-src %s; script-src %s", digest(string(p.Style)), digest(string(p.Script)))
	var attempts []*attemptView
	for i, c := range r.Cases {
		view := caseView{CaseResult: c, Anchor: fmt.Sprint("case-", i+1), Standing: &attemptView{CaseResult: c}, Others: others(c)}
		for _, f := range c.Findings {
			if f.Warning {
				view.Warnings++
			}
		}
		p.Cases, attempts = append(p.Cases, view), append(append(attempts, view.Standing), view.Others...)
	}
	var all errgroup.Group
	all.SetLimit(workers())
	for _, a := range attempts {
		all.Go(func() error { a.read(dir); return nil })
	}
	_ = all.Wait() // each keeps its own trouble
	var err error
	if p.Lines, err = pack(attempts); err != nil {
		return nil, err
	}
	p.sumUp(r, p.Cases, attempts)
	var out bytes.Buffer
	err = pageTemplate().Execute(&out, p)
	return out.Bytes(), err
}

func digest(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// others picks the attempts, beside the standing one, that did not pass: failures first.
func others(c record.CaseResult) (views []*attemptView) {
	for _, failures := range []bool{true, false} {
		for _, a := range c.Attempts {
			dull := a.Verdict == record.Pass || a.Verdict == record.Skipped || a.Folder == "" || a.Folder == c.Folder
			if !dull && failures == (a.Verdict == record.Fail) && len(views) < mostOthers {
				views = append(views, &attemptView{CaseResult: record.CaseResult{Folder: a.Folder, Verdict: a.Verdict, Reason: a.Reason}})
			}
		}
	}
	return views
}

func (a *attemptView) read(dir string) {
	var rows ladder.Builder
	var places track
	found := map[record.Finding]int{}
	if a.Folder != "" {
		sum, err := record.ReadEvents(filepath.Join(dir, filepath.FromSlash(a.Folder)), func(e record.Event) error {
			row, _ := rows.Add(e)
			places.add(e, row)
			if a.ended = e.Time; e.Kind == record.CaseBegan {
				a.began, places = e.Time, track{}
			} else if e.Kind == record.Found {
				found[record.Finding{Step: e.Step, Finding: *e.Finding}] = row.ID
			}
			return nil
		})
		if err != nil {
			a.Trouble = strings.ReplaceAll(err.Error(), filepath.Join(dir, a.Folder), a.Folder)
		}
		if a.ID == "" { // result.json only lists this attempt
			sum.Folder, sum.Verdict, sum.Reason = a.Folder, a.Verdict, a.Reason
			a.CaseResult = sum
		}
	}
	a.rows = rows.Rows()
	a.Chart = places.chart(a.rows)
	for _, warnings := range []bool{false, true} {
		for _, f := range a.Findings {
			if f.Warning != warnings {
				continue
			}
			// The record has been through JSON, which mends invalid UTF-8, and the result of a run that is ending has not.
			key := f
			key.Field, key.Got, key.Want = string([]rune(f.Field)), string([]rune(f.Got)), string([]rune(f.Want))
			row, ok := found[key]
			if !ok {
				row = -1
			}
			a.Marks = append(a.Marks, markView{record.Finding{Step: f.Step, Finding: ladder.Finding(f.Finding)}, row})
		}
	}
}

// pack gives each attempt its rows as JSON, with numbers in place of the lines, and returns the lines.
// The encoder escapes every <, so nothing in them can end their element.
func pack(attempts []*attemptView) (template.JS, error) {
	type packed struct {
		ladder.Row
		Detail []int `json:"detail,omitempty"`
	}
	lines, numbers := []string{}, map[string]int{}
	for _, a := range attempts {
		if !slices.ContainsFunc(a.rows, func(r ladder.Row) bool { return r.Step != "" }) {
			continue // it was skipped
		}
		rows := make([]packed, len(a.rows))
		for i, row := range a.rows {
			rows[i].Row = row
			for _, text := range row.Detail {
				n, known := numbers[text]
				if !known {
					n, numbers[text], lines = len(lines), len(lines), append(lines, text)
				}
				rows[i].Detail = append(rows[i].Detail, n)
			}
		}
		data, err := json.Marshal(rows)
		if err != nil {
			return "", err
		}
		a.Rows, a.rows = template.JS(data), nil
	}
	data, err := json.Marshal(lines)
	return template.JS(data), err
}
