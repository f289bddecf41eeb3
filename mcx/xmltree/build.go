package xmltree

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// The methods that change a tree need a Node that exists.

// New returns the root of a new document, with namespace as its default one.
func New(namespace, name string) Node {
	n := Node{etree.NewElement(name)}
	if namespace != "" {
		n.Declare("", namespace)
	}
	return n
}

// Declare binds a prefix, which AddNS then uses below n. It returns n.
func (n Node) Declare(prefix, namespace string) Node {
	n.e.CreateAttr(strings.TrimSuffix("xmlns:"+prefix, ":"), namespace)
	return n
}

// Add appends a child in n's own namespace and returns the child.
func (n Node) Add(name string) Node { return Node{n.e.CreateElement(qualified(n.e.Space, name))} }

// AddNS appends a child in the given namespace and returns the child. Unless a
// prefix is bound to the namespace, the child declares it as its default.
func (n Node) AddNS(namespace, name string) Node {
	scope := inScope(n.e)
	if scope[""] == namespace {
		return Node{n.e.CreateElement(name)}
	}
	for _, prefix := range slices.Sorted(maps.Keys(scope)) {
		if scope[prefix] == namespace {
			return Node{n.e.CreateElement(qualified(prefix, name))}
		}
	}
	return Node{n.e.CreateElement(name)}.Declare("", namespace)
}

// AddCopy appends a copy of an element of any tree and returns the copy.
func (n Node) AddCopy(other Node) Node {
	c := other.detached()
	if resolve(c.e, "") == "" && resolve(n.e, "") != "" {
		c.Declare("", "")
	}
	n.e.AddChild(c.e)
	return c
}

// detached copies n, with the declarations that it inherits.
func (n Node) detached() Node {
	c, scope := Node{n.e.Copy()}, inScope(n.e)
	for _, prefix := range slices.Sorted(maps.Keys(scope)) {
		c.Declare(prefix, scope[prefix])
	}
	return c
}

// SetText replaces all of n's content with text. It returns n.
func (n Node) SetText(text string) Node {
	for i := len(n.e.Child) - 1; i >= 0; i-- {
		n.e.RemoveChildAt(i)
	}
	if text != "" {
		n.e.CreateText(text)
	}
	return n
}

// SetAttr sets an attribute, whose name may have a declared prefix. It returns n.
func (n Node) SetAttr(name, value string) Node {
	n.e.CreateAttr(name, value)
	return n
}

// Replace puts UTF-8 content in the place of n, which must have a parent.
// Prefixes mean what they do at that place.
func (n Node) Replace(content []byte) error {
	parent := n.e.Parent()
	if parent == nil {
		return fmt.Errorf("the root element <%.80s> cannot be replaced", n.Name())
	}
	if len(content) > MaxBytes {
		return fmt.Errorf("XML of %d bytes is %w of %d", len(content), ErrLimit, MaxBytes)
	}
	holder := Node{etree.NewElement("")}
	for prefix, namespace := range inScope(parent) {
		holder.Declare(prefix, namespace)
	}
	content = content[len(declaration.Find(content)):]
	if err := parseInto(holder.e, content, strings.Count(n.Path(), "/")); err != nil {
		return err
	}
	// Tokens are taken from the end and appended, since anything else renumbers the siblings each time.
	takeFrom := func(e *etree.Element, index int) []etree.Token {
		tokens := slices.Clone(e.Child[index:])
		for len(e.Child) > index {
			e.RemoveChildAt(len(e.Child) - 1)
		}
		return tokens
	}
	following := takeFrom(parent, n.e.Index())[1:]
	for _, t := range append(takeFrom(holder.e, 0), following...) {
		parent.AddChild(t)
	}
	return nil
}

// Indent puts each element below n on its own line, for documents that people
// read. It leaves alone the content of an element that has text, and returns n.
func (n Node) Indent() Node {
	n.indent("\n")
	return n
}

func (n Node) indent(margin string) {
	children := n.Children()
	if len(children) == 0 || len(children) != len(n.e.Child) {
		return
	}
	n.SetText("")
	for _, child := range children {
		n.e.CreateText(margin + "  ")
		n.e.AddChild(child.e)
		child.indent(margin + "  ")
	}
	n.e.CreateText(margin)
}

// These escapes keep a carriage return, and white space in an attribute, through a parser.
var lossless = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}

// Bytes returns n as a UTF-8 document of its own, or nil if n is absent.
func (n Node) Bytes() []byte {
	if n.e == nil {
		return nil
	}
	if n.e.Parent() != nil {
		n = n.detached()
	}
	b := bytes.NewBufferString(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	n.e.WriteTo(b, &lossless)
	return b.Bytes()
}

// Content returns what lies between n's tags, for Replace to read back.
func (n Node) Content() []byte {
	if n.e == nil {
		return nil
	}
	var b bytes.Buffer
	for _, t := range n.e.Child {
		t.WriteTo(&b, &lossless)
	}
	return b.Bytes()
}
