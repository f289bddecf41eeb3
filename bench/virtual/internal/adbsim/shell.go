package adbsim

import (
	"fmt"
	"strings"
)

// maxLine is far above what adb itself passes on.
const maxLine = 1 << 20

// split cuts a line into words as a POSIX shell does. What the shell would
// expand, or take for more than one simple command, is an error here, so that a
// word that was not quoted never passes unnoticed.
func split(line string) ([]string, error) {
	if len(line) > maxLine {
		return nil, fmt.Errorf("the line has %d bytes, more than %d", len(line), maxLine)
	}
	var (
		words  []string
		word   []byte
		inWord bool
		quote  byte
	)
	for i := 0; i < len(line); i++ {
		c := line[i]
		switch {
		case c == 0:
			return nil, fmt.Errorf("a NUL at offset %d", i)
		case quote != 0 && c == quote:
			quote = 0
		case quote == '\'':
			word = append(word, c)
		case c == '\\' && i+1 < len(line) && line[i+1] != 0 && (quote == 0 || strings.IndexByte("$`\"\\\n", line[i+1]) >= 0):
			if i++; line[i] != '\n' {
				word, inWord = append(word, line[i]), true
			}
		case c == '$' || c == '`',
			quote == 0 && strings.IndexByte(";&|<>()*?[{\n", c) >= 0,
			!inWord && (c == '#' || c == '~'):
			return nil, fmt.Errorf("the %q at offset %d is shell syntax, which is not simulated", c, i)
		case quote == 0 && (c == '\'' || c == '"'):
			quote, inWord = c, true
		case quote == 0 && (c == ' ' || c == '\t'):
			if inWord {
				words, word, inWord = append(words, string(word)), nil, false
			}
		default:
			word, inWord = append(word, c), true
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("no closing %c", quote)
	}
	if inWord {
		words = append(words, string(word))
	}
	return words, nil
}
