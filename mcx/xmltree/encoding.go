package xmltree

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

var (
	// White space before the declaration is let through: a MIME part often starts with a spare line.
	declaration      = regexp.MustCompile(`^\s*<\?xml\s[^>]*\?>`)
	declaredEncoding = regexp.MustCompile(`\sencoding\s*=\s*["']([^"']*)["']`)
)

// toUTF8 finds a document's encoding as XML 1.0 appendix F does, and returns it
// in UTF-8 with its declaration blanked, so that line numbers stay true.
func toUTF8(data []byte) ([]byte, error) {
	starts := func(s string) bool { return bytes.HasPrefix(data, []byte(s)) }
	var from encoding.Encoding
	switch {
	case starts("\xef\xbb\xbf"):
		data = data[3:]
	case starts("\xfe\xff"), starts("\x00<"):
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case starts("\xff\xfe"), starts("<\x00"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	default:
		m := declaredEncoding.FindSubmatch(declaration.Find(data))
		if m == nil {
			break
		}
		name := string(m[1])
		// A declaration that could be read as ASCII is not in UTF-16, whatever it says.
		if upper := strings.ToUpper(name); upper == "UTF-8" || upper == "UTF8" || strings.HasPrefix(upper, "UTF-16") {
			break
		}
		var err error
		if from, err = ianaindex.IANA.Encoding(name); err != nil || from == nil {
			return nil, fmt.Errorf("XML encoding %.40q is not supported", name)
		}
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return nil, errors.Join(errors.New("XML is not in the encoding that it declares"), err)
		}
	}
	head := declaration.Find(data)
	return append(bytes.Repeat([]byte("\n"), bytes.Count(head, []byte("\n"))), data[len(head):]...), nil
}
