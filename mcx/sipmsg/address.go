package sipmsg

import (
	"fmt"
	"strings"
)

// Address is a name-addr or addr-spec with the header's parameters, as in From, Contact and Route.
type Address struct {
	Display string
	URI     URI
	Params  Params
}

// ParseAddress reads one address. The "*" of a de-registration is not one.
func ParseAddress(s string) (Address, error) {
	var a Address
	var err error
	s = trim(s)
	rest := s
	if strings.HasPrefix(s, `"`) {
		if a.Display, rest, err = cutQuoted(s); err != nil {
			return Address{}, err
		}
		if !strings.HasPrefix(rest, "<") {
			return Address{}, fmt.Errorf("want '<' after the display name in %s", excerpt(s))
		}
	} else if n := span(s, tokenMarks+blanks); n < len(s) && s[n] == '<' {
		a.Display, rest = trim(s[:n]), s[n:]
	}

	var uri string
	if inner, ok := strings.CutPrefix(rest, "<"); ok {
		if uri, rest, ok = strings.Cut(inner, ">"); !ok {
			return Address{}, fmt.Errorf("no closing '>' in %s", excerpt(s))
		}
	} else {
		// Without brackets, the parameters are the header's (RFC 3261 20.10).
		uri, _, _ = strings.Cut(rest, ";")
		uri, rest = trim(uri), rest[len(uri):]
	}
	if a.URI, err = ParseURI(uri); err != nil {
		return Address{}, err
	}
	if a.Params, err = parseParams(rest, ';'); err != nil {
		return Address{}, err
	}
	return a, nil
}

// Tag returns the tag parameter, or "".
func (a Address) Tag() string { return a.Params.Get("tag") }

func (a Address) String() string {
	s := "<" + a.URI.String() + ">" + a.Params.String()
	if a.Display != "" {
		return Quote(a.Display) + " " + s
	}
	return s
}

// Via is one element of a Via header.
type Via struct {
	Transport string // in upper case
	Host      string // an IPv6 address is without its brackets
	Port      uint16 // 0 if none is given
	Params    Params
}

// parseVia reads one element of a Via header. Any protocol name and version pass, as in the grammar.
func parseVia(s string) (Via, error) {
	var v Via
	rest := trim(s)
	for i := range 3 {
		slash := true
		if i > 0 {
			rest, slash = cutMark(rest, '/')
		}
		if v.Transport, rest = cutToken(rest); !slash || v.Transport == "" {
			return Via{}, fmt.Errorf("%s does not start like SIP/2.0/UDP", excerpt(s))
		}
	}
	v.Transport = strings.ToUpper(v.Transport)
	sentBy, _, _ := strings.Cut(rest, ";")
	var err error
	if v.Host, v.Port, err = parseHostPort(sentBy); err != nil {
		return Via{}, err
	}
	if v.Params, err = parseParams(rest[len(sentBy):], ';'); err != nil {
		return Via{}, err
	}
	return v, nil
}

// Branch returns the branch parameter, or "".
func (v Via) Branch() string { return v.Params.Get("branch") }

func (v Via) String() string {
	return version + "/" + v.Transport + " " + hostPort(v.Host, v.Port) + v.Params.String()
}
