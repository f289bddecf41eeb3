package sipmsg

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// URI is a SIP or SIPS URI, or any other in Scheme and Opaque. Escapes stay as sent.
type URI struct {
	Scheme   string // in lower case
	User     string
	Password string
	Host     string // an IPv6 address is without its brackets
	Port     uint16 // 0 if none is given
	Params   Params
	Headers  Params
	Opaque   string // all after the colon, where the scheme is neither sip nor sips
}

const (
	reserved = ";/?:@&=+$,"
	// uriMarks is what a URI may hold beside letters and digits. '#' is there for
	// telephone numbers, and '`' for the tokens in transport, user and method.
	uriMarks = reserved + "-_.!~*'()%[]#`"
)

// ParseURI reads a URI of any scheme.
func ParseURI(s string) (URI, error) {
	u, err := parseURI(s)
	if err != nil {
		return URI{}, fmt.Errorf("URI %s: %w", excerpt(s), err)
	}
	return u, nil
}

func parseURI(s string) (u URI, err error) {
	scheme, rest, _ := strings.Cut(s, ":")
	if rest == "" || scheme == "" || !isAlpha(scheme[0]) || span(scheme, "+-.") < len(scheme) {
		return u, fmt.Errorf("want a scheme, a colon and an address")
	}
	if n := span(s, uriMarks); n < len(s) {
		return u, fmt.Errorf("%q at offset %d must be escaped", s[n:n+1], n)
	}
	for i := range len(s) {
		if s[i] != '%' {
			continue
		}
		if _, ok := escapeAt(s, i); !ok {
			return u, fmt.Errorf("want two hex digits after the %% at offset %d", i)
		}
	}
	if u.Scheme = strings.ToLower(scheme); u.Scheme != "sip" && u.Scheme != "sips" {
		u.Opaque = rest
		return u, nil
	}
	// The user may hold ';' and '?', so it is cut off first.
	if userinfo, after, ok := strings.Cut(rest, "@"); ok {
		if u.User, u.Password, _ = strings.Cut(userinfo, ":"); u.User == "" {
			return u, fmt.Errorf("no user before the @")
		}
		if rest = after; strings.Contains(rest, "@") {
			return u, fmt.Errorf("a second @ must be escaped")
		}
	}
	rest, headers, hasHeaders := strings.Cut(rest, "?")
	rest, params, hasParams := strings.Cut(rest, ";")
	if u.Host, u.Port, err = parseHostPort(rest); err != nil {
		return u, err
	}
	if hasParams {
		if u.Params, err = splitPairs(params, ";"); err != nil {
			return u, err
		}
	}
	if hasHeaders {
		u.Headers, err = splitPairs(headers, "&")
	}
	return u, err
}

func splitPairs(s, separator string) (Params, error) {
	var ps Params
	for pair := range strings.SplitSeq(s, separator) {
		name, value, _ := strings.Cut(pair, "=")
		if name == "" {
			return nil, fmt.Errorf("a parameter has no name in %s", excerpt(s))
		}
		ps = append(ps, Param{Name: name, Value: value})
	}
	return ps, nil
}

// parseHostPort allows white space around the colon, as Via does.
func parseHostPort(s string) (host string, port uint16, err error) {
	s = trim(s)
	var rest string
	if inner, ok := strings.CutPrefix(s, "["); ok {
		host, rest, ok = strings.Cut(inner, "]")
		if addr, err := netip.ParseAddr(host); !ok || err != nil || !addr.Is6() || addr.Zone() != "" {
			return "", 0, fmt.Errorf("%s is not an IPv6 address in brackets", excerpt(s))
		}
	} else {
		n := span(s, "-._")
		host, rest = s[:n], s[n:]
	}
	if rest = trim(rest); host != "" && rest == "" {
		return host, 0, nil
	}
	digits, colon := cutMark(rest, ':')
	n, err := strconv.ParseUint(digits, 10, 16)
	if host == "" || !colon || err != nil {
		return "", 0, fmt.Errorf("%s is not a host with an optional port", excerpt(s))
	}
	return host, uint16(n), nil
}

func hostPort(host string, port uint16) string {
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if port == 0 {
		return host
	}
	return host + ":" + strconv.Itoa(int(port))
}

func (u URI) String() string {
	if u.Host == "" {
		return u.Scheme + ":" + u.Opaque
	}
	var b strings.Builder
	b.WriteString(u.Scheme + ":" + u.User)
	if u.Password != "" {
		b.WriteString(":" + u.Password)
	}
	if u.User != "" {
		b.WriteByte('@')
	}
	b.WriteString(hostPort(u.Host, u.Port) + u.Params.String())
	separator := "?"
	for _, h := range u.Headers {
		b.WriteString(separator + h.Name + "=" + h.Value)
		separator = "&"
	}
	return b.String()
}

// Equal compares by RFC 3261 19.1.4, IP addresses by value (RFC 5954) and tel URIs by RFC 3966 section 4.
func (u URI) Equal(v URI) bool {
	if u.Scheme == "tel" && v.Scheme == "tel" {
		return slices.Equal(telParts(u.Opaque), telParts(v.Opaque))
	}
	if u.Scheme != v.Scheme || plain(u.Opaque) != plain(v.Opaque) ||
		plain(u.User) != plain(v.User) || plain(u.Password) != plain(v.Password) ||
		!sameHost(u.Host, v.Host) || u.Port != v.Port {
		return false
	}
	up, vp := paramMap(u.Params), paramMap(v.Params)
	for name, a := range up {
		if b, ok := vp[name]; ok && a != b {
			return false
		}
	}
	for _, name := range []string{"transport", "user", "ttl", "method", "maddr"} {
		_, inU := up[name]
		if _, inV := vp[name]; inU != inV {
			return false
		}
	}
	return slices.Equal(headerSet(u.Headers), headerSet(v.Headers))
}

// SameURI reports whether a and b are both URIs, and equal.
func SameURI(a, b string) bool {
	u, errU := ParseURI(a)
	v, errV := ParseURI(b)
	return errU == nil && errV == nil && u.Equal(v)
}

// plain decodes the escapes that make no difference to a URI.
func plain(s string) string { return unescape(s, reserved+"%") }

func sameHost(a, b string) bool {
	x, errX := netip.ParseAddr(a)
	y, errY := netip.ParseAddr(b)
	return strings.EqualFold(a, b) || errX == nil && errY == nil && x == y
}

func paramMap(ps Params) map[string]string {
	m := make(map[string]string, len(ps))
	for _, p := range ps {
		m[strings.ToLower(plain(p.Name))] = strings.ToLower(plain(p.Value))
	}
	return m
}

func headerSet(ps Params) []string {
	var set []string
	for _, p := range ps {
		set = append(set, strings.ToLower(longName(plain(p.Name))+"="+plain(p.Value)))
	}
	slices.Sort(set)
	return set
}

// telParts returns the number without its visual separators, then the sorted parameters.
func telParts(opaque string) []string {
	parts := strings.Split(strings.ToLower(plain(opaque)), ";")
	parts[0] = strings.NewReplacer("-", "", ".", "", "(", "", ")", "").Replace(parts[0])
	slices.Sort(parts[1:])
	return parts
}
