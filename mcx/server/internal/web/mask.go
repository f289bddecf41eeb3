package web

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const (
	masked = "********"
	// distinctive is the length from which a password is masked wherever it
	// stands. A shorter one would match parts of everything.
	distinctive = 6
)

// masker keeps passwords, right or wrong, out of events and traffic.
type masker struct {
	password string
	field    string // the login form's name for it
}

// text masks the password in free text: as it is, escaped or quoted.
func (m masker) text(s string) string {
	quoted := strconv.Quote(m.password)
	s = strings.ReplaceAll(s, quoted, masked)
	if len(m.password) < distinctive {
		return s
	}
	for _, form := range []string{m.password, quoted[1 : len(quoted)-1], url.QueryEscape(m.password), url.PathEscape(m.password)} {
		s = strings.ReplaceAll(s, form, masked)
	}
	return s
}

// isSecret reports whether a parameter or header field is named like a password.
func (m masker) isSecret(name string) bool {
	lower := strings.ToLower(name)
	return name == m.field || strings.Contains(lower, "pass") || strings.Contains(lower, "pwd") || strings.Contains(lower, "secret")
}

// form masks a query or a form-encoded body. Of a login it shows only the
// parameters known to be harmless, since a client may call the password anything.
func (m masker) form(encoded string, login bool) string {
	pairs := strings.Split(encoded, "&")
	secretSeen := false
	for i, pair := range pairs {
		rawName, rawValue, named := strings.Cut(pair, "=")
		name, value := unescapeForm(rawName), unescapeForm(rawValue)
		harmless := named && (slices.Contains(userFields, name) || slices.Contains(authorizationParameters, name) || name == requestParameter)
		switch {
		case pair == "":
		case login && !harmless && (!named || secretSeen || strings.ContainsAny(rawName, "{\"<: \r\n")):
			pairs[i] = masked // no form at all, or the rest of a password whose & was not escaped
		case named && (m.isSecret(name) || login && !harmless || value == m.password || m.text(value) != value):
			pairs[i] = m.text(rawName) + "=" + masked
		default:
			pairs[i] = m.text(pair)
		}
		secretSeen = secretSeen || m.isSecret(name)
	}
	return strings.Join(pairs, "&")
}

func unescapeForm(s string) string {
	if plain, err := url.QueryUnescape(s); err == nil {
		return plain
	}
	return s
}

// request returns r as HTTP/1.1 with passwords masked, and a Content-Length to suit.
func (m masker) request(r *request, login bool) []byte {
	target, query, hasQuery := strings.Cut(r.RequestURI, "?")
	if r.URL.User != nil {
		target = r.URL.Scheme + "://" + r.URL.Host + r.path
	}
	if target = m.text(target); hasQuery {
		target += "?" + m.form(query, login)
	}
	var b strings.Builder
	b.WriteString(r.Method + " " + target + " " + r.Proto + "\r\n")

	framed, hidden := false, false
	for _, line := range r.lines[1:] {
		if line[0] == ' ' || line[0] == '\t' { // folded, and so a part of the field before
			if !hidden {
				b.WriteString(m.text(line) + "\r\n")
			}
			continue
		}
		name, value, _ := strings.Cut(line, ":")
		scheme, _, _ := strings.Cut(strings.TrimSpace(value), " ")
		lower := strings.ToLower(name)
		hidden = true
		switch {
		case lower == "content-length", lower == "transfer-encoding":
			framed = true
		case m.isSecret(name), strings.HasSuffix(lower, "authorization") && !strings.EqualFold(scheme, "Bearer"):
			b.WriteString(name + ": " + masked + "\r\n")
		default:
			hidden = false
			b.WriteString(name + ":" + m.text(value) + "\r\n")
		}
	}

	body := string(r.body)
	switch text := strings.TrimSpace(body); {
	case login, r.mediaType() == formType && !strings.HasPrefix(text, "<") && !strings.HasPrefix(text, "{"):
		body = m.form(body, login)
	case !strings.HasPrefix(text, "<") && m.isSecret(text):
		body = masked // credentials, in a form that we cannot take apart
	default:
		body = m.text(body)
	}
	if framed {
		b.WriteString("Content-Length: " + strconv.Itoa(len(body)) + "\r\n")
	}
	return []byte(b.String() + "\r\n" + body)
}
