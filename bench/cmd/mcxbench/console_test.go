package main

import (
	"context"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/coder/websocket"
)

func TestConsoleHoldsTheBenchOnlyInARunAndStopsSafely(t *testing.T) {
	d := newDesk(t)
	d.start("console", "--listen", "8080").exits(exitUsage, "want HOST:PORT")
	d.start("console", "9.9.9").exits(exitUsage, "9.9.9")
	_, file := d.virtualBench()
	console := d.start("console", "--bench", file).shows("Stop with Ctrl-C")
	address := regexp.MustCompile(`http://127\.0\.0\.1:\d+/\w{26}/`).FindString(console.output())
	conn, _, err := websocket.Dial(t.Context(), address+"socket", nil)
	if err != nil {
		t.Fatalf("%v:\n%s", err, console.output())
	}
	defer func() { _ = conn.CloseNow() }()
	conn.SetReadLimit(-1)
	await := func(pattern string) {
		t.Helper()
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		for found := false; !found; {
			_, update, err := conn.Read(ctx)
			if err != nil {
				t.Fatalf("no update with %s: %v", pattern, err)
			}
			found = regexp.MustCompile(pattern).Match(update)
		}
	}
	await(`"activity":"idle"`)
	d.start("ptt", "release", "--bench", file).exits(0)
	if err := conn.Write(t.Context(), websocket.MessageText, []byte(`{"do":"start","cases":["5.9","5.10"]}`)); err != nil {
		t.Fatal(err)
	}
	await("on the air")
	d.start("ptt", "release", "--bench", file).exits(exitBench, "is held by")

	console.signal(os.Interrupt)
	dir := regexp.MustCompile(`The run in (\S+) has ended`).FindStringSubmatch(console.exits(exitInterrupted, "has ended"))[1]
	if cases := d.result(dir).Cases; !cases[0].Interrupted && !cases[1].Interrupted && !cases[1].NotRun {
		t.Errorf("the run was not stopped: %+v", cases)
	}
	if out := d.start("cell", "off", "--bench", file).exits(0); strings.Contains(out, "did not leave") {
		t.Errorf("the console left the bench unsafe:\n%s", out)
	}
}
