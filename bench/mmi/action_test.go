package mmi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
)

const makersCommands = `
at_port = "handset"
actions.default.at = 'AT^MMI={action},{args}'
notifications.default.at = '^\^MMI: "{notification}"'
`

func TestTwoBindingsServeEverything(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		h, start := f.open(t, makersCommands), time.Now()
		for _, action := range []Action{SwitchOn, ResetUTC, PressPTT, SwitchOff} {
			wantNil(t, h.Do(t.Context(), action))
		}
		wantNil(t, h.Do(t.Context(), SignIn, "alice", ""))
		f.wantDid(t, "AT+CFUN=1", "AT+CUTCR", `AT^MMI="press-ptt"`, "AT+CFUN=0", `AT^MMI="sign-in","alice",""`)
		wantOutcome(t, h, start, Seen, "") // it came inside the reply to press-ptt
		if got, err := h.Identity(t.Context()); got != "Maker Model 1.0" || err != nil || time.Since(start) != 0 {
			t.Errorf("Identity = %q, %v after %v", got, err, time.Since(start))
		}
	})
}

func TestArgumentsArriveWhole(t *testing.T) {
	const group = "a \"b\"; $(c) {action}\r"
	for binding, want := range map[string]string{
		`at = 'AT+G={group},1'`:                            `AT+G="a \22b\22; $(c) {action}\0D",1`,
		`at = 'AT+G="<{group}>"'`:                          `AT+G="<a \22b\22; $(c) {action}\0D>"`,
		`adb = ["am", "{group}"]`:                          "adb am '" + group + "'",
		`program = ["p", "-g={group}", "{args}"]`:          fmt.Sprintf("%q", []string{"p", "-g=" + group, group}),
		`program = ["p", "{{group}} ${HOME} {} {action}"]`: `["p" "{group} ${HOME} {} start-group-call"]`,
		`prompt = "Call {group}."`:                         "Call " + group + ".",
	} {
		onFakeTime(t, binding, func(t *testing.T, f *farSide) {
			f.answer = func(context.Context, Prompt) (Answer, error) { return Yes, nil }
			wantNil(t, f.open(t, "at_port = 'p'\n[actions.start-group-call]\n"+binding).Do(t.Context(), StartGroupCall, group))
			f.wantDid(t, want)
		})
	}
}

func TestPasswordIsNeverShown(t *testing.T) {
	const password = `it's"S3cret`
	for _, binding := range []string{`at = 'AT+L={args}'`, `adb = ["login", "{password}"]`, `program = ["p", "{args}"]`, `prompt = "{args} {password}"`, `via = "operator"`} {
		onFakeTime(t, binding, func(t *testing.T, f *farSide) {
			f.program = func(_ context.Context, argv []string, output io.Writer) error {
				fmt.Fprintln(output, "cannot use", argv)
				return errors.New("exit status 3")
			}
			h := f.open(t, "at_port = 'p'\nnotifications.floor-granted.adb = 'cannot'\n[actions.sign-in]\n"+binding)
			err := h.Do(t.Context(), SignIn, "alice", password)
			if strings.HasPrefix(binding, "at") || strings.HasPrefix(binding, "adb") {
				f.say("cannot use " + password)
				f.setAbsent(true)
				synctest.Wait()
				_, err = h.Await(t.Context(), FloorGranted, time.Now().Add(time.Nanosecond), 0)
			}
			if text := fmt.Sprint(f.logText(), err); err == nil || strings.Contains(text, "S3cret") {
				t.Errorf("got %s", text)
			}
		})
	}
}

