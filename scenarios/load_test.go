package scenarios_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/gnss"
	"mcxbench/scenarios"
)

func labCase(t *testing.T, path string) bench.Case {
	t.Helper()
	c, err := scenarios.Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func labExample(t *testing.T, name string) bench.Case {
	return labCase(t, filepath.Join("..", "configs", "cases", name+".toml"))
}

// labText loads a case in which each <east north> is the position so many metres from an origin.
func labText(t *testing.T, origin gnss.Position, text string) bench.Case {
	t.Helper()
	for strings.Contains(text, "<") {
		var east, north float64
		token := text[strings.Index(text, "<") : strings.Index(text, ">")+1]
		if _, err := fmt.Sscanf(token, "<%g %g>", &east, &north); err != nil {
			t.Fatal(err)
		}
		p := origin.Offset(north, east)
		text = strings.ReplaceAll(text, token, fmt.Sprintf("[%.9f, %.9f]", p.Latitude, p.Longitude))
	}
	path := filepath.Join(t.TempDir(), "own.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return labCase(t, path)
}

// labRun runs a case in parallel with the other tests.
func labRun(t *testing.T, name string, o virtual.Options, c bench.Case, check func(*testing.T, outcome)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		onBench(t, o.For(c), func(t *testing.T, r *rig) {
			check(t, r.run(c))
			if !r.Safe() {
				t.Error("the bench was not left safe")
			}
		})
	})
}

// labPasses wants a pass with no finding, and with these changes measured, in any order.
func labPasses(changes ...string) func(*testing.T, outcome) {
	return func(t *testing.T, o outcome) {
		o.mustPass(t)
		for _, f := range o.Findings {
			t.Errorf("the faultless handset drew a finding in step %s: %s", f.Step, f.Finding)
		}
		var got []string
		for _, d := range o.Delays {
			got = append(got, strings.SplitN(d.Change, " ", 2)[1])
			if d.Seconds < 0 || d.Seconds > 1.5 || d.Metres < 0 || d.Metres > 25 {
				t.Errorf("%v, but the reference handset acts within a fix and its hysteresis", d.Delay)
			}
		}
		if want := slices.Sorted(slices.Values(changes)); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
			t.Errorf("measured %q, want %q", got, want)
		}
	}
}

var labDepotChanges = []string{
	"shunter activated", "line de-affiliated", "yard affiliated", "shunter deactivated", "line affiliated", "yard de-affiliated",
}

func TestLabExamplesPass(t *testing.T) {
	depot := labExample(t, "depot")
	for _, driver := range gnss.Drivers() {
		if driver != gnss.None {
			labRun(t, "depot/"+string(driver), virtual.Options{GNSS: driver}, depot, labPasses(labDepotChanges...))
		}
	}
	labRun(t, "depot/result", virtual.Options{}, depot, func(t *testing.T, o outcome) {
		if o.ID != "lab-depot" || o.Seconds > 60 || strings.Contains(strings.Join(o.Deviations, ""), "Scenario #4") {
			t.Errorf("%s took %v s, with the deviations %q", o.ID, o.Seconds, o.Deviations)
		}
		// At 15 m/s, the handset's fixes and its hysteresis are 1.5 m each.
		if d := o.Delays[0]; math.Abs(d.Metres-15*d.Seconds) > 0.1 || d.Metres < 1.4 || d.Metres > 3.1 {
			t.Errorf("got %+v", d)
		}
		if data, _ := json.Marshal(o.CaseResult); !strings.Contains(string(data), `"delays":[{"step":"3","change":"alias shunter activated","area":"depot","seconds":0.`) {
			t.Errorf("result.json would have %s", data)
		}
	})
	labRun(t, "border", virtual.Options{}, labExample(t, "border"), func(t *testing.T, o outcome) {
		labPasses("patrol-west activated", "dispatch-west affiliated", "patrol-west deactivated", "dispatch-west de-affiliated",
			"patrol-east activated", "dispatch-east affiliated")(t, o)
		for _, s := range o.Steps {
			if s.Verdict != record.Pass {
				t.Errorf("step %s, %s, is %s", s.ID, s.Text, s.Verdict)
			}
		}
	})
}

