// Package cpeer builds and runs the small C programs through which tests reach
// outside libraries, so that the product needs no cgo.
package cpeer

import (
	"bytes"
	_ "embed" // for header
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
)

//go:embed peer.h
var header []byte

// Program is the path of a built peer.
type Program string

// Build compiles a source file, which may include peer.h, against the named
// libraries. Where one is not installed, the test ends as testenv.Lacks decides.
func Build(t testing.TB, source string, libraries ...string) Program {
	t.Helper()
	gcc := testenv.Program(t, "gcc")
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "peer.h"), header, 0o600); err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(dir, "peer")
	args := []string{"-O1", "-Wall", "-I", dir, "-o", program, source}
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

// Call runs a command of the program with its arguments in hex, and decodes each line of its output from hex.
func (p Program) Call(t testing.TB, command string, values ...[]byte) (results [][]byte) {
	t.Helper()
	args := []string{command}
	for _, value := range values {
		args = append(args, hex.EncodeToString(value))
	}
	for line := range strings.FieldsSeq(string(p.Run(t, nil, args...))) {
		result, err := hex.DecodeString(line)
		if err != nil {
			t.Fatalf("peer %s printed %q", command, line)
		}
		results = append(results, result)
	}
	return results
}
