package tomlfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// Item returns the key of the item at index i of a list. Keys count from 1, as users do: Item("area", 0) is "area[1]".
func Item(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i+1) }

// places holds the line on which each key and each item of a list first
// appears. The decoding library cannot tell the tables of an array apart, so
// the lines come from a second parser.
type places struct {
	lines  map[string]int // by key, with all but its last part in lower case
	counts map[string]int // the tables so far in each array
	ends   []int          // the offset of each line end
}

func locate(text string) places {
	p := places{lines: map[string]int{}, counts: map[string]int{}}
	for i := range len(text) {
		if text[i] == '\n' {
			p.ends = append(p.ends, i)
		}
	}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	section := ""
	for parser.NextExpression() {
		switch e := parser.Expression(); e.Kind {
		case unstable.KeyValue:
			p.pair(section, e)
		case unstable.Table, unstable.ArrayTable:
			section = p.key("", e)
		}
	}
	return p
}

func (p places) line(section, key string) int { return p.lines[join(strings.ToLower(section), key)] }

func (p places) note(key string, line int) {
	if _, known := p.lines[key]; !known {
		p.lines[key] = line
	}
}

func (p places) lineOf(n *unstable.Node) int {
	for n.Kind == unstable.Array && n.Child() != nil { // an array has no place of its own
		n = n.Child()
	}
	if n.Raw.Length == 0 {
		return 0
	}
	before, _ := slices.BinarySearch(p.ends, int(n.Raw.Offset))
	return before + 1
}

// key notes each part of the dotted key of a header or a pair, and returns the whole.
func (p places) key(path string, n *unstable.Node) string {
	for parts := n.Key(); parts.Next(); {
		line := p.lineOf(parts.Node())
		path = join(path, string(parts.Node().Data))
		p.note(path, line)
		path = strings.ToLower(path)
		if n.Kind == unstable.ArrayTable && parts.IsLast() {
			p.counts[path]++
		}
		if count := p.counts[path]; count > 0 {
			path = Item(path, count-1)
			p.note(path, line)
		}
	}
	return path
}

func (p places) pair(section string, n *unstable.Node) { p.value(p.key(section, n), n.Value()) }

func (p places) value(path string, n *unstable.Node) {
	for i, children := 0, n.Children(); children.Next(); i++ {
		if child := children.Node(); n.Kind == unstable.InlineTable {
			p.pair(path, child)
		} else {
			p.note(Item(path, i), p.lineOf(child))
			p.value(Item(path, i), child)
		}
	}
}
