package report_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/mcx"
)

const fixture = "testdata/format1"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func copyOfFixture(t testing.TB) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(fixture)))
	return dir
}

func read(t testing.TB, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	must(t, err)
	return string(data)
}

func load(t testing.TB, dir string) *report.Run {
	t.Helper()
	run, err := report.Load(dir)
	must(t, err)
	return run
}

func rebuild(t testing.TB, dir string) record.Result {
	t.Helper()
	result := load(t, dir).Result()
	must(t, report.Finish(dir, result))
	return result
}

// writeRecord gives each event with no time one a second after the last.
func writeRecord(t testing.TB, folder string, events ...record.Event) {
	t.Helper()
	must(t, os.MkdirAll(folder, 0o777))
	var lines []byte
	for i, e := range events {
		if e.Time.IsZero() {
			e.Time = time.Unix(1e9-8+int64(i), 0)
		}
		line, err := json.Marshal(e)
		must(t, err)
		lines = append(append(lines, line...), '\n')
	}
	must(t, os.WriteFile(filepath.Join(folder, record.EventsFile), lines, 0o600))
}

// story is the record of a case with a step for each of its purposes.
func story(id string, verdicts ...record.Verdict) []record.Event {
	head, sum := &record.Case{Format: 1, ID: id, Title: "Case " + id}, record.Skipped
	events := []record.Event{{Kind: record.CaseBegan, Case: head}}
	for i, v := range verdicts {
		step := fmt.Sprint(i + 1)
		if head.Purposes, sum = append(head.Purposes, "Purpose "+step), record.Worse(sum, v); v == record.Fail {
			events = append(events, record.Event{Kind: record.Found, Step: step, Finding: &mcx.Finding{Field: "BYE", Got: "none", Want: "one"}})
		}
		events = append(events, record.Event{Kind: record.StepEnded, Step: step, Purposes: []int{i + 1}, Verdict: v})
	}
	return append(events, record.Event{Kind: record.CaseEnded, Verdict: sum})
}

// planned starts a run's folder as a campaign does.
func planned(t *testing.T, ids ...string) string {
	dir, first := t.TempDir(), record.Result{Format: 1, Plan: &record.Plan{Repeat: 1}}
	for _, id := range ids {
		first.Cases = append(first.Cases, record.CaseResult{ID: id, Verdict: record.Inconclusive, Reason: "not run: interrupted", NotRun: true})
	}
	must(t, report.Claim(dir, first))
	return dir
}

func brief(r record.Result) string {
	var cases []string
	for _, c := range r.Cases {
		cases = append(cases, fmt.Sprintf("%s %s %d/%d in %d", c.ID, c.Verdict, c.Passed, c.Runs, len(c.Attempts)))
	}
	return strings.Join(cases, "; ")
}

func wantBrief(t *testing.T, r record.Result, want string) {
	t.Helper()
	if got := brief(r); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// wantStable rebuilds a folder that is up to date.
func wantStable(t *testing.T, dir string) {
	t.Helper()
	before := read(t, dir, record.ResultFile)
	if rebuild(t, dir); read(t, dir, record.ResultFile) != before {
		t.Errorf("rebuilding changed result.json from\n%s\nto\n%s", before, read(t, dir, record.ResultFile))
	}
}

func TestFormat1Opens(t *testing.T) {
	listed, err := record.ReadResult(fixture)
	must(t, err)
	run := load(t, fixture)
	was, _ := json.Marshal(listed)
	is, _ := json.Marshal(run.Result())
	if string(was) != string(is) || len(run.Warnings) > 0 {
		t.Errorf("the records give\n%s\nand result.json has\n%s\nwith the warnings %q", is, was, run.Warnings)
	}
	wantBrief(t, listed, "5.9 fail 0/1 in 1; 6.1.1.21 pass 1/1 in 1")
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	for name, member := range map[string]string{record.ResultFile: `"format": `, "5.9/events.jsonl": `"format":`} {
		dir := copyOfFixture(t)
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.Replace(read(t, dir, name), member+"1", member+"7", 1)), 0o600))
		if _, err := report.Load(dir); !errors.Is(err, record.ErrNewerFormat) || !strings.Contains(err.Error(), filepath.FromSlash(name)+" was written by a newer mcxbench: it has format 7") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRebuildAfterAKill(t *testing.T) {
	dir := planned(t, "1", "2", "3", "4", "5")
	writeRecord(t, filepath.Join(dir, "1"), story("1", record.Error)...)
	rebuild(t, dir)
	// What follows, result.json has not heard of.
	must(t, os.Rename(filepath.Join(dir, "1"), filepath.Join(dir, "1-attempt-1")))
	writeRecord(t, filepath.Join(dir, "1"), story("1", record.Pass)...)
	writeRecord(t, filepath.Join(dir, "2"), story("2", record.Fail, record.Pass)[:3]...)
	writeRecord(t, filepath.Join(dir, "3"), story("3", record.Pass)...)
	whole := read(t, dir, "3/events.jsonl")
	must(t, os.WriteFile(filepath.Join(dir, "3", record.EventsFile), []byte(whole[:len(whole)-9]), 0o600))
	must(t, os.Mkdir(filepath.Join(dir, "4"), 0o777))

	result := rebuild(t, dir)
	wantBrief(t, result, "1 pass 1/1 in 2; 2 fail 0/0 in 1; 3 inconclusive 0/0 in 1; 4 inconclusive 0/0 in 1; 5 inconclusive 0/0 in 0")
	if result.Plan == nil || result.Cases[4].Reason != "not run: interrupted" || result.Cases[0].Attempts[0].Folder != "1-attempt-1" {
		t.Errorf("something is lost: %+v", result)
	}
	wantStable(t, dir)

	must(t, os.Remove(filepath.Join(dir, record.ResultFile)))
	wantBrief(t, rebuild(t, dir), "1 pass 1/1 in 2; 2 fail 0/0 in 1; 3 inconclusive 0/0 in 1")
}

