package scpisim

import (
	"regexp"
	"strconv"
	"strings"
)

// node is one level of a command's header.
type node struct {
	long, short string // in capitals
	optional    bool
	suffix      int // the number that must follow, or one of the two below
}

const (
	noSuffix  = -1
	anySuffix = -2
)

var patternNode = regexp.MustCompile(`(\[?):?([*A-Za-z][A-Za-z_]*)(\d+|#)?:?\]?`)

func parsePattern(pattern string) []node {
	var nodes []node
	for _, m := range patternNode.FindAllStringSubmatch(pattern, -1) {
		n := node{long: strings.ToUpper(m[2]), short: shortForm(m[2]), optional: m[1] != "", suffix: noSuffix}
		if m[3] == "#" {
			n.suffix = anySuffix
		} else if m[3] != "" {
			n.suffix, _ = strconv.Atoi(m[3])
		}
		nodes = append(nodes, n)
	}
	return nodes
}

// shortForm keeps the capitals and digits of a mnemonic.
func shortForm(mnemonic string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' {
			return -1
		}
		return r
	}, mnemonic)
}

// match reports whether words spell the header, and gives the numbers at its # marks.
func match(nodes []node, words []string) (suffixes []int, ok bool) {
	if len(nodes) == 0 {
		return nil, len(words) == 0
	}
	n, number := nodes[0], 1
	if len(words) > 0 {
		if given, spelt := n.spells(words[0]); spelt {
			suffixes, ok = match(nodes[1:], words[1:])
			number = given
		}
	}
	if !ok && n.optional {
		suffixes, ok = match(nodes[1:], words)
		number = 1
	}
	if ok && n.suffix == anySuffix {
		suffixes = append([]int{number}, suffixes...)
	}
	return suffixes, ok
}

// spells takes the long form or the short one and nothing between. A suffix left out is 1.
func (n node) spells(word string) (number int, ok bool) {
	name := strings.TrimRight(word, "0123456789")
	if name != n.long && name != n.short {
		return 0, false
	} else if name == word {
		return 1, n.suffix < 0 || n.suffix == 1
	}
	number, err := strconv.Atoi(word[len(name):])
	return number, err == nil && (n.suffix == anySuffix || n.suffix == number)
}

// resolve returns a header's words from the root, given the path that the unit before it left.
func resolve(path []string, header string) (words, nextPath []string) {
	header = strings.ToUpper(strings.TrimSuffix(header, "?"))
	if strings.HasPrefix(header, "*") {
		return []string{header}, path
	}
	if rest, rooted := strings.CutPrefix(header, ":"); rooted {
		header, path = rest, nil
	}
	words = append(append(words, path...), strings.Split(header, ":")...)
	return words, words[:len(words)-1]
}
