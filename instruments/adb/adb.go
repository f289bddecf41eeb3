// Package adb works an Android handset through the adb program: shell
// commands, its log, and reboots. Every call has a deadline, since adb hangs
// when a handset powers off.
package adb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"

	"mcxbench/instruments"
)

// maxOutput bounds what is kept of one command's output, and of one log line.
const maxOutput = 1 << 20

// Settings is an adb table of the bench file.
type Settings struct {
	Program       string        `toml:"program"`        // a name on PATH, or a path
	Serial        string        `toml:"serial"`         // as `adb devices` lists it; empty for the only device
	Timeout       time.Duration `toml:"timeout"`        // for one command
	RebootTimeout time.Duration `toml:"reboot_timeout"` // for going down and coming up
}

// DefaultSettings reaches the only device through the adb on PATH.
func DefaultSettings() Settings {
	return Settings{Program: "adb", Timeout: 8 * time.Second, RebootTimeout: 3 * time.Minute}
}

// Validate lists the mistakes in s.
func (s Settings) Validate() []instruments.Problem {
	var problems []instruments.Problem
	add := func(key, text string) { problems = append(problems, instruments.Problem{Key: key, Text: text}) }
	if s.Program == "" {
		add("program", `is empty; give "adb" or its path`)
	}
	if s.Serial != strings.TrimSpace(s.Serial) {
		add("serial", fmt.Sprintf("%q has spaces around it; copy it from `adb devices`", s.Serial))
	}
	if s.Timeout < time.Millisecond {
		add("timeout", fmt.Sprintf(`is %v; give a time such as "8s"`, s.Timeout))
	}
	if s.RebootTimeout < time.Millisecond {
		add("reboot_timeout", fmt.Sprintf(`is %v; give a time such as "3m"`, s.RebootTimeout))
	}
	return problems
}

// Device is one handset. It holds no connection and is safe for concurrent use.
type Device struct {
	settings Settings
	env      instruments.Env
	section  string
}

// New returns the handset that s names. Section is the part of the bench file
// that errors and the log name, such as "ue".
func New(s Settings, env instruments.Env, section string) *Device {
	return &Device{settings: s, env: env, section: section}
}

// Identity returns the handset's maker, model and Android release.
func (d *Device) Identity(ctx context.Context) (string, error) {
	var values []string
	for _, property := range []string{"ro.product.manufacturer", "ro.product.model", "ro.build.version.release"} {
		value, err := d.Shell(ctx, "getprop", property)
		if err != nil {
			return "", err
		}
		values = append(values, value)
	}
	return fmt.Sprintf("%s %s, Android %s", values[0], values[1], values[2]), nil
}

// Shell runs one command on the handset, which gets each of argv as one word
// whatever it holds. It returns both output streams, with LF line ends and none
// at the end, even if the command failed. A failure is an [*instruments.Error],
// unless ctx ended first.
func (d *Device) Shell(ctx context.Context, argv ...string) (string, error) {
	return d.ShellSecret(ctx, nil, argv...)
}

// ShellSecret is [Device.Shell] with each of secrets masked in the log, the error and the output.
func (d *Device) ShellSecret(ctx context.Context, secrets []string, argv ...string) (string, error) {
	shown := make([]string, len(argv))
	for i, word := range argv {
		shown[i] = mask(word, secrets)
	}
	command := "shell " + commandLine(shown)
	if len(argv) == 0 || argv[0] == "" {
		return "", d.failure(command, errors.New("no command given"))
	}
	if i := slices.IndexFunc(argv, func(word string) bool { return strings.Contains(word, "\x00") }); i >= 0 {
		return "", d.failure("shell", fmt.Errorf("word %d holds a NUL, which no shell can pass on", i+1))
	}
	return d.run(ctx, command, secrets, "shell", commandLine(argv))
}

// run runs adb itself with args, and records it as command.
func (d *Device) run(ctx context.Context, command string, secrets []string, args ...string) (string, error) {
	at := time.Now()
	limited, cancel := context.WithTimeout(ctx, d.settings.Timeout)
	defer cancel()
	var output boundedBuffer
	wait, err := d.start(limited, &output, args)
	if err == nil {
		err = wait()
	}
	text := mask(output.text(), secrets)
	switch {
	case err == nil:
	case ctx.Err() != nil:
		err = ctx.Err()
	case limited.Err() != nil:
		err = d.failure(command, fmt.Errorf("no answer within %v", d.settings.Timeout))
	case text != "":
		err = d.failure(command, fmt.Errorf("%w: %.300s", err, text))
	default:
		err = d.failure(command, err)
	}
	d.env.Record(instruments.Exchange{At: at, Instrument: d.section, Command: "adb " + command, Reply: text, Err: err})
	return text, err
}

func (d *Device) start(ctx context.Context, output io.Writer, args []string) (wait func() error, err error) {
	argv := []string{d.settings.Program}
	if d.settings.Serial != "" {
		argv = append(argv, "-s", d.settings.Serial)
	}
	wait, err = d.env.StartProgram(ctx, append(argv, args...), output)
	if errors.Is(err, exec.ErrNotFound) {
		err = fmt.Errorf("%w; install Android's platform tools, or set program to adb's path", err)
	}
	return wait, err
}

func (d *Device) failure(command string, err error) error {
	name := strings.TrimSpace("adb " + d.settings.Serial)
	return &instruments.Error{Instrument: fmt.Sprintf("%s (%s)", d.section, name), Command: command, Err: err}
}

// mask hides secrets, also where a shell has echoed one with our quoting.
func mask(text string, secrets []string) string {
	// Longest first, since one secret may hold another.
	for _, secret := range slices.SortedFunc(slices.Values(secrets), func(a, b string) int { return len(b) - len(a) }) {
		if secret != "" {
			text = strings.NewReplacer(escape(secret), "***", secret, "***").Replace(text)
		}
	}
	return text
}

// boundedBuffer keeps the first maxOutput bytes written to it.
type boundedBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.buf.Write(p[:min(len(p), maxOutput-b.buf.Len())])
	return len(p), nil
}

// text returns the output without what adb says on starting its own server.
func (b *boundedBuffer) text() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	text := strings.ReplaceAll(b.buf.String(), "\r\n", "\n")
	for strings.HasPrefix(text, "* daemon ") {
		_, text, _ = strings.Cut(text, "\n")
	}
	return strings.TrimRight(text, "\n")
}