func TestLabCasesFail(t *testing.T) {
	for _, c := range []struct{ example, fault, purpose, finding string }{
		{"depot", "ignore-area-entry", "activates alias shunter", "got still not active"},
		{"depot", "ignore-area-exit", "de-affiliates from group yard", "got still affiliated"},
		{"depot", "publish-early", "de-affiliates from group line", "m before the border of depot"},
		{"depot", "publish-early", "Makes no other change", "alias washer: got activated"},
		{"depot", "publish-before-exit", "deactivates alias shunter", "m before the border of depot"},
		{"depot", "flap-at-border", "activates alias shunter", "flapping at the border of depot"},
		{"depot", "slow=5s", "activates alias shunter", "within 3s of being 15 m past"},
		{"depot", "alias-short-expiry", "activates alias shunter", "Expires: got 3600"},
		{"depot", "alias-lasting-deactivation", "deactivates alias shunter", "Expires: got 4294967295"},
		{"depot", "affiliation-without-p-id", "affiliates to group yard", "p-id: got none"},
		{"border", "ignore-area-entry", "calls group dispatch-west", "alias patrol-west at checkpoint"},
		{"border", "no-alias-in-call", "calls group dispatch-east", "functional-alias-URI: got none"},
		{"border", "no-floor-ack", "talks in group dispatch-west", "Floor Ack"},
	} {
		o := virtual.Options{Faults: []string{c.fault}}
		if strings.HasPrefix(c.fault, "slow") {
			o = virtual.Options{Variations: o.Faults}
		}
		labRun(t, c.example+"/"+c.fault, o, labExample(t, c.example), func(t *testing.T, o outcome) {
			i := slices.IndexFunc(o.Purposes, func(p record.PurposeResult) bool { return strings.Contains(p.Text, c.purpose) })
			if o.Verdict != record.Fail || o.Purposes[i].Verdict != record.Fail {
				t.Errorf("the case is %s and the purpose %s, want both to fail", o.Verdict, o.Purposes[i].Verdict)
			}
			if !slices.ContainsFunc(o.Findings, func(f record.Finding) bool { return !f.Warning && strings.Contains(f.String(), c.finding) }) {
				t.Errorf("no finding says %q", c.finding)
			}
		})
	}
}

func TestNoLegalHandsetFailsALabCase(t *testing.T) {
	names := []string{"slow", "explicit-affiliation", "no-status-subscriptions", "lost-first-datagram", "xml-prefixes"}
	if os.Getenv("MCXBENCH_CI") == "1" || os.Getenv("MCXBENCH_ALL") == "1" {
		names = nil
		for _, v := range virtual.Variations() {
			names = append(names, v.Name)
		}
	}
	for _, example := range []string{"depot", "border"} {
		for _, name := range names {
			labRun(t, example+"/"+name, virtual.Options{Variations: []string{name}}, labExample(t, example), func(t *testing.T, o outcome) { o.mustPass(t) })
		}
	}
}

// The sector lies in the square, so the handset has two aliases at once, and a call is up over all four borders.
const labNested = `
area = [
  {name = "square", corners = [<-300 -300>, <300 -300>, <300 300>, <-300 300>]},
  {name = "sector", centre = <0 0>, radius_m = 200, from_deg = 300, span_deg = 150},
]
alias = [{name = "outer", inside = "square"}, {name = "inner", inside = "sector"}]
group = [
  {name = "main", affiliated = true},
  {name = "local", inside = "sector", affiliate_if_alias = "outer"},
  {name = "never", affiliate_on_entry = "square", affiliate_if_alias = "inner"},
]
call = [{at = "0s", until = "end", group = "main"}]
press = [{at = <0 60>, alias = "inner"}]
[tolerance]
time = "2s"
[route]
speed_kmh = 54
waypoint = [{at = <-400 60>}, {name = "end", at = <400 60>}]
`

func TestLabCasesAllOverTheWorld(t *testing.T) {
	for name, origin := range map[string]gnss.Position{
		"north-west": {Latitude: 49.3, Longitude: -123.1}, "south-west": {Latitude: -54.8, Longitude: -68.3},
		"south-east": {Latitude: -37.8, Longitude: 145}, "equator": {}, "180": {Latitude: -16.8, Longitude: 180},
		"far north": {Latitude: 78.2, Longitude: -179.999},
	} {
		labRun(t, name, virtual.Options{}, labText(t, origin, labNested),
			labPasses("outer activated", "inner activated", "local affiliated", "inner deactivated", "local de-affiliated", "outer deactivated"))
	}
	// The reference handset reads an arc as TS 23.032 codes it, so it is given another area.
	plain := labText(t, gnss.Position{}, "arc_coding = 'plain'\n"+strings.Replace(labNested, "from_deg = 300", "from_deg = 250", 1))
	labRun(t, "another arc coding", virtual.Options{}, plain, func(t *testing.T, o outcome) {
		if o.Verdict != record.Fail || !strings.Contains(strings.Join(o.Deviations, ""), "arc_coding") {
			t.Errorf("got %s, with the deviations %q", o.Verdict, o.Deviations)
		}
	})
}

