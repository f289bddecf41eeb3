package adbsim

import (
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
)

func TestSplitAgreesWithARealShell(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	const alphabet = "ab   ''\"\"\\\\\t\n$*#~=!"
	var script, want strings.Builder
	for accepted := 0; accepted < 1000; {
		line := make([]byte, r.IntN(12))
		for i := range line {
			line[i] = alphabet[r.IntN(len(alphabet))]
		}
		words, err := split(string(line) + " end")
		if err != nil {
			continue
		}
		accepted++
		script.WriteString("printf '<%s>' " + string(line) + " end\n")
		want.WriteString("<" + strings.Join(words, "><") + ">")
	}
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "sh"))
	cmd.Dir, cmd.Stdin = t.TempDir(), strings.NewReader(script.String())
	if got, err := cmd.CombinedOutput(); err != nil || string(got) != want.String() {
		t.Errorf("%v\nsh:    %q\nsplit: %q", err, got, want.String())
	}
}

func TestUnquotedSyntaxIsRefused(t *testing.T) {
	for _, line := range []string{"a;b", "a $b", `a "$b"`, "a *", "a #b", "a 'b", "a\nb", strings.Repeat("a", maxLine+1)} {
		if words, err := split(line); err == nil {
			t.Errorf("%.20q gave %.20q", line, words)
		}
	}
}

func FuzzWordsReachTheHandset(f *testing.F) {
	f.Add("it's $HOME", `"a\`)
	f.Add("", "a\nb;*")
	f.Fuzz(func(t *testing.T, a, b string) {
		if words, err := split(a); err == nil && len(words) > len(a) {
			t.Errorf("%q gave %d words", a, len(words))
		}
		var got []string
		_, d := connect(Options{Command: func(argv []string) (string, int) { got = argv; return "", 0 }})
		want := []string{"input", a, b}
		_, err := d.Shell(t.Context(), want...)
		if refused := strings.Contains(a+b, "\x00"); (err != nil) != refused || !refused && !slices.Equal(got, want) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
