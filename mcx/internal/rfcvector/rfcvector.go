// Package rfcvector reads the test data in the appendices of RFC 6507 and RFC 6508 for tests.
package rfcvector

import (
	"encoding/hex"
	"os"
	"regexp"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
)

var pageBreak = regexp.MustCompile(`(?m)^.*\[Page \d+\]\s+RFC .*$`)

// Appendix returns a function that gives the first hex value assigned to a name in an RFC's appendix A.
func Appendix(t *testing.T, rfc string) func(name string) []byte {
	t.Helper()
	file, err := os.ReadFile(testenv.Shared(t, "spec/rfc/"+rfc+".txt"))
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(pageBreak.ReplaceAllString(string(file), ""), "\nAppendix A.")
	return func(name string) []byte {
		t.Helper()
		match := regexp.MustCompile(`(?m)^ +` + regexp.QuoteMeta(name) + ` +:?= (?:0x)?((?:\s*[0-9A-F]{2,8}\b)+)`).FindStringSubmatch(text)
		if match == nil {
			t.Fatalf("%s has no value %s", rfc, name)
		}
		digits := strings.Join(strings.Fields(match[1]), "")
		value, err := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}
