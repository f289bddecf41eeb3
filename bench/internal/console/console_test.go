package console

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/internal/lock"
	"mcxbench/bench/record"
)

var pressing, holding, releasing = order{Do: "press"}, order{Do: "hold"}, order{Do: "release"}

func TestAnAnswerCountsOnlyForItsPrompt(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask, ask)}})
	page := l.connect()
	page.refused(yes(1), "prompt is over") // it has not been put yet
	page.send(starting("a"))
	page.prompt(1)
	page.refused(yes(2), "prompt is over")
	page.refused(order{Do: "answer", Prompt: 1}, "no answer")
	page.send(yes(1))
	page.prompt(2)
	page.refused(yes(1), "prompt is over")
	page.send(order{Do: "answer", Prompt: 2, Answer: "no"})
	result, _ := l.recorded(page.ended().Name, "a")
	if result.Steps[0].Verdict != record.Pass || result.Steps[1].Verdict != record.Fail {
		t.Errorf("the steps are %+v, want a pass and a fail", result.Steps)
	}
}

func TestWrongOrdersAreRefusedAndStopLeavesTheBenchSafe(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask), scripted("b", ask)}})
	page := l.connect()
	page.refused(order{Do: "dance"}, "no order")
	page.refused(starting(), "choose a case")
	page.refused(starting("a", "../c"), `no case "../c"`)
	page.send(starting("a", "b", "a"))
	page.prompt(1)
	page.refused(starting("b"), "busy")
	page.refused(order{Do: "check"}, "busy")
	page.send(pressing)
	l.closes()
	page.send(order{Do: "stop"})
	run := page.ended()
	if !l.rig.Safe() || page.view.Prompt != nil {
		t.Errorf("after the stop: safe is %v, and the prompt %v", l.rig.Safe(), page.view.Prompt)
	}
	if len(run.Cases) != 2 || !strings.Contains(run.Cases[0].Reason, "interrupted") || !strings.HasPrefix(run.Cases[1].Reason, "not run") {
		t.Errorf("the cases are %+v", run.Cases)
	}
}

func TestCloseLeavesTheBenchSafe(t *testing.T) {
	for _, inRun := range []bool{false, true} {
		t.Run(fmt.Sprint("in a run: ", inRun), func(t *testing.T) {
			l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask)}})
			page := l.connect()
			if inRun {
				page.send(starting("a"))
				page.prompt(1)
			}
			page.send(pressing)
			l.closes()
			if err := l.Close(); err != nil || !l.rig.Safe() {
				t.Errorf("Close returned %v, and safe is %v", err, l.rig.Safe())
			}
		})
	}
}

func TestASilentPageLosesTheButton(t *testing.T) {
	l := newLab(t, Config{Silence: 300 * time.Millisecond})
	page := l.connect()
	l.eventually("the contact closes", func() bool {
		page.send(pressing) // again, in case a busy machine has made us silent too early
		page.send(holding)
		return l.closed()
	})
	allTaken := func(mark string) *press {
		page.send(order{Do: mark})
		page.until(func(v view) bool { return strings.Contains(v.Notice.Text, mark) })
		l.mu.Lock()
		defer l.mu.Unlock()
		return l.press
	}
	last := allTaken("first mark")
	last.wait(page.ctx)
	if l.closed() {
		t.Fatal("the silence has not released the button")
	}
	page.send(holding)
	if allTaken("second mark") != last || l.closed() {
		t.Error("a late word from the page has pressed the button again")
	}
}

func TestHoldingOutlastsTheSilence(t *testing.T) {
	const silence = 3 * time.Second
	l := newLab(t, Config{Silence: silence})
	page := l.connect()
	page.send(pressing)
	for end := time.Now().Add(silence + time.Second); time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
		page.send(holding)
	}
	l.closes()
}

func TestAPressBelongsToOnePageAndEndsBeforeARun(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask)}})
	one, other := l.connect(), l.connect()
	one.send(pressing)
	l.closes()
	other.send(releasing)
	other.refused(pressing, "held already")
	if !l.closed() {
		t.Error("one page has released another's press")
	}
	other.send(starting("a")) // which needs the button's lock
	other.prompt(1)
	if l.closed() {
		t.Error("the press has lasted into the run")
	}
}

