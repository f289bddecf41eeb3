// Package cpeer builds and runs the small C programs through which tests reach
// outside libraries, so that the product needs no cgo.
package cpeer

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
)

// Program is the path of a built peer.
type Program string

// Build compiles a source file against the named libraries. Where one of them
// is not installed, the test ends as testenv.Lacks decides.
func Build(t testing.TB, source string, libraries ...string) Program {
	t.Helper()
	gcc := testenv.Program(t, "gcc")
	program := filepath.Join(t.TempDir(), "peer")
	args := []string{"-O1", "-Wall", "-o", program, source}
	for _, name := range libraries {
		// gcc gives back a bare name for a file that it cannot find.
		path, err := exec.CommandContext(t.Context(), gcc, "-print-file-name=lib"+name+".so").Output()
		if err != nil || !filepath.IsAbs(string(path)) {
			testenv.Lacks(t, "the development files of lib"+name)
		}
		args = append(args, "-l"+name)
	}
	if out, err := exec.CommandContext(t.Context(), gcc, args...).CombinedOutput(); err != nil {
		t.Fatalf("building %s: %v\n%s", source, err, out)
	}
	return Program(program)
}

// Run returns the program's output, and fails the test unless it exits with 0.
func (p Program) Run(t testing.TB, input []byte, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), string(p), args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("peer %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return out
}
