package mmi

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"

	"mcxbench/instruments"
	"mcxbench/instruments/testenv/guest"
)

func TestButtonAndLEDOnKernelLines(t *testing.T) {
	if !guest.Inside() {
		guest.Run(t, guest.Options{})
		return
	}
	const button, light = 0, 1
	for _, activeLow := range []bool{false, true} {
		chip := guest.NewChip(t, 2)
		chip.Pull(button, activeLow)
		chip.Pull(light, !activeLow)
		// The handset lights its LED if the button's line has really moved.
		env := instruments.Env{Log: func(x instruments.Exchange) {
			if x.Command != "" && x.Err == nil && chip.High(button) != activeLow {
				chip.Pull(light, !activeLow)
			}
		}}
		h, err := Open(t.Context(), decode(t, fmt.Sprintf(`
			actions.release-call = {chip = %[1]q, line = 0, active_low = %[2]v, pulse = "10ms"}
			notifications.floor-granted = {chip = %[1]q, line = 1, active_low = %[2]v}`, chip.Name, activeLow)), env, nil)
		wantNil(t, err)
		await := func(since time.Time, within time.Duration, want Outcome) {
			t.Helper()
			if o, err := h.Await(t.Context(), FloorGranted, since, within); err != nil || o.Outcome != want {
				t.Errorf("active low %v: got %+v, %v; want %v", activeLow, o, err, want)
			}
		}
		await(time.Now(), 20*time.Millisecond, Unobservable)
		chip.Pull(light, activeLow)
		_, _, err = h.leds[h.settings.notification(FloorGranted).gpioLine()].dark.wait(t.Context(), time.Time{}, time.Minute)
		wantNil(t, err)
		await(time.Now(), 20*time.Millisecond, NotSeen)
		since := time.Now()
		wantNil(t, h.Do(t.Context(), ReleaseCall))
		await(since, time.Minute, Seen)
		if chip.High(button) != activeLow {
			t.Error("the button is still pressed")
		}
		chip.Unplug()
		_, err = h.Await(t.Context(), FloorGranted, time.Now(), 0)
		wantFailure(t, err, chip.Name)
		wantFailure(t, h.Do(t.Context(), ReleaseCall), "press")
		if h.Close() == nil {
			t.Error("Close claims to have released a line that has gone")
		}
	}
}

func TestRealProgramGetsItsArgumentAsItIs(t *testing.T) {
	s, file := DefaultSettings(), filepath.Join(t.TempDir(), "got")
	s.Actions = map[Action]ActionBinding{
		StartGroupCall: {Program: []string{"sh", "-c", `printf %s "$1" >"$0"`, file, "{group}"}},
		ReleaseCall:    {Program: []string{file + ".missing"}},
	}
	h, err := Open(t.Context(), s, instruments.Env{}, nil)
	wantNil(t, err)
	defer h.Close()
	const group = `fire "north"; it's $HOME *`
	wantNil(t, h.Do(t.Context(), StartGroupCall, group))
	if got, err := os.ReadFile(file); string(got) != group {
		t.Errorf("the program got %q, %v", got, err)
	}
	wantFailure(t, h.Do(t.Context(), ReleaseCall), "no such file")
}

func TestOperatorAtARealTerminal(t *testing.T) {
	person, tty, err := pty.Open()
	wantNil(t, err)
	defer person.Close()
	defer tty.Close()
	terminal := NewTerminal(tty, tty)
	defer terminal.Close()
	go func() {
		if _, err := bufio.NewReader(person).ReadString(':'); err == nil {
			fmt.Fprint(person, "n\r")
		}
	}()
	wantAnswer(t, terminal, true, No)
}
