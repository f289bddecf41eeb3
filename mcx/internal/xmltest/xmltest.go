// Package xmltest holds XML that we build to the 3GPP schemas, with xmllint. It is for tests.
package xmltest

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcxbench/instruments/testenv"
)

// Validate returns xmllint's complaint, if it finds the document invalid against a schema of the reference material.
func Validate(t testing.TB, schema string, data []byte) error {
	t.Helper()
	return validate(t, testenv.Shared(t, "spec/xsd/"+schema), data)
}

func validate(t testing.TB, schema string, data []byte) error {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "xmllint"), "--nonet", "--noout", "--schema", schema, "-")
	cmd.Stdin = bytes.NewReader(data)
	out, err := cmd.CombinedOutput()
	const invalid = 3
	switch {
	case err == nil:
		return nil
	case cmd.ProcessState.ExitCode() != invalid:
		t.Fatalf("xmllint: %v\n%s", err, out)
	}
	return fmt.Errorf("%s", out)
}

// Valid requires a document to be valid with every extension point made strict:
// what lies in an anyExt must be declared by a schema, and is checked against it.
func Valid(t testing.TB, schema string, data []byte) {
	t.Helper()
	if err := Strictly(t, schema, data); err != nil {
		t.Errorf("not valid against %s: %v\n%s", schema, err, data)
	}
}

// Strictly is Validate against a copy of the schemas in which no wildcard is lax.
func Strictly(t testing.TB, schema string, data []byte) error {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(testenv.Shared(t, "spec/xsd"), "*.xsd"))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err == nil {
			text = bytes.ReplaceAll(text, []byte(`processContents="lax"`), []byte(`processContents="strict"`))
			err = os.WriteFile(filepath.Join(dir, filepath.Base(file)), text, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return validate(t, filepath.Join(dir, schema), data)
}

// Value generates text that XML carries unchanged, rich in what needs escaping.
func Value() *rapid.Generator[string] {
	return rapid.Map(rapid.StringOfN(rapid.RuneFrom([]rune("ab:@/;=% \t\r\n<>&\"']é火🚒")), 0, 12, -1), strings.TrimSpace)
}

// Seeded makes rapid's runs repeatable, unless a seed was given on the command line. Call it from TestMain.
func Seeded(m *testing.M) {
	if err := flag.Set("rapid.seed", "36579"); err != nil {
		panic(err)
	}
	m.Run()
}
