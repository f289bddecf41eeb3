package xmltree

import "strings"

// All returns every element at a path below n. Steps are local names in the
// given namespace, separated by "/". The step "*" is any element of any
// namespace, "//" goes down any number of levels, and "{uri}name" changes the
// namespace from that step on:
//
//	root.All(pidf, "tuple/status/{urn:3gpp:ns:mcpttPresInfo:1.0}affiliation")
//
// The empty path is n itself.
func (n Node) All(namespace, path string) []Node {
	if n.e == nil {
		return nil
	}
	found := []Node{n}
	for path != "" {
		var deep bool
		if path, deep = strings.CutPrefix(path, "//"); !deep {
			path = strings.TrimPrefix(path, "/")
		}
		if rest, ok := strings.CutPrefix(path, "{"); ok {
			namespace, path, _ = strings.Cut(rest, "}")
		}
		end := strings.IndexByte(path, '/')
		if end < 0 {
			end = len(path)
		}
		found, path = step(found, namespace, path[:end], deep), path[end:]
	}
	return found
}

func step(from []Node, namespace, name string, deep bool) []Node {
	var found []Node
	searched := map[Node]bool{} // one start may lie inside another
	var search func(Node)
	search = func(parent Node) {
		if deep {
			if searched[parent] {
				return
			}
			searched[parent] = true
		}
		for _, child := range parent.Children() {
			if name == "*" || child.Is(namespace, name) {
				found = append(found, child)
			}
			if deep {
				search(child)
			}
		}
	}
	for _, n := range from {
		search(n)
	}
	return found
}

// Find returns the first element that All would, or an absent Node.
func (n Node) Find(namespace, path string) Node {
	if all := n.All(namespace, path); len(all) > 0 {
		return all[0]
	}
	return Node{}
}

// Values returns the text of each element at a path or, if the last step is
// "@name", the value of that attribute wherever it is present. So an absent
// field gives no value, an empty one gives "", and a repeated one gives several.
func (n Node) Values(namespace, path string) []string {
	attr := ""
	if i := strings.LastIndexByte(path, '@'); i == 0 || i > 0 && path[i-1] == '/' {
		path, attr = path[:max(i-1, 0)], path[i+1:]
	}
	var values []string
	for _, found := range n.All(namespace, path) {
		if attr == "" {
			values = append(values, found.Text())
		} else if v, ok := found.Attr(attr); ok {
			values = append(values, v)
		}
	}
	return values
}
