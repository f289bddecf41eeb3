// Package adbsim stands in for the adb program and the Android handset behind
// it. It joins and splits a shell command as adb and the handset's shell would,
// reboots as awkwardly as real handsets do, and puts a mock location in the sky.
package adbsim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/instruments"
)

// Serial is the simulated handset's serial number.
const Serial = "mcxbench-virtual"

// A reboot's stages, counted from the command. The handset answers as before
// until it goes down, and is within reach again well before Android is up.
const (
	goesDown  = 2 * time.Second
	comesBack = 10 * time.Second
	isUp      = 20 * time.Second
)

// Options describes the handset.
type Options struct {
	NoProviders   bool // an older Android, whose `cmd location` has no providers
	WholeSeconds  bool // an older date, which does not know %N
	NoBootID      bool // the shell may not read the kernel's boot id
	OverTCP       bool // commands hang while it is down, where over USB they fail
	RebootFails   bool // `adb reboot` exits 255 although it works
	IgnoresReboot bool // `adb reboot` does nothing
	// Command, if not nil, runs the commands that the simulator does not know.
	Command func(argv []string) (output string, status int)
}

// Phone is a handset on the end of adb.
type Phone struct {
	options Options
	sky     *sky.Sky

	mu       sync.Mutex
	changed  chan struct{} // closed and replaced when the log grows or a fault comes or goes
	boots    int
	rebooted time.Time // when the latest reboot was asked for
	log      []entry
	mock     mockProvider
	faults   []fault
	hung     bool
	gone     bool
}

// New returns a handset that is up. Its mock location goes to air.
func New(air *sky.Sky, o Options) *Phone {
	return &Phone{options: o, sky: air, changed: make(chan struct{})}
}

// Env returns env with the stand-in in place of the program "adb". Other programs start as before.
func (p *Phone) Env(env instruments.Env) instruments.Env {
	others := env
	env.Start = func(ctx context.Context, argv []string, output io.Writer) (func() error, error) {
		if argv[0] != "adb" {
			return others.StartProgram(ctx, argv, output)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		done := make(chan error, 1)
		go func() { done <- p.adb(ctx, argv[1:], output) }()
		return func() error { return <-done }, nil
	}
	return env
}

var errKilled = errors.New("signal: killed")

// exit prints text and returns what os/exec would for the status.
func exit(output io.Writer, text string, status int) error {
	if text != "" {
		fmt.Fprintln(output, text)
	}
	if status != 0 {
		return fmt.Errorf("exit status %d", status)
	}
	return nil
}

func (p *Phone) adb(ctx context.Context, args []string, output io.Writer) error {
	serial := Serial
	if len(args) >= 2 && args[0] == "-s" {
		serial, args = args[1], args[2:]
	}
	switch reach := p.reach(strings.Join(args, " ")); {
	case serial != Serial, reach == absent:
		return exit(output, fmt.Sprintf("adb: device '%s' not found", serial), 1)
	case reach == silent:
		<-ctx.Done()
		return errKilled
	case reach == refusing:
		return exit(output, "Exception occurred while executing the command", 255)
	}
	switch {
	case slices.Equal(args, []string{"reboot"}):
		return exit(output, "", p.reboot())
	case len(args) < 2 || args[0] != "shell":
		return exit(output, "adb: unknown command "+strings.Join(args, " "), 1)
	}
	argv, err := split(strings.Join(args[1:], " "))
	switch {
	case err != nil:
		return exit(output, "/system/bin/sh: "+err.Error(), 1)
	case len(argv) == 0:
		return nil
	case argv[0] == "logcat":
		return p.logcat(ctx, argv[1:], output)
	}
	text, status, known := p.builtin(argv)
	if !known && p.options.Command != nil {
		text, status = p.options.Command(argv)
	}
	return exit(output, text, status)
}

func (p *Phone) builtin(argv []string) (text string, status int, known bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	is := func(words ...string) bool { return slices.Equal(argv, words) }
	switch {
	case argv[0] == "getprop" && len(argv) == 2:
		return p.property(argv[1]), 0, true
	case is("id", "-u"):
		return shellUID, 0, true
	case is("date", "+%s.%N") && p.options.WholeSeconds:
		return fmt.Sprintf("%d.%%N", clock().Unix()), 0, true
	case is("date", "+%s.%N"):
		now := clock()
		return fmt.Sprintf("%d.%09d", now.Unix(), now.Nanosecond()), 0, true
	case is("cat", bootIDFile) && p.options.NoBootID:
		return "cat: " + bootIDFile + ": Permission denied", 1, true
	case is("cat", bootIDFile):
		boot := p.boots
		if p.within(0, goesDown) {
			boot--
		}
		return fmt.Sprintf("00000000-0000-4000-8000-%012d", boot), 0, true
	case argv[0] == "appops":
		text, status = p.appops(argv[1:])
		return text, status, true
	case len(argv) >= 2 && argv[0] == "cmd" && argv[1] == "location":
		text, status = p.location(argv[2:])
		return text, status, true
	}
	return "/system/bin/sh: " + argv[0] + ": inaccessible or not found", 127, false
}

const bootIDFile = "/proc/sys/kernel/random/boot_id"

// clock is the handset's own time, which is not the host's.
func clock() time.Time { return time.Now().Add(-97 * time.Minute) }

func (p *Phone) property(name string) string {
	if name == "dev.bootcomplete" && !p.within(goesDown, isUp) {
		return "1"
	}
	return map[string]string{
		"ro.product.manufacturer":  "mcxbench",
		"ro.product.model":         "simulated handset",
		"ro.build.version.release": "14",
	}[name]
}

func (p *Phone) reboot() (status int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.options.IgnoresReboot {
		p.boots, p.rebooted, p.mock = p.boots+1, time.Now(), mockProvider{}
		p.sky.Off()
		p.notify()
	}
	if p.options.RebootFails {
		return 255
	}
	return 0
}

// within reports whether the latest reboot is between two of its stages.
func (p *Phone) within(from, to time.Duration) bool {
	since := time.Since(p.rebooted)
	return p.boots > 0 && since >= from && since < to
}

func (p *Phone) notify() {
	close(p.changed)
	p.changed = make(chan struct{})
}
