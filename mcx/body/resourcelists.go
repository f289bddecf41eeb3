package body

import (
	"fmt"

	"mcxbench/mcx/xmltree"
)

// ResourceLists is a resource-lists body (RFC 4826): the users to call, or the documents to subscribe to.
type ResourceLists struct {
	URIs []string // of the entries of every list, nested ones included, in order
}

// Part returns the body, with one list.
func (l ResourceLists) Part() Part {
	root := xmltree.New(NSResourceLists, "resource-lists")
	list := root.Add("list")
	for _, uri := range l.URIs {
		list.Add("entry").SetAttr("uri", uri)
	}
	return Part{Type: TypeResourceLists, Data: root.Bytes()}
}

// ParseResourceLists reads a resource-lists body.
func ParseResourceLists(data []byte) (ResourceLists, error) {
	root, err := xmltree.ParseRoot(data, NSResourceLists, "resource-lists")
	if err != nil {
		return ResourceLists{}, err
	}
	var l ResourceLists
	var r reader
	for _, list := range root.All(NSResourceLists, "list") {
		l.read(&r, list)
	}
	return l, r.err()
}

func (l *ResourceLists) read(r *reader, list xmltree.Node) {
	for _, n := range list.Children() {
		if n.Is(NSResourceLists, "list") {
			l.read(r, n)
		} else if n.Is(NSResourceLists, "entry") {
			if uri, ok := n.Attr("uri"); ok {
				l.URIs = append(l.URIs, uri)
			} else {
				r.fail(fmt.Errorf("%s: has no uri attribute", n.Path()))
			}
		}
	}
}
