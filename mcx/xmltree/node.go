// Package xmltree reads and writes XML as a tree: parsing that is safe on
// anything that a handset sends, look-up by namespace and name whatever the
// prefixes, and Canonical XML 1.0. It knows no MCPTT format.
package xmltree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

const (
	namespaceXML = "http://www.w3.org/XML/1998/namespace"
	whiteSpace   = " \t\r\n"
)

// Node is an element. The zero Node is an absent one: it can be read, and has
// no name, text, attributes or children, so that look-ups can be chained.
// Two Nodes are equal when they are the same element of the same tree.
type Node struct{ e *etree.Element }

// Attr is an attribute other than a namespace declaration.
type Attr struct{ Namespace, Name, Value string }

// Exists reports whether the element is present, even if it is empty.
func (n Node) Exists() bool { return n.e != nil }

// Name returns the local name.
func (n Node) Name() string {
	if n.e == nil {
		return ""
	}
	return n.e.Tag
}

// Namespace returns the namespace name.
func (n Node) Namespace() string {
	if n.e == nil {
		return ""
	}
	return resolve(n.e, n.e.Space)
}

// Is reports whether the element has this namespace and local name.
func (n Node) Is(namespace, name string) bool {
	return n.e != nil && n.e.Tag == name && n.Namespace() == namespace
}

// Parent returns the enclosing element, which is absent for the root.
func (n Node) Parent() Node {
	if n.e == nil {
		return Node{}
	}
	return Node{n.e.Parent()}
}

// Children returns the child elements.
func (n Node) Children() []Node {
	if n.e == nil {
		return nil
	}
	var children []Node
	for _, t := range n.e.Child {
		if e, ok := t.(*etree.Element); ok {
			children = append(children, Node{e})
		}
	}
	return children
}

// Path returns the local names from the root to the element, for messages.
func (n Node) Path() string {
	var names []string
	for ; n.Exists(); n = n.Parent() {
		names = append(names, n.Name())
	}
	slices.Reverse(names)
	return strings.Join(names, "/")
}

// Text returns the element's own character data, joined across comments, CDATA
// sections and child elements, without white space at either end.
func (n Node) Text() string {
	if n.e == nil {
		return ""
	}
	var b strings.Builder
	for _, t := range n.e.Child {
		if c, ok := t.(*etree.CharData); ok {
			b.WriteString(c.Data)
		}
	}
	return strings.Trim(b.String(), whiteSpace)
}

// Bool reads the text as an xs:boolean: true, false, 1 or 0.
func (n Node) Bool() (bool, error) {
	switch n.Text() {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, fmt.Errorf("%s: %.40q is not true, false, 1 or 0", n.Path(), n.Text())
}

// Attr returns the attribute of this name in no namespace, without white space
// at either end, and whether it is present.
func (n Node) Attr(name string) (string, bool) { return n.AttrNS("", name) }

// AttrNS is Attr for an attribute in a namespace.
func (n Node) AttrNS(namespace, name string) (string, bool) {
	if n.e == nil {
		return "", false
	}
	for _, a := range n.e.Attr {
		if _, declares := declared(a); !declares && a.Key == name && attrNamespace(n.e, a) == namespace {
			return strings.Trim(a.Value, whiteSpace), true
		}
	}
	return "", false
}

// Attrs returns the attributes in the order written.
func (n Node) Attrs() []Attr {
	if n.e == nil {
		return nil
	}
	var attrs []Attr
	for _, a := range n.e.Attr {
		if _, ok := declared(a); !ok {
			attrs = append(attrs, Attr{attrNamespace(n.e, a), a.Key, a.Value})
		}
	}
	return attrs
}

// declared returns the prefix that an attribute declares; "" is the default namespace.
func declared(a etree.Attr) (prefix string, ok bool) {
	if a.Space == "xmlns" {
		return a.Key, true
	}
	return "", a.Space == "" && a.Key == "xmlns"
}

// resolve returns the namespace that a prefix stands for at e, or "".
func resolve(e *etree.Element, prefix string) string {
	if prefix == "xml" {
		return namespaceXML
	}
	for ; e != nil; e = e.Parent() {
		for _, a := range e.Attr {
			if p, ok := declared(a); ok && p == prefix {
				return a.Value
			}
		}
	}
	return ""
}

func attrNamespace(e *etree.Element, a etree.Attr) string {
	if a.Space == "" {
		return ""
	}
	return resolve(e, a.Space)
}

// inScope returns the namespace of every prefix declared at or above e.
func inScope(e *etree.Element) map[string]string {
	scope := map[string]string{}
	for ; e != nil; e = e.Parent() {
		for _, a := range e.Attr {
			if p, ok := declared(a); ok {
				if _, nearer := scope[p]; !nearer {
					scope[p] = a.Value
				}
			}
		}
	}
	return scope
}
