package tomlfile

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var (
	lineEnds           = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	beyondASCIIInValue = regexp.MustCompile(`(?m)^[^#\n]*[^\x00-\x7f]`)
	// Text pasted from a web page or a word processor is indented and spaced with these.
	oddSpaces = regexp.MustCompile(`(?m)^[^"'#\n]*\x{a0}[^"'#\n]*`)
)

// decodeText returns a file's text as UTF-8 with LF line ends.
func decodeText(data []byte) (text string, guessed bool) {
	from := unicode.UTF8BOM
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), len(data) > 1 && data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), len(data) > 1 && data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		from, guessed = charmap.Windows1252, true
		data = bytes.TrimPrefix(data, []byte("\ufeff"))
	}
	// These decoders put U+FFFD for what they cannot read, and do not fail.
	decoded, _ := from.NewDecoder().Bytes(data)
	text = lineEnds.Replace(strings.TrimRight(string(decoded), "\x1a"))
	text = oddSpaces.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	return text, guessed && beyondASCIIInValue.MatchString(text)
}
