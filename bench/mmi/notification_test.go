package mmi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// eachWatcher runs a test on every binding that watches by itself. notify makes the handset give floor-granted.
func eachWatcher(t *testing.T, test func(t *testing.T, f *farSide, h *Handset, notify func())) {
	for kind, file := range map[string]string{
		"at":      makersCommands,
		"adb":     `notifications.default.adb = 'MMI: "{notification}'`,
		"gpio":    `notifications.floor-granted.line = 3`,
		"program": `notifications.default.program = ["p", "{notification}"]`,
	} {
		onFakeTime(t, kind, func(t *testing.T, f *farSide) {
			var last atomic.Int64
			f.program = func(_ context.Context, _ []string, output io.Writer) error {
				if _, err := (fakeLine{farSide: f}).Active(); err != nil {
					return err
				}
				fmt.Fprintf(output, "looking\nseen %.6f\n", float64(last.Load())/1e6)
				return nil
			}
			test(t, f, f.open(t, file), func() {
				last.Store(time.Now().UnixMicro())
				f.say(`^MMI: "floor-granted","x"`)
				f.light(true)
				f.light(false)
			})
		})
	}
}

func TestOnlyWhatCameAfterSinceCounts(t *testing.T) {
	eachWatcher(t, func(t *testing.T, f *farSide, h *Handset, notify func()) {
		notify()
		time.Sleep(time.Millisecond)
		since := time.Now()
		f.say(`^MMI: "floor-granted-to-another"`)
		wantOutcome(t, h, since, NotSeen, "")
		if took := time.Since(since); took != 5*time.Second {
			t.Errorf("gave up after %v", took)
		}

		since = time.Now()
		notify()
		time.Sleep(time.Minute)
		if o := wantOutcome(t, h, since, Seen, ""); !o.At.Equal(since) || time.Since(since) != time.Minute {
			t.Errorf("one from before the call: seen at %v, returned at %v; given at %v", o.At, time.Now(), since)
		}

		since = time.Now()
		time.AfterFunc(4999*time.Millisecond, notify)
		if o := wantOutcome(t, h, since, Seen, ""); o.At.Sub(since) != 4999*time.Millisecond {
			t.Errorf("seen after %v", o.At.Sub(since))
		}
	})
}

func TestDeadLinkIsNeverNotSeen(t *testing.T) {
	eachWatcher(t, func(t *testing.T, f *farSide, h *Handset, _ func()) {
		time.AfterFunc(time.Second, func() { f.setAbsent(true) })
		o, err := h.Await(t.Context(), FloorGranted, time.Now(), 5*time.Second)
		wantFailure(t, err, "ue")
		if o.Outcome != Unobservable {
			t.Errorf("got %v beside the error", o.Outcome)
		}
	})
}

func TestGapInALinkIsNeverNotSeen(t *testing.T) {
	eachWatcher(t, func(t *testing.T, f *farSide, h *Handset, notify func()) {
		if len(h.watches) == 0 {
			return // a line or a program has no stream to break
		}
		since := time.Now()
		f.setAbsent(true)
		time.AfterFunc(time.Second, func() { f.setAbsent(false) })
		_, err := h.Await(t.Context(), FloorGranted, since, 5*time.Second)
		wantFailure(t, err, "for a time")
		wantOutcome(t, h, time.Now(), NotSeen, "no line from")
		notify()
		wantOutcome(t, h, since, Seen, "")
	})
}

func TestInterruptAndCloseEndAWait(t *testing.T) {
	eachWatcher(t, func(t *testing.T, _ *farSide, h *Handset, _ func()) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := h.Await(ctx, FloorGranted, time.Now(), time.Hour); err != context.DeadlineExceeded { //nolint:errorlint // it must not be wrapped
			t.Errorf("got %v", err)
		}
		time.AfterFunc(time.Second, func() { _ = h.Close() })
		_, err := h.Await(t.Context(), FloorGranted, time.Now(), time.Hour)
		wantFailure(t, err, "closed")
	})
}

func TestLEDThatWasLitAlready(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		f.lit = true
		h := f.open(t, "notifications.floor-granted.line = 3")
		wantOutcome(t, h, time.Now(), Unobservable, "lit already")
		time.AfterFunc(time.Second, func() { f.light(false) })
		wantOutcome(t, h, time.Now(), Unobservable, "lit already")
		wantOutcome(t, h, time.Now(), NotSeen, "stayed dark")
	})
}

