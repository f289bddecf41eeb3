package adb

import (
	"slices"
	"strings"
	"testing"
)

func linesOf(pieces ...string) (lines []string) {
	w := &lineWriter{each: func(line string) { lines = append(lines, line) }}
	for _, piece := range pieces {
		_, _ = w.Write([]byte(piece))
	}
	return lines
}

func TestEndlessLineIsCut(t *testing.T) {
	long := strings.Repeat("x", maxOutput-1)
	if got := linesOf("--------- beginning of main\r\n", long, long, "\nnext\r\r\n"); !slices.Equal(got, []string{long + "x", "next"}) {
		t.Errorf("got %.20q", got)
	}
}

func FuzzLinesDoNotDependOnPieces(f *testing.F) {
	f.Add("a\r\nb", "c\n\nd\n")
	f.Add("a\r", "\n")
	f.Fuzz(func(t *testing.T, a, b string) {
		if whole, cut := linesOf(a+b), linesOf(a, b); !slices.Equal(whole, cut) {
			t.Errorf("%q, but %q in two pieces", whole, cut)
		}
	})
}
