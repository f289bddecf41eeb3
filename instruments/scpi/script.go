package scpi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Script is what a lab writes in the bench file for one operation, a command to a line:
//
//	OUTPut {state}        a setting; the error queue is read after it
//	*OPC?                 a query, known by the ? that ends its header; any reply will do
//	STATus? => ON|READY   a query, repeated until the whole reply matches the regular expression
//
// A {name} stands for a value that the driver gives. Letter case does not count in a reply.
type Script []string

// Values maps the names of a script's placeholders to their text.
type Values map[string]string

var placeholder = regexp.MustCompile(`\{[A-Za-z_][A-Za-z0-9_]*\}`)

type step struct {
	command string
	query   bool
	until   *regexp.Regexp
}

// Check reports the script's mistakes, given the placeholders that it may use.
func (s Script) Check(names ...string) error {
	values := Values{}
	for _, name := range names {
		values[name] = "0"
	}
	_, err := s.expand(values)
	return err
}

// Uses reports whether the script has the placeholder {name}.
func (s Script) Uses(name string) bool {
	return slices.ContainsFunc(s, func(line string) bool { return strings.Contains(line, "{"+name+"}") })
}

// Run carries out a script and returns the reply to its last query. Each line
// with a pattern may take limit to match; see [Client.Poll]. Nothing is sent
// if the script has a mistake.
func (c *Client) Run(ctx context.Context, s Script, values Values, limit time.Duration) (reply string, err error) {
	steps, err := s.expand(values)
	if err != nil {
		return "", c.Errorf("", "%w", err)
	}
	for _, st := range steps {
		switch {
		case st.until != nil:
			reply, err = c.Poll(ctx, st.command, limit, func(reply string) bool {
				return st.until.MatchString(reply) || st.until.MatchString(Unquote(reply))
			})
		case st.query:
			reply, err = c.Query(ctx, st.command)
		default:
			err = c.Set(ctx, st.command)
		}
		if err != nil {
			return "", err
		}
	}
	return reply, nil
}

func (s Script) expand(values Values) ([]step, error) {
	var (
		steps    []step
		mistakes []string
	)
	for i, line := range s {
		st, err := expandLine(line, values)
		if err != nil {
			mistakes = append(mistakes, fmt.Sprintf("command %d: %v", i+1, err))
		}
		steps = append(steps, st)
	}
	if mistakes != nil {
		return nil, errors.New(strings.Join(mistakes, "; "))
	}
	return steps, nil
}

func expandLine(line string, values Values) (st step, err error) {
	command, pattern, hasPattern := strings.Cut(line, "=>")
	switch command = strings.TrimSpace(command); {
	case command == "":
		return st, errors.New("it is empty")
	case strings.ContainsAny(command, "\r\n\x00"):
		return st, errors.New("it has more than one line: make each an item of the list")
	case strings.ContainsAny(placeholder.ReplaceAllString(command, ""), "{}"):
		return st, errors.New("it has a brace that is no part of a {placeholder}")
	}
	if st.command, err = fill(command, values, strings.Clone); err != nil {
		return st, err
	}
	st.query = hasPattern || hasQuery(command)
	if !hasPattern {
		return st, nil
	}
	if pattern, err = fill(strings.TrimSpace(pattern), values, regexp.QuoteMeta); err != nil {
		return st, err
	}
	if _, err = regexp.Compile(pattern); err == nil {
		st.until, err = regexp.Compile(`(?i)^(?:` + pattern + `)$`)
	}
	return st, err
}

var quoted = regexp.MustCompile(`"[^"]*"|'[^']*'`)

func hasQuery(command string) bool {
	for unit := range strings.SplitSeq(quoted.ReplaceAllString(command, ""), ";") {
		if words := strings.Fields(unit); len(words) > 0 && strings.HasSuffix(words[0], "?") {
			return true
		}
	}
	return false
}

func fill(template string, values Values, escape func(string) string) (text string, err error) {
	text = placeholder.ReplaceAllStringFunc(template, func(p string) string {
		v, ok := values[p[1:len(p)-1]]
		if !ok && len(values) == 0 {
			err = fmt.Errorf("unknown placeholder %s: this operation has none", p)
		} else if !ok {
			err = fmt.Errorf("unknown placeholder %s: choose from {%s}", p, strings.Join(slices.Sorted(maps.Keys(values)), "}, {"))
		}
		return escape(v)
	})
	return text, err
}