// The route passes a corner of the siding at a depth, and the alias that it may take there decides all that follows.
const labGraze = `
area = [
  {name = "siding", corners = [<100 %g>, <150 -200>, <50 -200>]},
  {name = "yard", centre = <500 0>, radius_m = 100},
]
alias = [{name = "shunter", activate_on_entry = "siding"}]
group = [{name = "yard", affiliate_on_entry = "yard", affiliate_if_alias = "shunter"}]
press = [{at = "end", group = "yard", alias = "shunter"}]
route.waypoint = [{at = <0 0>}, {name = "end", at = <500 0>}]
`

func TestAGrazePassesEitherWay(t *testing.T) {
	origin := gnss.Position{Latitude: 52, Longitude: 5}
	callIs := func(want record.Verdict, changes ...string) func(*testing.T, outcome) {
		return func(t *testing.T, o outcome) {
			labPasses(changes...)(t, o)
			i := slices.IndexFunc(o.Purposes, func(p record.PurposeResult) bool { return strings.Contains(p.Text, "talks in") })
			if got := o.Purposes[i]; got.Verdict != want {
				t.Errorf("the purpose %q is %s, want %s", got.Text, got.Verdict, want)
			}
		}
	}
	touching, missing := labText(t, origin, fmt.Sprintf(labGraze, 15.0)), labText(t, origin, fmt.Sprintf(labGraze, -5.0))
	labRun(t, "taken", virtual.Options{}, touching, callIs(record.Pass, "shunter activated", "yard affiliated"))
	labRun(t, "not taken", virtual.Options{Faults: []string{"ignore-area-entry"}}, touching, callIs(record.Skipped))
	labRun(t, "just missed", virtual.Options{}, missing, callIs(record.Skipped))
	labRun(t, "flapping", virtual.Options{Faults: []string{"flap-at-border"}}, touching, func(t *testing.T, o outcome) {
		if o.Verdict != record.Fail || !strings.Contains(o.Reason, "flapping") {
			t.Errorf("got %s: %s", o.Verdict, o.Reason)
		}
	})
}

func TestARouteAlongABorder(t *testing.T) {
	c := labText(t, gnss.Position{Latitude: -23, Longitude: -46}, `
area = [{name = "north", corners = [<0 0>, <1000 0>, <500 800>]}]
alias = [{name = "north", inside = "north"}]
route.waypoint = [{at = <100 -60>}, {at = <100 -8>}, {at = <130 8>}, {at = <160 -8>}, {at = <190 8>}, {at = <220 -8>}, {at = <220 -60>}]
`)
	labRun(t, "true to the route", virtual.Options{}, c, labPasses("north activated", "north deactivated", "north activated", "north deactivated"))
	labRun(t, "flapping", virtual.Options{Faults: []string{"flap-at-border"}}, c, func(t *testing.T, o outcome) {
		if o.Verdict != record.Fail || !strings.Contains(o.Reason, "flapping") {
			t.Errorf("got %s: %s", o.Verdict, o.Reason)
		}
	})
}

func TestALongRouteKeepsToItsTimes(t *testing.T) {
	c := labText(t, gnss.Position{Latitude: 60, Longitude: 10}, `
area = [{name = "county", corners = [<30000 -40000>, <90000 -40000>, <90000 40000>, <30000 40000>]}]
alias = [{name = "driver", inside = "county"}]
group = [{name = "line", inside = "county"}]
press = [{at = "60 km", group = "line", alias = "driver"}]
route.speed_kmh = 50
route.waypoint = [{at = <29000 0>}, {at = <30500 0>, stop = "20m", speed_kmh = 600}, {at = <89000 0>, speed_kmh = 50}, {at = <91000 0>}]
`)
	labRun(t, "nmea", virtual.Options{GNSS: gnss.NMEA}, c, labPasses("driver activated", "line affiliated", "driver deactivated", "line de-affiliated"))
}
