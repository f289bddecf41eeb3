package sipmsg

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

const blanks = " \t"

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func trimLeft(s string) string {
	for s != "" && isBlank(s[0]) {
		s = s[1:]
	}
	return s
}

func trim(s string) string {
	for s = trimLeft(s); s != "" && isBlank(s[len(s)-1]); {
		s = s[:len(s)-1]
	}
	return s
}

func isAlpha(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

// span returns how many bytes at the start of s are letters, digits or in extra.
func span(s, extra string) int {
	for i := range len(s) {
		if c := s[i]; !isAlpha(c) && (c < '0' || c > '9') && strings.IndexByte(extra, c) < 0 {
			return i
		}
	}
	return len(s)
}

const tokenMarks = "-.!%*_+`'~"

func isToken(s string) bool { return s != "" && span(s, tokenMarks) == len(s) }

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// cutToken returns the token at the start of s, and the rest without leading white space.
func cutToken(s string) (token, rest string) {
	n := span(s, tokenMarks)
	return s[:n], trimLeft(s[n:])
}

// cutMark removes a separator at the start of s, and the white space after it.
func cutMark(s string, mark byte) (string, bool) {
	if s == "" || s[0] != mark {
		return s, false
	}
	return trimLeft(s[1:]), true
}

// cutQuoted reads the quoted-string at the start of s.
func cutQuoted(s string) (text, rest string, err error) {
	var b strings.Builder
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == '"':
			return b.String(), trimLeft(s[i+1:]), nil
		case s[i] == '\\' && i+1 < len(s):
			i++
		}
		b.WriteByte(s[i])
	}
	return "", "", fmt.Errorf("no closing quote in %s", excerpt(s))
}

// Quote returns text as a quoted-string.
func Quote(text string) string {
	b := append(make([]byte, 0, len(text)+2), '"')
	for _, c := range []byte(text) {
		if c == '"' || c == '\\' || c == 0x7f || c < ' ' && c != '\t' {
			b = append(b, '\\')
		}
		b = append(b, c)
	}
	return string(append(b, '"'))
}

// SplitList splits a header value at the commas outside quotes and angle brackets. It drops empty elements.
func SplitList(value string) []string {
	var list []string
	start, quoted, bracketed := 0, false, false
	add := func(end int) {
		if element := trim(value[start:end]); element != "" {
			list = append(list, element)
		}
		start = end + 1
	}
	for i := 0; i < len(value); i++ {
		switch c := value[i]; {
		case bracketed:
			bracketed = c != '>'
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '<':
			bracketed = true
		case c == ',':
			add(i)
		}
	}
	add(len(value))
	return list
}

// unescape decodes each %XX in s, except those that stand for a byte in keep, which it writes in upper case.
func unescape(s, keep string) string {
	if !strings.Contains(s, "%") {
		return s
	}
	var b strings.Builder
	for i := 0; i < len(s); i++ {
		c, ok := escapeAt(s, i)
		switch {
		case !ok:
			b.WriteByte(s[i])
			continue
		case strings.IndexByte(keep, c) >= 0:
			b.WriteString(strings.ToUpper(s[i : i+3]))
		default:
			b.WriteByte(c)
		}
		i += 2
	}
	return b.String()
}

func escapeAt(s string, i int) (byte, bool) {
	if s[i] != '%' || i+3 > len(s) {
		return 0, false
	}
	c, err := strconv.ParseUint(s[i+1:i+3], 16, 8)
	return byte(c), err == nil
}

const maxExcerpt = 120

// excerpt quotes the start of s for an error.
func excerpt(s string) string {
	if len(s) > maxExcerpt {
		return strconv.Quote(s[:maxExcerpt]) + "..."
	}
	return strconv.Quote(s)
}

// printable makes a peer's text short and safe for a terminal.
func printable(s string) string {
	if len(s) > maxExcerpt {
		s = s[:maxExcerpt] + "..."
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, s)
}