func TestOperatorsAnswers(t *testing.T) {
	for answer, want := range map[Answer]Outcome{Yes: Seen, No: NotSeen, Unsure: Unobservable} {
		onFakeTime(t, answer.String(), func(t *testing.T, f *farSide) {
			f.answer = func(_ context.Context, p Prompt) (Answer, error) {
				if !p.Question {
					t.Error("the prompt is no question")
				}
				return answer, nil
			}
			wantOutcome(t, f.open(t, ""), time.Now(), want, "")
			if !strings.Contains(f.logText(), "Reply:"+answer.String()) {
				t.Errorf("the log lacks the answer: %s", f.logText())
			}
		})
	}
	onFakeTime(t, "silence", func(t *testing.T, f *farSide) {
		wantOutcome(t, f.open(t, "operator_timeout = '10s'"), time.Now(), Unobservable, "did not answer within 15s")
	})
	onFakeTime(t, "none", func(t *testing.T, f *farSide) {
		wantOutcome(t, f.open(t, "notifications.default.via = 'none'"), time.Now(), Unobservable, "nothing observes floor-granted")
		f.wantDid(t)
	})
}

func TestProgramsAnswers(t *testing.T) {
	const file = `notifications.floor-granted.program = ["p", "{since}"]`
	says := func(text string, err error) func(context.Context, []string, io.Writer) error {
		return func(_ context.Context, argv []string, output io.Writer) error {
			fmt.Fprint(output, strings.Repeat("noise\n", 10000), strings.ReplaceAll(text, "SINCE", argv[1]))
			return err
		}
	}
	for text, want := range map[string]Outcome{"Seen\r\n": Seen, "seen SINCE": Seen, "not-seen": NotSeen, "unobservable the camera is off": Unobservable} {
		onFakeTime(t, text, func(t *testing.T, f *farSide) {
			f.program = says(text, nil)
			wantOutcome(t, f.open(t, file), time.Now().Add(-1234567*time.Nanosecond), want, "")
		})
	}
	for text, exit := range map[string]error{"": nil, "seen soon": nil, "seen NaN": nil, "seen 946684800000": nil, "seen": errors.New("exit status 1")} {
		onFakeTime(t, text, func(t *testing.T, f *farSide) {
			f.program = says(text, exit)
			_, err := f.open(t, file).Await(t.Context(), FloorGranted, time.Now(), time.Second)
			wantFailure(t, err, "ue (program): p 946684800.000000")
		})
	}
}

func checkTemplate(t *testing.T, template, value string) {
	v := values{"group": {value}}
	if got := v.words([]string{"{group}"}); len(got) != 1 || got[0] != value {
		t.Errorf("%q came back as %q", value, got)
	}
	if got, plain := v.at(template), (values{"group": {"x"}}).at(template); strings.Count(got, `"`) != strings.Count(plain, `"`) ||
		strings.Count(got, "\r") != strings.Count(plain, "\r") {
		t.Errorf("%q broke out of %q: %q", value, template, got)
	}
}

func TestNoValueEscapesItsPlace(t *testing.T) {
	random := rand.New(rand.NewPCG(36, 579))
	text := func() (s string) {
		pieces := []string{"{group}", "{{group}}", "{", "}", `"`, ",", "$", `\`, "\r", "a"}
		for range random.IntN(8) {
			s += pieces[random.IntN(len(pieces))]
		}
		return s
	}
	for range 2000 {
		checkTemplate(t, text(), text())
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add(`AT+X={group},"{group}",{args}`, `a"b`)
	f.Add(`(x{notification})?\p{Greek}|y`, "seen 1.5")
	f.Fuzz(func(t *testing.T, template, value string) {
		checkTemplate(t, template, value)
		if p, err := compilePattern(template, FloorGranted); err == nil {
			p.MatchString(value)
		}
		since := time.Unix(1e9, 0)
		if o, ok := parseAnswer(value, since, since.Add(time.Hour)); ok && o.Outcome == Seen && o.At.Before(since) {
			t.Errorf("%q was seen at %v", value, o.At)
		}
	})
}
