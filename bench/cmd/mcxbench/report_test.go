package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReportAndCompare(t *testing.T) {
	d := newDesk(t)
	d.start("run", "6.1.1.21", "--out", "old").exits(0)
	d.start("run", "6.1.1.21", "--fault", "wrong-session-type", "--out", "new").exits(1)
	written := map[string]string{}
	for _, name := range []string{"result.json", "junit.xml", "report.html"} {
		written[name] = d.read(filepath.Join("new", name))
	}
	if !strings.Contains(written["report.html"], `"field":"INVITE mcptt-info session-type","got":"chat"`) || !strings.Contains(written["report.html"], `"line":`) {
		t.Error("the run's report does not mark the failing field")
	}
	if err := os.Remove(d.path("new/report.html")); err != nil {
		t.Fatal(err)
	}
	d.start("report", "new").exits(1, "session-type: got chat")
	if d.read("new/junit.xml") != written["junit.xml"] || len(d.read("new/report.html")) != len(written["report.html"]) || d.result("new").Plan == nil {
		t.Error("the rebuilt reports differ from the run's")
	}

	d.start("report", "old", "new").exits(2, "--out")
	d.start("report", "old", "new", "--out", "old").exits(2, "already holds a run")
	d.start("report", "old", "nowhere", "--out", "merged").exits(2, "nowhere")
	d.start("report", "old", "new", "--out", "merged").exits(1, "FAIL", "passed 1 of 2")
	d.start("compare", "old", "new").exits(1, "6.1.1.21  REGRESSED  pass -> fail", "purpose 1: pass -> fail", "session-type: got chat")
	d.start("compare", "new", "old").exits(0, "IMPROVED")
	d.start("compare", "old", "old").exits(0, "1 unchanged")

	// What a handset sent stays text in the terminal.
	record := filepath.Join("new", "6.1.1.21", "events.jsonl")
	d.write(record, strings.ReplaceAll(d.read(record), `"got":"chat"`, `"got":"=\u001b[2J\u009b\r\n\u202e`+"\xff"+`"`))
	for _, args := range [][]string{{"report", "new"}, {"compare", "old", "new"}} {
		if out := d.start(args...).exits(1, `got =\x1b[2J\u009b\r`); strings.ContainsAny(out, "\x1b\r\u009b\u202e") {
			t.Errorf("%q prints %q", args, out)
		}
	}
}
