package sipmsg

import (
	"fmt"
	"slices"
	"strings"
)

// Param is one parameter. Value is without its quotes, and empty for a flag such as lr.
type Param struct {
	Name, Value string
	Quoted      bool
}

func (p Param) String() string {
	switch {
	case p.Quoted:
		return p.Name + "=" + Quote(p.Value)
	case p.Value != "":
		return p.Name + "=" + p.Value
	}
	return p.Name
}

// Params holds parameters in the order sent. Names match in any case.
type Params []Param

func (ps Params) index(name string) int {
	return slices.IndexFunc(ps, func(p Param) bool { return strings.EqualFold(p.Name, name) })
}

// Has reports whether the parameter is there, with a value or without.
func (ps Params) Has(name string) bool { return ps.index(name) >= 0 }

// Get returns the parameter's value, or "".
func (ps Params) Get(name string) string {
	if i := ps.index(name); i >= 0 {
		return ps[i].Value
	}
	return ""
}

// With returns a copy in which the parameter has the given value, unquoted.
func (ps Params) With(name, value string) Params {
	c := slices.Clone(ps)
	if i := c.index(name); i >= 0 {
		c[i] = Param{Name: name, Value: value}
		return c
	}
	return append(c, Param{Name: name, Value: value})
}

// String returns each parameter with a semicolon before it.
func (ps Params) String() string {
	var b strings.Builder
	for _, p := range ps {
		b.WriteString(";" + p.String())
	}
	return b.String()
}

// parseParams reads parameters that each start with the separator.
func parseParams(s string, separator byte) (Params, error) {
	var ps Params
	for s = trim(s); s != ""; {
		rest, ok := cutMark(s, separator)
		if !ok {
			return nil, fmt.Errorf("want %q before %s", separator, excerpt(s))
		}
		var p Param
		if p.Name, rest = cutToken(rest); p.Name == "" {
			return nil, fmt.Errorf("a parameter has no name at %s", excerpt(s))
		}
		if rest, ok = cutMark(rest, '='); ok {
			var err error
			if rest, err = p.cutValue(rest); err != nil {
				return nil, fmt.Errorf("parameter %s: %w", excerpt(p.Name), err)
			}
		}
		ps, s = append(ps, p), rest
	}
	return ps, nil
}

// cutValue reads a value. Unquoted, it may hold more than a token, since
// extensions put IPv6 addresses, URIs and base64 there.
func (p *Param) cutValue(s string) (rest string, err error) {
	if strings.HasPrefix(s, `"`) {
		p.Quoted = true
		p.Value, rest, err = cutQuoted(s)
		return rest, err
	}
	n := span(s, tokenMarks+"[]:/@=?&$#()")
	if n == 0 {
		return "", fmt.Errorf("want a value after the equals sign, got %s", excerpt(s))
	}
	p.Value = s[:n]
	return trimLeft(s[n:]), nil
}

// Token is a token or media type with parameters, as in Event, Content-Type,
// Subscription-State, Security-Client, and Accept-Contact, whose token is "*".
type Token struct {
	Value  string
	Params Params
}

// ParseToken reads one element of such a header.
func ParseToken(s string) (Token, error) {
	value, rest := cutToken(trim(s))
	ok := value != ""
	if after, slash := cutMark(rest, '/'); slash {
		var subtype string
		subtype, rest = cutToken(after)
		value, ok = value+"/"+subtype, ok && subtype != ""
	}
	if !ok {
		return Token{}, fmt.Errorf("%s does not start with a token", excerpt(s))
	}
	params, err := parseParams(rest, ';')
	if err != nil {
		return Token{}, err
	}
	return Token{value, params}, nil
}

// Is reports whether the token is value, in any case.
func (t Token) Is(value string) bool { return strings.EqualFold(t.Value, value) }

func (t Token) String() string { return t.Value + t.Params.String() }
