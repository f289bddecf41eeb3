package mmi

import (
	"regexp"
	"slices"
	"strings"

	"mcxbench/atcmd"
)

// token finds a placeholder, {name}, and what only looks like one: {{name}},
// which is written for the text {name}, a shell's ${name} and a pattern's \p{name}.
var token = regexp.MustCompile(`\{\{[A-Za-z][\w-]*\}\}|(?:\$|\\[pPx])?\{[A-Za-z][\w-]*\}`)

// expand replaces each placeholder in one pass, so that no value is taken for
// one. fill gets the text so far and returns it with the value added.
func expand(template string, fill func(before, name string) string) string {
	out, end := "", 0
	for _, at := range token.FindAllStringIndex(template, -1) {
		out += template[end:at[0]]
		end = at[1]
		switch text := template[at[0]:end]; {
		case strings.HasPrefix(text, "{{"):
			out += text[1 : len(text)-1]
		case text[0] == '{':
			out = fill(out, text[1:len(text)-1])
		default:
			out += text
		}
	}
	return out + template[end:]
}

func placeholdersIn(templates ...string) []string {
	var names []string
	for _, template := range templates {
		expand(template, func(before, name string) string {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
			return before
		})
	}
	return names
}

// values holds what each placeholder stands for: one value, except for {args}.
type values map[string][]string

func (v values) text(template string) string {
	return expand(template, func(before, name string) string { return before + strings.Join(v[name], " ") })
}

// words fills in a command's words. A value never makes more words than one.
func (v values) words(templates []string) []string {
	var words []string
	for _, template := range templates {
		if template == "{args}" {
			words = append(words, v["args"]...)
		} else {
			words = append(words, v.text(template))
		}
	}
	return words
}

// at fills in an AT command, making each value a string or a part of the
// string in which its placeholder stands.
func (v values) at(template string) string {
	return expand(template, func(before, name string) string {
		if len(v[name]) == 0 {
			return strings.TrimSuffix(before, ",")
		}
		inString := strings.Count(before, `"`)%2 == 1
		var parts []string
		for _, value := range v[name] {
			quoted := atcmd.Quote(value)
			if inString {
				quoted = quoted[1 : len(quoted)-1]
			}
			parts = append(parts, quoted)
		}
		return before + strings.Join(parts, ",")
	})
}

// compilePattern makes the regular expression for n. {notification} matches the
// whole name only, so that floor-granted is not found in not-floor-granted.
func compilePattern(template string, n Notification) (*pattern, error) {
	re, err := regexp.Compile(expand(template, func(before, _ string) string {
		return before + "(?P<" + nameGroup + ">" + regexp.QuoteMeta(string(n)) + ")"
	}))
	return &pattern{re}, err
}

const nameGroup = "notification"

type pattern struct{ re *regexp.Regexp }

// MatchString reports whether the line holds a match.
func (p *pattern) MatchString(line string) bool {
	group := p.re.SubexpIndex(nameGroup)
	if group < 0 {
		return p.re.MatchString(line)
	}
	inName := func(i int) bool {
		return i >= 0 && i < len(line) && strings.IndexByte("abcdefghijklmnopqrstuvwxyz0123456789-", line[i]) >= 0
	}
	return slices.ContainsFunc(p.re.FindAllStringSubmatchIndex(line, -1), func(at []int) bool {
		start, end := at[2*group], at[2*group+1]
		// A neighbour that the pattern itself asked for is no part of a longer name.
		return (start != at[0] || !inName(start-1)) && (end != at[1] || !inName(end))
	})
}
