package atport

import (
	"encoding/hex"
	"fmt"
	"strings"
)

// Form is what follows a command's name.
type Form int

// The forms (V.250 5.4).
const (
	Action Form = iota // nothing
	Set                // "=" and arguments, or a basic command's number
	Read               // "?"
	Test               // "=?"
)

// Command is one command of a line.
type Command struct {
	Name string // in upper case, such as "+CFUN"
	Form Form
	Args []string // strings are without their quotes and escapes
}

// Is reports whether the command sets these arguments, given with commas between them.
func (c Command) Is(args string) bool {
	return c.Form == Set && strings.Join(c.Args, ",") == args
}

// Quote returns text as a string constant (V.250 5.4.2.2).
func Quote(text string) string {
	var b strings.Builder
	for _, c := range []byte(text) {
		if c < 0x20 || c > 0x7e || c == '"' || c == '\\' {
			fmt.Fprintf(&b, `\%02X`, c)
		} else {
			b.WriteByte(c)
		}
	}
	return `"` + b.String() + `"`
}

// scanner is what is left of a command line. Spaces count only inside strings.
type scanner struct{ rest string }

func (s *scanner) take(prefix string) bool {
	var found bool
	s.rest, found = strings.CutPrefix(strings.TrimLeft(s.rest, " "), prefix)
	return found
}

func (s *scanner) takeAll(set string) string {
	text := strings.TrimLeft(s.rest, " ")
	s.rest = strings.TrimLeft(text, set)
	return text[:len(text)-len(s.rest)]
}

func (s *scanner) ended() bool { return s.take("") && s.rest == "" }

const (
	digits  = "0123456789"
	letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
)

// parse reads what follows "AT".
func parse(body string) ([]Command, error) {
	var commands []Command
	for s := (&scanner{body}); !s.ended(); {
		first := s.rest[:1]
		s.rest = s.rest[1:]
		switch {
		case strings.Contains(letters, first):
			commands = append(commands, Command{strings.ToUpper(first), Set, []string{s.takeAll(digits)}})
		case first == "+" || first == "^":
			c, err := s.extended(first)
			if err != nil {
				return nil, err
			}
			commands = append(commands, c)
		default:
			return nil, ErrSyntax
		}
	}
	return commands, nil
}

func (s *scanner) extended(prefix string) (Command, error) {
	c := Command{Name: prefix + strings.ToUpper(s.takeAll(letters+digits))}
	switch {
	case s.take("?"):
		c.Form = Read
	case s.take("=?"):
		c.Form = Test
	case s.take("="):
		c.Form = Set
		for more := true; more; more = s.take(",") {
			arg, err := s.argument()
			if err != nil {
				return c, err
			}
			c.Args = append(c.Args, arg)
		}
	}
	if !s.take(";") && !s.ended() {
		return c, ErrSyntax
	}
	return c, nil
}

func (s *scanner) argument() (string, error) {
	if !s.take(`"`) {
		return s.takeAll(digits), nil
	}
	text, rest, closed := strings.Cut(s.rest, `"`)
	if !closed {
		return "", ErrSyntax
	}
	s.rest = rest
	pieces := strings.Split(text, `\`)
	for i := 1; i < len(pieces); i++ {
		octet, err := hex.DecodeString(pieces[i][:min(2, len(pieces[i]))])
		if err != nil || len(octet) != 1 {
			return "", ErrSyntax
		}
		pieces[i] = string(octet) + pieces[i][2:]
	}
	return strings.Join(pieces, ""), nil
}