func TestRebuildKeepsWhatNoRecordHas(t *testing.T) {
	dir := planned(t, "1", "2", "3")
	for id, v := range map[string]record.Verdict{"1": record.Pass, "2": record.Fail, "3": record.Fail} {
		writeRecord(t, filepath.Join(dir, id), story(id, v)...)
	}
	result := load(t, dir).Result()
	full := result.Cases[0] // its record is whole, but closing it failed
	full.Verdict, full.Reason = record.Error, "writing the record: no space left"
	unstarted := full
	unstarted.Folder, unstarted.Reason = "", "the bench did not start"
	result.Cases[0] = report.Rounds{{unstarted, full}}.Sum(nil)
	must(t, report.Write(dir, result))
	must(t, os.RemoveAll(filepath.Join(dir, "2")))
	must(t, os.WriteFile(filepath.Join(dir, "3", record.EventsFile), []byte(strings.Replace(read(t, dir, "3/events.jsonl"), "\n{", "\n?", 1)), 0o600))

	wantStable(t, dir)
	if warnings := load(t, dir).Warnings; len(warnings) != 2 {
		t.Errorf("the warnings are %q, want one for each bad record", warnings)
	}
	wantIn(t, read(t, dir, report.PageFile), "The record cannot be read", "the bench did not start")
}

func TestMergeNeverLosesAFail(t *testing.T) {
	a, b := planned(t, "5.10", "6", "7", "8", "9"), planned(t, "5.9", "6", "7", "8", "9")
	for dir, verdicts := range map[string]map[string]record.Verdict{
		a: {"5.10": record.Pass, "6": record.Fail, "7": record.Error},
		b: {"5.9": record.Pass, "6": record.Pass, "7": record.Fail, "8": record.Pass},
	} {
		for id, v := range verdicts {
			writeRecord(t, filepath.Join(dir, id), story(id, v)...)
		}
	}
	const want = "5.9 pass 1/1 in 1; 5.10 pass 1/1 in 1; 6 fail 1/2 in 2; 7 fail 0/2 in 2; 8 pass 1/1 in 1; 9 inconclusive 0/0 in 0"
	out := t.TempDir()
	for _, dirs := range [][]string{{a, b}, {b, a}, {out, a, a}} {
		var runs []*report.Run
		for _, dir := range dirs {
			runs = append(runs, load(t, dir))
		}
		must(t, report.ClaimMerged(out))
		merged, err := report.Merge(out, runs...)
		must(t, err)
		wantBrief(t, merged.Result(), want)
		must(t, report.Finish(out, merged.Result()))
		wantStable(t, out)
	}
	if page := read(t, out, report.PageFile); strings.Contains(page, "cannot be read") {
		t.Error("the merged report does not find the records")
	}
	if err := report.ClaimMerged(a); !errors.Is(err, report.ErrTaken) {
		t.Errorf("merging into a run's folder: %v", err)
	}
}

func TestCompare(t *testing.T) {
	const pass, fail = record.Pass, record.Fail
	result := func(verdicts []record.Verdict) (r record.Result) {
		if verdicts != nil {
			r.Cases = make([]record.CaseResult, 1)
			for _, e := range story("1", verdicts...) {
				r.Cases[0].Add(e)
			}
		}
		return r
	}
	type v = []record.Verdict
	for _, c := range []struct {
		old, now v
		want     report.Trend
		detail   string
	}{
		{v{pass}, v{pass}, report.Same, ""},
		{v{fail}, v{fail}, report.Same, ""},
		{v{pass}, v{fail}, report.Regressed, "finding new, step 1: BYE: got none, want one"},
		{v{pass}, v{record.Inconclusive}, report.Regressed, "purpose 1: pass -> inconclusive"},
		{v{fail, pass}, v{pass, fail}, report.Regressed, "purpose 2: pass -> fail"},
		{v{fail}, v{pass}, report.Improved, "finding gone"},
		{v{record.Inconclusive}, v{fail}, report.Changed, ""},
		{v{record.Error}, v{pass}, report.Changed, ""},
		{v{pass}, v{record.Error}, report.Untested, ""},
		{v{pass}, v{record.Skipped}, report.Untested, ""},
		{v{pass}, nil, report.OnlyOld, ""},
		{nil, v{fail}, report.OnlyNew, ""},
	} {
		if got := report.Compare(result(c.old), result(c.now)); len(got) != 1 || got[0].Trend != c.want || !strings.Contains(strings.Join(got[0].Details, "\n"), c.detail) {
			t.Errorf("%v to %v: got %+v, want %s with %q", c.old, c.now, got, c.want, c.detail)
		}
	}
}
