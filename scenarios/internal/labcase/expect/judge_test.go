package expect

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"mcxbench/scenarios/internal/labcase/fence"
)

const in, out, near = fence.Inside, fence.Outside, fence.Near

// passage lasts from 2 s before a moment to 2 s after it, and crosses the border so many times.
func passage(at time.Duration, from, to fence.Side, crossings int) fence.Passage {
	p := fence.Passage{Begin: (at - 2) * time.Second, End: (at + 2) * time.Second, From: from, To: to}
	for i := range crossings {
		p.Crossings = append(p.Crossings, fence.Crossing{At: at * time.Second, To: to * fence.Side(math.Pow(-1, float64(crossings-1-i)))})
	}
	return p
}

func area(start fence.Side, passages ...fence.Passage) *Fence {
	return &Fence{Start: start, Passages: passages}
}

func within(name string, fences ...*Fence) *Target {
	t := &Target{Name: name, Alias: true}
	for _, f := range fences {
		t.Rules = append(t.Rules, Rule{Fence: f, Side: in, On: true}, Rule{Fence: f, Side: out})
	}
	return t
}

// Each run is the changes that a handset publishes, as a target's name and the second, and what the judge must say.
func TestJudge(t *testing.T) {
	visit := area(out, passage(10, out, in, 1), passage(50, in, out, 1))
	graze := area(out, passage(10, out, out, 0))
	for name, c := range map[string]struct {
		targets func() []*Target
		runs    map[string]string
	}{
		"a visit": {func() []*Target { return []*Target{within("a", visit)} }, map[string]string{
			"a8 a56": "timely timely", "a7 a50": "early timely", "a18 a50": "missed late timely", "": "missed", "a10": "timely missed",
			"a10 a11 a12 a50": "timely flap flap timely", "a10 a50 a70": "timely timely extra", "a10 a30": "timely early",
		}},
		"a visit that is shorter than the delay": {func() []*Target {
			return []*Target{within("a", area(out, passage(10, out, in, 1), passage(16, in, out, 1)))}
		}, map[string]string{"a16 a22": "timely timely", "": "missed"}},
		"a graze": {func() []*Target { return []*Target{within("a", graze)} }, map[string]string{
			"": "", "a9 a11": "timely timely", "a9": "timely missed", "a9 a10 a11 a12": "timely timely flap flap",
		}},
		"a way along the border": {func() []*Target { return []*Target{within("a", area(out, passage(10, out, in, 3)))} }, map[string]string{
			"a10": "timely", "a9 a10 a11": "timely timely timely", "a8 a9 a10 a11 a12": "timely timely timely flap flap",
		}},
		"what follows from a graze": {func() []*Target {
			a := &Target{Name: "a", Alias: true, Rules: []Rule{{Fence: graze, Side: in, On: true}}}
			return []*Target{a, {Name: "g", Rules: []Rule{{Fence: visit, Side: out, On: true, If: []*Target{a}}}}}
		}, map[string]string{"": "", "a10 g50": "timely timely", "a10": "timely missed", "g50": "extra"}},
		"an alias that makes a rule hold": {func() []*Target {
			a := within("a", area(out, passage(30, out, in, 1)))
			return []*Target{a, {Name: "g", Rules: []Rule{{Fence: visit, Side: in, On: true, If: []*Target{a}}}}}
		}, map[string]string{"a30": "timely", "a30 g31": "timely timely", "a30 g40": "timely extra", "g10 a30": "extra timely"}},
		"areas that touch": {func() []*Target { return []*Target{within("a", visit, area(out, passage(50, out, in, 1)))} }, map[string]string{
			"a10": "timely", "a10 a50": "timely timely", "a10 a50 a51": "timely timely timely", "a10 a50 a51 a52": "timely timely timely flap",
		}},
		"areas with a gap": {func() []*Target { return []*Target{within("a", visit, area(out, passage(56, out, in, 1)))} }, map[string]string{
			"a10 a50 a56": "timely timely timely", "a10 a56": "timely timely missed", "a10": "timely missed",
		}},
		"a start inside": {func() []*Target { return []*Target{within("a", area(in, passage(50, in, out, 1)))} }, map[string]string{
			"": "", "a0 a50": "timely timely", "a0": "timely missed", "a20 a50": "extra timely",
		}},
		"a start and an end on the border": {func() []*Target {
			return []*Target{within("a", area(near, passage(2, near, out, 0), passage(50, out, near, 0)))}
		}, map[string]string{"": "", "a0 a3 a50": "timely timely timely", "a0 a50": "timely missed timely"}},
	} {
		for run, want := range c.runs {
			targets := c.targets()
			j := NewJudge(NewPlan(targets, 5*time.Second))
			var got []string
			note := func(outcomes ...Outcome) {
				for _, o := range outcomes {
					got = append(got, string(o.Kind))
				}
			}
			for change := range strings.FieldsSeq(run) {
				at, _ := time.ParseDuration(change[1:] + "s")
				note(j.Advance(at)...)
				note(j.Change(targets[strings.IndexByte("ag", change[0])], at))
			}
			if note(j.Advance(time.Hour)...); strings.Join(got, " ") != want {
				t.Errorf("%s, %q: got %q, want %q", name, run, got, want)
			}
		}
	}
}

func TestPlanTellsWhatIsDue(t *testing.T) {
	a := within("a", area(out, passage(10, out, out, 2), passage(30, out, in, 1), passage(50, in, in, 0), passage(70, in, out, 1)))
	var got []string
	for _, e := range NewPlan([]*Target{a}, 5*time.Second).Events {
		got = append(got, fmt.Sprint(e.Changes(), e.After == On))
	}
	if want := "[false false true true false true true false]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %v", got, want)
	}
	for at, want := range map[time.Duration]States{5: Off, 10: Either, 20: Off, 36: Either, 40: On, 80: Off} {
		if got := a.During(at*time.Second, at*time.Second); got != want {
			t.Errorf("at %d s: got the states %d, want %d", at, got, want)
		}
	}
}
