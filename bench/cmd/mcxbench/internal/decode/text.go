package decode

import (
	"bytes"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// plainText returns a file as UTF-8 with no byte-order mark and no DOS end-of-file
// mark. Both kinds of file begin with ASCII, so a zero octet gives away UTF-16 that has no mark.
func plainText(file []byte) []byte {
	fallback := encoding.Nop
	switch {
	case len(file) >= 2 && file[0] == 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case len(file) >= 2 && file[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback.NewDecoder()), file)
	if err != nil {
		return file // and its parser will say what is wrong
	}
	return bytes.TrimRight(bytes.TrimLeft(text, "\ufeff"), "\x1a\x00")
}
