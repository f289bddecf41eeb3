package body

import (
	"fmt"
	"strings"
)

// setContentType reads a Content-Type value (RFC 2045 5.1, RFC 3261 20.15).
func (p *Part) setContentType(value string) error {
	mediaType, params, _ := strings.Cut(withoutComments(value), ";")
	kind, subtype, _ := strings.Cut(mediaType, "/")
	kind, subtype = strings.TrimSpace(kind), strings.TrimSpace(subtype)
	if !isToken(kind) || !isToken(subtype) {
		return fmt.Errorf("Content-Type %.80q is not a media type", value)
	}
	p.Type, p.Params = strings.ToLower(kind+"/"+subtype), strings.TrimSpace(params)
	return nil
}

func isToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`()<>@,;:\"/[]?=`, r)
	})
}

// withoutComments removes the comments of RFC 822, which nest, from outside quoted strings.
func withoutComments(value string) string {
	var b strings.Builder
	depth, quoted := 0, false
	for i := 0; i < len(value); i++ {
		switch c := value[i]; {
		case c == '\\' && i+1 < len(value) && (quoted || depth > 0):
			if quoted {
				b.WriteString(value[i : i+2])
			}
			i++
		case c == '(' && !quoted:
			depth++
		case c == ')' && depth > 0:
			depth--
		case depth == 0:
			quoted = quoted != (c == '"')
			b.WriteByte(c)
		}
	}
	return b.String()
}

// parameter returns the named parameter's value, unquoted, or "".
func parameter(params, name string) string {
	var b strings.Builder
	quoted := false
	params += ";"
	for i := 0; i < len(params); i++ {
		switch c := params[i]; {
		case c == '\\' && quoted && i+1 < len(params):
			i++
			b.WriteByte(params[i])
		case c == '"':
			quoted = !quoted
		case quoted:
			b.WriteByte(c)
		case c == ';':
			if key, value, _ := strings.Cut(b.String(), "="); strings.EqualFold(key, name) {
				return value
			}
			b.Reset()
		case !strings.ContainsRune(" \t\r\n", rune(c)):
			b.WriteByte(c)
		}
	}
	return ""
}

// contentID returns a Content-ID without its brackets, which some stacks leave out.
func contentID(value string) string {
	if _, rest, ok := strings.Cut(value, "<"); ok {
		value = rest
	}
	value, _, _ = strings.Cut(value, ">")
	return strings.TrimSpace(value)
}
