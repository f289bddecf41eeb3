//go:build unix

package adb

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/instruments"
)

// viaShell returns a device whose adb joins its arguments and hands them to
// the real /bin/sh, as adb does with the handset's.
func viaShell(t *testing.T, env instruments.Env) *Device {
	s := DefaultSettings()
	s.Program, s.Serial, s.Timeout = filepath.Join(t.TempDir(), "adb"), "A 1", time.Minute
	const script = `#!/bin/sh
[ "$1,$2,$3" = "-s,A 1,shell" ] || exit 99
shift 3
echo '* daemon not running; starting now' >&2
exec /bin/sh -c "$*"
`
	if err := os.WriteFile(s.Program, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	return New(s, env, "ue")
}

func TestWordsReachARealShellUnchanged(t *testing.T) {
	words := []string{"", " ", "a b", "it's", `"`, `\`, "$HOME", "`id`", "$(id)", "a;b", "*", "~", "#", "a=b", "{a,b}", "-n", "!", "a\nb", "grüße", "\xff", "if"}
	r := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		word := make([]byte, r.IntN(8))
		for i := range word {
			word[i] = byte(' ' + r.IntN(95))
		}
		words = append(words, string(word))
	}
	output, err := viaShell(t, instruments.Env{}).Shell(t.Context(), append([]string{"printf", `%s\000`}, words...)...)
	if got := strings.Split(strings.TrimSuffix(output, "\x00"), "\x00"); err != nil || !slices.Equal(got, words) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestFirstWordIsAlwaysACommand(t *testing.T) {
	d := viaShell(t, instruments.Env{})
	for _, word := range []string{"a=b", "if", "-x", "true;true"} {
		_, err := d.Shell(t.Context(), word)
		if e, ok := errors.AsType[*instruments.Error](err); !ok || e.Instrument != "ue (adb A 1)" || !strings.Contains(e.Error(), "exit status 127") {
			t.Errorf("%s: got %v, want no such command", word, err)
		}
	}
	for _, argv := range [][]string{nil, {""}, {"echo", "a\x00b"}} {
		if _, err := d.Shell(t.Context(), argv...); err == nil {
			t.Errorf("%q was run", argv)
		}
	}
}

func TestSecretsAreMasked(t *testing.T) {
	const secret = "hunter's pass"
	var shown []string
	d := viaShell(t, instruments.Env{Log: func(x instruments.Exchange) { shown = append(shown, x.Command, x.Reply, x.Err.Error()) }})
	_, first := d.ShellSecret(t.Context(), []string{"", "pass", secret}, "sh", "-c", `echo "$0"; exit 1`, "pw="+secret)
	_, second := d.ShellSecret(t.Context(), []string{secret}, "sh", "-c", `echo "$0"; exit 1`, commandLine([]string{secret}))
	for _, text := range append(shown, first.Error(), second.Error()) {
		if strings.Contains(text, "hunter") || !strings.Contains(text, "***") {
			t.Errorf("shown: %s", text)
		}
	}
}

func TestHungProgramIsEnded(t *testing.T) {
	d := viaShell(t, instruments.Env{})
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := d.Shell(ctx, "exec", "sleep", "600"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
	d.settings.Timeout = 50 * time.Millisecond
	if _, err := d.Shell(t.Context(), "exec", "sleep", "600"); err == nil || !strings.Contains(err.Error(), "sleep 600: no answer within 50ms") {
		t.Errorf("got %v, want a time-out", err)
	}
}

func TestMissingProgram(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := New(DefaultSettings(), instruments.Env{}, "ue").Identity(t.Context()); err == nil || !strings.Contains(err.Error(), "platform tools") {
		t.Errorf("got %v, want advice", err)
	}
}

func TestValidate(t *testing.T) {
	if list := DefaultSettings().Validate(); list != nil {
		t.Error(list)
	}
	if list := (Settings{Serial: " a"}).Validate(); len(list) != 4 {
		t.Error(list)
	}
}