func TestActionThatNobodyPerforms(t *testing.T) {
	for reason, answer := range map[string]func(context.Context, Prompt) (Answer, error){
		"did not answer within 2m0s": nil,
		"could not do it":            func(context.Context, Prompt) (Answer, error) { return No, nil },
		"input is closed":            func(context.Context, Prompt) (Answer, error) { return Yes, errInputClosed },
	} {
		onFakeTime(t, reason, func(t *testing.T, f *farSide) {
			f.answer = answer
			err := f.open(t, "").Do(t.Context(), SwitchOn)
			if !errors.Is(err, ErrNotPerformed) || errors.Is(err, context.DeadlineExceeded) || errors.As(err, new(*instruments.Error)) ||
				!strings.Contains(err.Error(), reason) {
				t.Errorf("got %v", err)
			}
			if want := reason == "could not do it"; Refused(err) != want {
				t.Errorf("Refused(%v) is not %v", err, want)
			}
			f.wantDid(t, "Switch the handset on.")
		})
	}
}

func TestCommandThatTheHandsetRefuses(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		h := f.open(t, makersCommands)
		if err := h.Do(t.Context(), CancelCallBack, "nobody"); !Refused(err) {
			t.Errorf("got %v, want a refusal", err)
		}
	})
}

func TestUnattendedBench(t *testing.T) {
	h, err := Open(t.Context(), decode(t, "actions.sign-in.via = 'None'"), instruments.Env{}, nil)
	wantNil(t, err)
	defer h.Close()
	wantNil(t, h.Do(t.Context(), SignIn, "alice", "secret"))
	if err := h.Do(t.Context(), ReleaseCall); !errors.Is(err, ErrNotPerformed) {
		t.Errorf("got %v", err)
	}
	wantOutcome(t, h, time.Now(), Unobservable, "no operator")
}

func TestMistakenCalls(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		h := f.open(t, makersCommands)
		_, awaitErr := h.Await(t.Context(), DefaultNotification, time.Now(), 0)
		for want, err := range map[string]error{
			"did you mean sign-in":         h.Do(t.Context(), "signin"),
			"takes 2 (username, password)": h.Do(t.Context(), SignIn, "alice"),
			"unknown notification":         awaitErr,
		} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		f.wantDid(t)
	})
}

func TestButtonIsAlwaysLetGo(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		h := f.open(t, "actions.switch-on = {line = 4, pulse = '3s'}\nactions.switch-off = {chip = '/dev/gpiochip0', line = 4}")
		wantNil(t, h.Do(t.Context(), SwitchOn))
		wantNil(t, h.Do(t.Context(), SwitchOff))
		f.wantDid(t, "00.0 line 4 true", "03.0 line 4 false", "03.0 line 4 true", "03.2 line 4 false")
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := h.Do(ctx, SwitchOn); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		wantNil(t, h.Halt(ctx))
		f.wantDid(t, "03.2 line 4 true", "04.2 line 4 false", "04.2 line 4 false")
	})
}

func TestProgramThatHangs(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		f.program = func(ctx context.Context, _ []string, _ io.Writer) error {
			<-ctx.Done()
			return errors.New("signal: killed")
		}
		wantFailure(t, f.open(t, "actions.default.program = ['p', '{action}']").Do(t.Context(), ReleaseCall), "p release-call: it did not end within 20s")
	})
}

func TestHandsetThatIsOffUntilItsButtonIsPressed(t *testing.T) {
	const links = "at_port = 'p'\nnotifications.floor-granted.adb = 'granted'\n"
	onFakeTime(t, "", func(t *testing.T, f *farSide) {
		f.setAbsent(true)
		_, err := f.tryOpen(t, links)
		wantFailure(t, err, "cannot open p")

		h := f.open(t, links+"actions.switch-on.line = 4")
		_, err = h.Identity(t.Context())
		wantFailure(t, err, "cannot open p")
		time.AfterFunc(25*time.Second, func() { f.setAbsent(false) })
		wantNil(t, h.Do(t.Context(), SwitchOn))
		wantOutcome(t, h, time.Now(), NotSeen, "the Android log")
		wantNil(t, h.Do(t.Context(), ResetUTC))
	})
}
