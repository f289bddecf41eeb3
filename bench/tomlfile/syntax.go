package tomlfile

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"
)

const (
	maxSyntaxMistakes = 50
	// brokenSection stands in for a header that cannot be read, so that its keys are passed over.
	brokenSection = "unreadable section "
)

var (
	// A line that begins with a bracket and a number is a row of a list.
	headerLine = regexp.MustCompile(`^\s*\[+\s*([A-Za-z_][\w. -]*|["'\]]|$)`)
	keyLine    = regexp.MustCompile(`^\s*([\w.-]+)\s*[=:]\s*(.*)`)
)

// parse goes on after a syntax error by leaving that line out, for as long as
// the line is whole in itself and so leaving it out misleads nobody.
func (f *File) parse(text string, root reflect.Value) (*decoder, table, bool) {
	lines := strings.Split(text, "\n")
	d := &decoder{File: f, aliases: map[string]field{}, secrets: map[string]bool{}}
	d.survey(root, "", "at the top, before the first section")
	for range maxSyntaxMistakes {
		var top table
		var err error
		if d.meta, err = toml.Decode(strings.Join(lines, "\n"), &top); err == nil {
			f.places = locate(strings.Join(lines, "\n"))
			return d, top, true
		}
		var syntax toml.ParseError
		if !errors.As(err, &syntax) {
			f.mistakes = append(f.mistakes, Mistake{Text: err.Error()})
			break
		}
		// The parser counts a line end that it did not expect to the next line; the offset is exact.
		joined := strings.Join(lines, "\n")
		n := strings.Count(joined[:min(max(syntax.Position.Start, 0), len(joined))], "\n")
		if !d.leaveOut(lines, n, syntax.Message) {
			break
		}
	}
	return nil, nil, false
}

// leaveOut notes the mistake on line n, counted from 0, and says whether parsing can go on.
func (d *decoder) leaveOut(lines []string, n int, complaint string) bool {
	m := Mistake{Line: n + 1, Text: complaint}
	defer func() { d.mistakes = append(d.mistakes, m) }()
	if header := headerLine.FindStringSubmatch(lines[n]); header != nil {
		m.Key = strings.Trim(header[1], ` "']`)
		d.spoilt[m.Key] = true
		lines[n] = fmt.Sprintf("[%q]", fmt.Sprint(brokenSection, n))
		return true
	}
	pair := keyLine.FindStringSubmatch(lines[n])
	if pair == nil {
		return false
	}
	key, value := pair[1], pair[2]
	m.Key = join(sectionAt(lines, n), key)
	d.spoilt[m.Key] = true
	switch {
	case d.secrets[strings.ToLower(key[strings.LastIndex(key, ".")+1:])]:
		m.Text = "cannot be read: give it once, in straight quotes" // the parser's own words would show the value
	case d.Guessed && !strings.HasPrefix(value, "“") && beyondASCIIInValue.MatchString(value):
		m.Text = "cannot be read, and the file is not Unicode: save it as UTF-8" // in Shift JIS, half a letter may be a backslash
	case strings.ContainsAny(value, "“”‘’„"):
		m.Text = `has curly quotes: use " or '`
	case strings.Contains(complaint, "expected value but found"):
		m.Text += ": text goes in quotes"
	case strings.Contains(complaint, "escape"), strings.Contains(complaint, "hexadecimal digits after"):
		m.Text += ": text with backslashes goes in single quotes"
	}
	lines[n] = ""
	opensMore := strings.Count(value, "[") > strings.Count(value, "]") || strings.Count(value, "{") > strings.Count(value, "}")
	return !opensMore && !strings.Contains(value, `"""`) && !strings.Contains(value, "'''")
}

func sectionAt(lines []string, n int) (section string) {
	counts := map[string]int{}
	for _, line := range lines[:n+1] {
		if header := headerLine.FindStringSubmatch(line); header != nil {
			section = strings.Trim(header[1], ` "']`)
			if strings.Contains(header[0], "[[") {
				counts[section]++
				section = Item(section, counts[section]-1)
			}
		}
	}
	return section
}

func join(section, key string) string {
	if section == "" {
		return key
	}
	return section + "." + key
}
