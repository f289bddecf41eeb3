package web

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mcxbench/mcx/xmltree"
)

// nodeSelector picks one element of a document (RFC 4825 6.3). Attribute and
// namespace selectors are refused: no MCPTT procedure uses them.
type nodeSelector struct {
	steps    []step
	prefixes map[string]string
}

// step is name[position][@attribute="value"].
type step struct {
	prefix, name     string
	position         int // 0 for none
	attribute, value string
}

var (
	stepSyntax    = regexp.MustCompile(`^(?:([\pL_][\pL\d_.-]*):)?([\pL_][\pL\d_.-]*|\*)(?:\[([1-9]\d{0,8})\])?(?:\[@([\pL_][\pL\d_.-]*)=("[^"]*"|'[^']*')\])?(?:/|$)`)
	bindingSyntax = regexp.MustCompile(`xmlns\(\s*([^=\s()]+)\s*=\s*([^()\s]+)\s*\)`)
	entities      = strings.NewReplacer("&lt;", "<", "&gt;", ">", "&amp;", "&", "&quot;", `"`, "&apos;", "'")
)

// parseNodeSelector reads what follows "/~~/", and the query that binds its prefixes (RFC 4825 6.4).
func parseNodeSelector(escaped string) (*nodeSelector, error) {
	rest, err := url.PathUnescape(escaped)
	if err != nil {
		return nil, fmt.Errorf("%w: it has a %% that starts no escape", ErrBadSelector)
	}
	// Cut after unescaping, since some clients escape the question mark with all the rest.
	query := ""
	if i := strings.Index(rest, "?xmlns("); i >= 0 {
		rest, query = rest[:i], rest[i:]
	}
	sel := &nodeSelector{prefixes: map[string]string{}}
	for _, binding := range bindingSyntax.FindAllStringSubmatch(query, -1) {
		sel.prefixes[binding[1]] = binding[2]
	}
	for rest != "" || len(sel.steps) == 0 {
		m := stepSyntax.FindStringSubmatch(rest)
		switch {
		case len(sel.steps) == xmltree.MaxDepth:
			return nil, fmt.Errorf("%w: it has more than %d steps", ErrBadSelector, xmltree.MaxDepth)
		case m == nil:
			return nil, fmt.Errorf("%w: step %d selects no element", ErrBadSelector, len(sel.steps)+1)
		case m[1] != "" && sel.prefixes[m[1]] == "":
			return nil, fmt.Errorf("%w: no xmlns() binds the prefix of step %d", ErrBadSelector, len(sel.steps)+1)
		}
		st := step{prefix: m[1], name: m[2], attribute: m[4]}
		st.position, _ = strconv.Atoi(m[3]) // 0 if it is left out
		if st.attribute != "" {
			st.value = entities.Replace(m[5][1 : len(m[5])-1])
		}
		sel.steps, rest = append(sel.steps, st), rest[len(m[0]):]
	}
	return sel, nil
}

// pick returns the selected element of a document.
func (sel *nodeSelector) pick(data []byte) (xmltree.Node, error) {
	root, err := xmltree.Parse(data)
	if err != nil {
		return xmltree.Node{}, fmt.Errorf("the bench's own document: %w", err)
	}
	var node xmltree.Node
	candidates := []xmltree.Node{root}
	for i, st := range sel.steps {
		// Each of our application usages has its root's namespace as the default.
		namespace := root.Namespace()
		if st.prefix != "" {
			namespace = sel.prefixes[st.prefix]
		}
		if candidates = st.filter(candidates, namespace); len(candidates) != 1 {
			return xmltree.Node{}, fmt.Errorf("%w: step %d of the node selector picks %d elements, not one", ErrUnknownDocument, i+1, len(candidates))
		}
		node = candidates[0]
		candidates = node.Children()
	}
	return node, nil
}

func (st step) filter(nodes []xmltree.Node, namespace string) []xmltree.Node {
	nodes = slices.DeleteFunc(slices.Clone(nodes), func(n xmltree.Node) bool { return st.name != "*" && !n.Is(namespace, st.name) })
	if st.position > len(nodes) {
		return nil
	}
	if st.position > 0 {
		nodes = nodes[st.position-1 : st.position]
	}
	return slices.DeleteFunc(nodes, func(n xmltree.Node) bool {
		value, ok := n.Attr(st.attribute)
		return st.attribute != "" && (!ok || value != st.value)
	})
}
