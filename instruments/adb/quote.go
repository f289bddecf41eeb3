package adb

import (
	"regexp"
	"slices"
	"strings"
)

// plainWord matches what a POSIX shell and Android's mksh take as it stands.
var plainWord = regexp.MustCompile(`^[A-Za-z0-9_./:,+@%-]+$`)

// reservedWords are syntax, not commands, at the start of a line.
var reservedWords = strings.Fields("case do done elif else esac fi for function if in select then time until while")

// commandLine quotes argv for the handset's shell: adb joins its own arguments
// with spaces and quotes nothing.
func commandLine(argv []string) string {
	words := make([]string, len(argv))
	for i, word := range argv {
		// adb would take a leading dash for an option of its own.
		special := i == 0 && (strings.HasPrefix(word, "-") || slices.Contains(reservedWords, word))
		if special || !plainWord.MatchString(word) {
			word = "'" + escape(word) + "'"
		}
		words[i] = word
	}
	return strings.Join(words, " ")
}

// escape makes text fit to stand between single quotes.
func escape(text string) string { return strings.ReplaceAll(text, "'", `'\''`) }
