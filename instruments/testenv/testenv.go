// Package testenv finds what a test needs from outside the checkout. Where
// that is lacking the test skips, unless MCXBENCH_CI=1: then it fails.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Lacks ends the test because the machine lacks what.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("MCXBENCH_CI") == "1" {
		t.Fatalf("CI must not skip this test, but it lacks %s", what)
	}
	t.Skipf("needs %s", what)
}

// Program returns the path of an outside program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lacks(t, "the program "+name)
	}
	return path
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			Lacks(t, "a checkout around the working directory")
		}
		dir = parent
	}
}

// Shared returns the path of a file or folder in the reference material,
// which lies in "shared" beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Lacks(t, "../shared/"+name)
	}
	return path
}