func TestTheCaseComesFirstAtTheButton(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask, (*bench.T).Press, ask, (*bench.T).Release, ask)}})
	page := l.connect()
	page.send(starting("a"))
	page.prompt(1)
	page.send(pressing)
	l.closes()
	page.send(yes(1))
	page.prompt(2)
	page.send(releasing)
	page.refused(pressing, "the case is working the button")
	if !l.closed() {
		t.Error("the page has released the case's own press")
	}
	page.send(yes(2))
	page.prompt(3)
	page.send(pressing) // and held past the end
	l.closes()
	page.send(yes(3))
	result, edges := l.recorded(page.ended().Name, "a")
	wantEdges(t, edges, "ptt-pressed by hand", "ptt-released by hand", "ptt-pressed", "ptt-released", "ptt-pressed by hand", "ptt-released by hand")
	if !l.rig.Safe() || !slices.ContainsFunc(result.Deviations, func(d string) bool { return strings.Contains(d, "by hand") }) {
		t.Errorf("safe is %v, and the deviations are %q", l.rig.Safe(), result.Deviations)
	}
}

func TestAStuckButtonIsToldOfAndTriedAgain(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask)}})
	page := l.connect()
	stick := func() {
		page.send(pressing)
		page.until(func(v view) bool { return v.Talk.Yours })
		l.rig.PTT.Refuse("ROUTe:OPEN")
		page.send(releasing)
		page.until(func(v view) bool { return strings.Contains(v.Trouble, "may still be transmitting") })
	}
	stick()
	page.refused(starting("a"), "could not be released")
	l.rig.PTT.Heal()
	l.opens()
	page.until(func(v view) bool { return v.Trouble == "" && !v.Talk.Yours })
	stick()
	if err := l.Close(); err == nil || !strings.Contains(err.Error(), "PTT may still be pressed") {
		t.Errorf("Close returned %v", err)
	}
}

func TestAButtonThatSticksInACaseIsTheBenchsError(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", ask)}})
	page := l.connect()
	page.send(starting("a"))
	page.prompt(1)
	page.send(pressing)
	page.until(func(v view) bool { return v.Talk.Yours })
	l.rig.PTT.Refuse("ROUTe:OPEN")
	page.send(releasing)
	if run := page.ended(); run.Cases[0].State != "error" {
		t.Errorf("the case is %+v", run.Cases[0])
	}
	page.until(func(v view) bool { return strings.Contains(v.Trouble, "PTT pressed") })
	l.rig.PTT.Heal()
	page.send(order{Do: "check"})
	page.until(func(v view) bool { return v.Activity == idle && v.Trouble == "" })
	if !l.rig.Safe() {
		t.Error("the check has not made the bench safe")
	}
}

func TestABenchThatAnotherCommandHoldsIsLeftAlone(t *testing.T) {
	l := newLab(t, Config{Cases: []bench.Case{scripted("a")}})
	for _, resource := range lock.Resources(l.rig.Bench.Settings) {
		held, err := lock.Take(lock.Dir(), resource.Name)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = held.Release(true) }()
	}
	page := l.connect()
	page.refused(pressing, "is held by")
	page.send(starting("a"))
	page.until(func(v view) bool { return strings.Contains(v.Trouble, "is held by") })
	if left, _ := os.ReadDir(l.config.Runs); len(left) > 0 || !l.rig.Safe() {
		t.Errorf("it has left %v, and safe is %v", left, l.rig.Safe())
	}
}

func TestAPageThatDoesNotReadHoldsUpNothingAndALateOneCatchesUp(t *testing.T) {
	const notes = 300 // of 24 kB in JSON: more than the sockets' buffers take
	chatter := func(t *bench.T) {
		for range notes {
			t.Note(strings.Repeat("<", 4000))
		}
	}
	l := newLab(t, Config{Cases: []bench.Case{scripted("a", chatter, ask), scripted("b")}})
	deaf := l.connect()
	deaf.send(order{Do: "watch", Case: "a"})
	deaf.send(starting("a", "b"))
	l.eventually("the case reaches its prompt", func() bool { return l.answer(1, "yes") == nil })
	l.eventually("the run ends", l.isIdle)

	late := l.connect()
	if run := late.ended(); run.Shown != "b" || run.Cases[0].State != "pass" || run.Cases[1].State != "pass" {
		t.Errorf("the run is %+v", run)
	}
	late.send(order{Do: "watch", Case: "a"})
	late.until(func(v view) bool { return v.Run.Shown == "a" && len(v.Rows) < maxBatch })
	got := 0
	for _, row := range late.rows {
		if strings.HasPrefix(row.Text, "<<<") {
			got++
		}
	}
	if got != notes {
		t.Errorf("the late page has %d notes, want %d", got, notes)
	}
}
