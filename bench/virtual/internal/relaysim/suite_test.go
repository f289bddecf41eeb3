package relaysim

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/ptt"
	"mcxbench/instruments/testenv/guest"
)

// rig is a PTT driver's equipment, seen from the handset's side.
type rig struct {
	settings ptt.Settings
	env      instruments.Env
	pressed  func() bool
	vanish   func()
	identity string
}

func (r rig) open(t *testing.T) *ptt.Button {
	t.Helper()
	b, err := ptt.Open(t.Context(), r.settings, r.env)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func (r rig) want(t *testing.T, pressed bool, err error) {
	t.Helper()
	if got := r.pressed(); err != nil || got != pressed {
		t.Fatalf("pressed = %v, %v; want %v", got, err, pressed)
	}
}

func errOf(_ time.Time, err error) error { return err }

func wantFailure(t *testing.T, err error, texts ...string) {
	t.Helper()
	if _, is := errors.AsType[*instruments.Error](err); !is {
		t.Fatalf("got %v, want an *instruments.Error", err)
	}
	for _, text := range texts {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("%q lacks %q", err, text)
		}
	}
}

// suite is what every PTT driver must do.
var suite = map[string]func(*testing.T, rig){
	"press and release": func(t *testing.T, r rig) {
		logged := 0
		r.env.Log = func(x instruments.Exchange) {
			if x.Instrument == "ptt" {
				logged++
			}
		}
		b := r.open(t)
		r.want(t, false, nil)
		for _, pressed := range []bool{true, true, false, false, true, false} {
			move, before, loggedBefore := b.Release, time.Now(), logged
			if pressed {
				move = b.Press
			}
			at, err := move(t.Context())
			r.want(t, pressed, err)
			if at.Before(before) || at.After(time.Now()) || logged == loggedBefore {
				t.Errorf("edge at %v, called at %v; %d exchanges logged", at, before, logged-loggedBefore)
			}
		}
	},
	"halt": func(t *testing.T, r rig) {
		b := r.open(t)
		r.want(t, false, b.Halt(t.Context()))
		r.want(t, true, errOf(b.Press(t.Context())))
		r.want(t, false, b.Halt(t.Context()))
		r.want(t, false, b.Halt(t.Context()))
	},
	"close releases": func(t *testing.T, r rig) {
		b := r.open(t)
		r.want(t, true, errOf(b.Press(t.Context())))
		r.want(t, false, b.Close())
		r.want(t, false, b.Close())
		wantFailure(t, errOf(b.Press(t.Context())))
		r.want(t, true, errOf(r.open(t).Press(t.Context())))
	},
	"interrupt": func(t *testing.T, r rig) {
		b := r.open(t)
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := b.Press(ended); !errors.Is(err, context.Canceled) || r.pressed() {
			t.Errorf("Press after an interrupt: %v, pressed = %v", err, r.pressed())
		}
		r.want(t, true, errOf(b.Press(t.Context())))
		_, _ = b.Release(ended) // whether or not it gets through
		r.want(t, false, b.Close())
	},
	"identity": func(t *testing.T, r rig) {
		if got, err := r.open(t).Identity(t.Context()); err != nil || !strings.Contains(got, r.identity) {
			t.Errorf("got %q, %v; want %q", got, err, r.identity)
		}
	},
	"equipment disappears": func(t *testing.T, r rig) {
		b := r.open(t)
		r.vanish()
		wantFailure(t, errOf(b.Press(t.Context())), "ptt")
		wantFailure(t, b.Halt(t.Context()), "ptt")
		_, err := ptt.Open(t.Context(), r.settings, r.env)
		wantFailure(t, err, "ptt")
	},
}

func TestSuiteOnRelay(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r, _, _ := relayRig(t)
				test(t, r)
			})
		})
	}
}

func TestSuiteOnKernelLine(t *testing.T) {
	if !guest.Inside() {
		guest.Run(t, guest.Options{})
		return
	}
	const line = 17
	for polarity, activeLow := range map[string]bool{"active high": false, "active low": true} {
		for name, test := range suite {
			t.Run(polarity+"/"+name, func(t *testing.T) {
				chip := guest.NewChip(t, 32)
				chip.Pull(line, activeLow) // the resistor that makes PTT rest released
				s := ptt.DefaultSettings()
				s.Driver, s.Chip, s.Line, s.ActiveLow = ptt.GPIO, chip.Name, line, activeLow
				test(t, rig{
					settings: s, pressed: func() bool { return chip.High(line) != activeLow },
					vanish: chip.Unplug, identity: chip.Name + " line 17, " + polarity,
				})
			})
		}
	}
}
