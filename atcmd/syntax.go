package atcmd

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Command is one command line.
type Command struct {
	Text    string        // such as "AT+CFUN?", with no line end
	Secrets []string      // values, before quoting, that no log or error may show
	Timeout time.Duration // zero means at_timeout, or at_power_timeout for +CFUN
}

// Validate reports why c cannot be sent as one command line.
func (c Command) Validate() error {
	if len(c.Text) < 2 || !strings.EqualFold(c.Text[:2], "AT") {
		return errors.New(`an AT command starts with "AT"`)
	}
	if i := strings.IndexFunc(c.Text, func(r rune) bool { return r < ' ' || r == 0x7F }); i >= 0 {
		return fmt.Errorf("control character %#02x at offset %d: give one command, with no line end", c.Text[i], i)
	}
	if strings.Count(c.Text, `"`)%2 != 0 {
		return errors.New("a string lacks its closing quote")
	}
	return nil
}

// Quote makes s a string constant, quotes included. A quote, a backslash and
// any byte outside printable ASCII become a backslash and two hex digits
// (V.250 5.4.2.2), so that no value can end the string or the line.
func Quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			fmt.Fprintf(&b, `\%02X`, c)
		} else {
			b.WriteByte(c)
		}
	}
	b.WriteByte('"')
	return b.String()
}

// unquote undoes Quote, and returns anything that is not a string as it is.
func unquote(s string) string {
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s
	}
	var b strings.Builder
	for s = s[1 : len(s)-1]; s != ""; {
		if s[0] == '\\' && len(s) >= 3 {
			if c, err := strconv.ParseUint(s[1:3], 16, 8); err == nil {
				b.WriteByte(byte(c))
				s = s[3:]
				continue
			}
		}
		b.WriteByte(s[0])
		s = s[1:]
	}
	return b.String()
}

// split cuts s at each sep outside quotes, and trims the parts.
func split(s string, sep byte) []string {
	var parts []string
	start, quoted := 0, false
	for i := range len(s) {
		switch {
		case s[i] == '"':
			quoted = !quoted
		case s[i] == sep && !quoted:
			parts = append(parts, strings.TrimSpace(s[start:i]))
			start = i + 1
		}
	}
	return append(parts, strings.TrimSpace(s[start:]))
}

var extendedName = regexp.MustCompile(`^[+^%$*#!][A-Za-z][A-Za-z0-9_]*`)

// cutName splits "+CFUN: 1,0" or "+CFUN=1,0" after the name, which it gives in
// capitals. The name is empty if the text has none.
func cutName(text string) (name, rest string) {
	name = extendedName.FindString(text)
	return strings.ToUpper(name), strings.TrimSpace(text[len(name):])
}

// values returns the fields of a line that starts with name and a colon.
func values(line, name string) ([]string, bool) {
	got, rest := cutName(line)
	rest, colon := strings.CutPrefix(rest, ":")
	if got != name || !colon {
		return nil, false
	}
	return split(rest, ','), true
}

// extended is one of the extended commands on a command line.
type extended struct {
	name string
	rest string // "?", "=?", "=1,1" or nothing
}

func parseCommand(text string) []extended {
	var all []extended
	for _, part := range split(text[min(2, len(text)):], ';') {
		// Basic commands may come first, with no separator: "ATE0+CMEE=1".
		if i := strings.IndexAny(part, "+^%$*#!"); i >= 0 {
			if name, rest := cutName(part[i:]); name != "" {
				all = append(all, extended{name, rest})
			}
		}
	}
	return all
}

// written returns the arguments of each command on the line that sets name.
func written(text, name string) [][]string {
	var all [][]string
	for _, c := range parseCommand(text) {
		if args, set := strings.CutPrefix(c.rest, "="); set && c.name == name && args != "?" {
			all = append(all, split(args, ','))
		}
	}
	return all
}

// restarts reports whether the line holds +CFUN=<fun>,1.
func restarts(text string) bool {
	return slices.ContainsFunc(written(text, "+CFUN"), func(args []string) bool { return len(args) > 1 && args[1] == "1" })
}

// RefusedError is a final result other than OK.
type RefusedError struct {
	Result string // such as "ERROR" or "+CME ERROR: 3"
}

func (e *RefusedError) Error() string { return "the handset answered " + e.Result }

// simBusy reports whether the same command may work in a moment.
func (e *RefusedError) simBusy() bool {
	cause, ok := strings.CutPrefix(strings.ToUpper(e.Result), "+CME ERROR")
	cause = strings.Trim(cause, ": ")
	return ok && (cause == "14" || cause == "SIM BUSY")
}

// final reports whether line ends the reply to command, and how.
func final(command, line string) (ends bool, refusal *RefusedError) {
	// The results of a call end only a dial or an answer. At other times they are unsolicited.
	upper := strings.ToUpper(command)
	call := strings.HasPrefix(upper, "ATD") || upper == "ATA"
	switch {
	case line == "OK", call && strings.HasPrefix(line, "CONNECT"):
		return true, nil
	case line == "ERROR", strings.HasPrefix(line, "+CME ERROR"), strings.HasPrefix(line, "+CMS ERROR"),
		call && slices.Contains([]string{"NO CARRIER", "BUSY", "NO ANSWER", "NO DIALTONE"}, line):
		return true, &RefusedError{line}
	}
	return false, nil
}

// role says to whom a line that came during a command belongs.
type role int

const (
	roleReply       role = iota
	roleUnsolicited      // a report that only happened to come now
	roleEither           // nothing tells, so both the caller and the listener get it
)

var (
	bareReports  = []string{"RDY", "RING", "NO CARRIER", "SMS READY", "CALL READY", "POWERED DOWN"}
	registration = []string{"+CREG", "+CGREG", "+CEREG", "+C5GREG"}
	statusField  = regexp.MustCompile(`^[0-9]{1,2}$`)
)

func classify(command []extended, line string) role {
	name, _ := cutName(line)
	if name == "" {
		if slices.Contains(bareReports, strings.ToUpper(line)) {
			return roleUnsolicited
		}
		return roleEither
	}
	asked := func(rest string) bool { return slices.Contains(command, extended{name, rest}) }
	switch {
	case asked("?") && slices.Contains(registration, name):
		// The reply is <n>,<stat>; the report is <stat>, then a quoted area code if anything.
		if fields, _ := values(line, name); len(fields) > 1 && statusField.MatchString(fields[1]) {
			return roleReply
		}
	case asked("?"), asked("=?"):
		return roleReply
	case len(command) == 0, slices.ContainsFunc(command, func(c extended) bool { return c.name == name }):
		return roleEither
	}
	return roleUnsolicited
}
