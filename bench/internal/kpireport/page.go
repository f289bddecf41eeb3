package kpireport

import (
	"bytes"
	_ "embed" // for the page's template
	"html/template"
	"slices"

	"mcxbench/bench/kpi"
)

//go:embed page.html
var pageText string

var meanings = map[kpi.Measure]string{
	kpi.Request:    "From the press to the handset's request",
	kpi.Granted:    "From the press to the bench's grant",
	kpi.Access:     "From the press to the talk-permit signal",
	kpi.Speech:     "From the press to the first packet of speech",
	kpi.Release:    "From letting go to the Floor Release",
	kpi.Turnaround: "The bench's own time to answer",
}

type section struct {
	Measure kpi.Measure
	Charts  []chart
}

// page returns report.html, which has no script and loads nothing.
func page(s Summary) ([]byte, error) {
	t, err := template.New(pageFile).Funcs(template.FuncMap{"meaning": func(m kpi.Measure) string { return meanings[m] }}).Parse(pageText)
	if err != nil {
		return nil, err
	}
	var sections []section
	for _, r := range s.rows {
		p, place := plot{row: r, tally: s.tally}, len(sections)
		if r.Measure == s.Limit.Measure {
			p.limit, p.percent, place = s.Limit.Limit, s.Limit.Percent, 0
		}
		sections = slices.Insert(sections, place, section{r.Measure, []chart{p.histogram(), p.cumulative(), p.course()}})
	}
	var out bytes.Buffer
	err = t.Execute(&out, struct {
		Summary
		Rows     []row
		Sections []section
	}{s, s.rows, sections})
	return out.Bytes(), err
}
