package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"mcxbench/bench/internal/version"
	"mcxbench/bench/record"
)

// overview is the top of report.html.
type overview struct {
	Verdict   record.Verdict
	Tally     []tally
	Simulated string // "All cases", or the ids of those on a virtual bench, or empty
	Facts     []fact
	Settings  []fact // by bench
	// Deviations has each as a name, and the cases that have it as the value.
	Deviations []fact
}

type tally struct {
	Verdict record.Verdict
	Count   int
}

type fact struct{ Name, Value string }

// groups keeps, for each of several texts, the cases that have it.
type groups struct {
	texts []string
	cases map[string][]string
}

func (g *groups) add(text, id string) {
	if g.cases == nil {
		g.cases = map[string][]string{}
	}
	if g.cases[text] == nil {
		g.texts = append(g.texts, text)
	}
	if !slices.Contains(g.cases[text], id) {
		g.cases[text] = append(g.cases[text], id)
	}
}

var equipmentNames = map[string]string{"ue": "Handset and firmware", "cell": "Cell emulator", "gnss": "GNSS simulator", "ptt": "PTT button"}

func (o *overview) sumUp(r record.Result, cases []caseView, attempts []*attemptView) {
	o.Verdict = r.Verdict()
	count := map[record.Verdict]int{}
	for _, c := range r.Cases {
		count[c.Verdict]++
	}
	for _, v := range []record.Verdict{record.Pass, record.Fail, record.Inconclusive, record.Error, record.Skipped} {
		if count[v] > 0 {
			o.Tally = append(o.Tally, tally{v, count[v]})
		}
	}

	var ran, simulated, versions, deviations groups
	equipment := map[string]*groups{"ue": {}}
	var began, ended time.Time
	for _, a := range attempts {
		if !a.began.IsZero() && (began.IsZero() || a.began.Before(began)) {
			began = a.began
		}
		if a.ended.After(ended) {
			ended = a.ended
		}
		if a.Bench == nil || a.Verdict == record.Skipped {
			continue
		}
		ran.add("", a.ID)
		versions.add(a.Bench.Version, a.ID)
		if a.Bench.Simulated {
			simulated.add("", a.ID)
		}
		for section, identity := range a.Identities {
			equipment[section] = cmp.Or(equipment[section], &groups{})
			equipment[section].add(identity, a.ID)
		}
		for _, d := range a.Deviations {
			deviations.add(d, a.ID)
		}
	}
	which := func(ids []string) string {
		if len(ids) == len(ran.cases[""]) {
			return "all cases"
		}
		return line(strings.Join(ids, ", "))
	}
	if ids := simulated.cases[""]; len(ids) > 0 {
		o.Simulated = which(ids)
	}
	for _, d := range deviations.texts {
		o.Deviations = append(o.Deviations, fact{line(d), which(deviations.cases[d])})
	}

	list := func(name string, g *groups) {
		for _, text := range g.texts {
			value := line(text)
			if len(g.texts) > 1 {
				value += " (" + which(g.cases[text]) + ")"
			}
			o.Facts = append(o.Facts, fact{name, value})
		}
	}
	if list(equipmentNames["ue"], equipment["ue"]); len(o.Facts) == 0 {
		o.Facts = append(o.Facts, fact{equipmentNames["ue"], "not known: it is read through an AT port or adb"})
	}
	delete(equipment, "ue")
	for _, section := range slices.Sorted(maps.Keys(equipment)) {
		list(cmp.Or(equipmentNames[section], line(section)), equipment[section])
	}
	if !began.IsZero() {
		const layout = "2006-01-02 15:04:05 -07:00"
		o.Facts = append(o.Facts, fact{"Time", began.Format(layout) + " to " + ended.In(began.Location()).Format(layout)})
	}
	if list("Version of mcxbench", &versions); !slices.Contains(versions.texts, version.String()) {
		o.Facts = append(o.Facts, fact{"Report made by version", version.String()})
	}
	o.listSettings(cases)
}

// listSettings puts each bench's settings at the top, and leaves with a case those that differ from them.
func (o *overview) listSettings(cases []caseView) {
	for n := range cases {
		c := &cases[n]
		if c.Bench == nil {
			continue
		}
		var text strings.Builder
		for each := range strings.Lines(c.Bench.Settings) {
			text.WriteString(line(strings.TrimRight(each, "\r\n")) + "\n")
		}
		name := line(c.Bench.Name)
		if i := slices.IndexFunc(o.Settings, func(f fact) bool { return f.Name == name }); i < 0 {
			o.Settings = append(o.Settings, fact{name, text.String()})
		} else if o.Settings[i].Value != text.String() {
			c.Settings = text.String()
		}
	}
}
