// Package restyle rewrites an XML body as another maker's client might have
// written it, so that the reference handset can show that no check depends on style.
package restyle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"mcxbench/mcx/xmltree"
)

// vendor is the namespace of the unknown elements and attributes.
const vendor = "urn:example:vendor-extension"

var (
	// The elements whose schemas admit elements of other namespaces at their end, or just before anyExt.
	extensible = []string{"mcpttinfo", "mcptt-Params", "presence", "status", "poc-settings", "entity", "xcap-diff", "Report", "filter-set"}
	// The elements whose schemas admit attributes of other namespaces.
	attributable = []string{"mcpttinfo", "mcptt-Params", "poc-settings", "entity", "entry", "location-info"}
	// The elements whose types ignore white space around the value.
	collapsing = []string{"mcpttURI", "mcpttBoolean", "uri-entry", "threebytes", "Latitude", "Longitude"}
)

// XML returns a document with the same meaning that is as valid as before, but
// has other prefixes, attribute order, white space and line ends, values
// broken up by comments and CDATA sections, and elements and attributes of an
// unknown namespace. Use it before the body is encrypted or signed.
func XML(data []byte) ([]byte, error) {
	root, err := xmltree.Parse(data)
	if err != nil {
		return nil, err
	}
	doc := etree.NewDocument()
	doc.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true, CanonicalEndTags: true}
	doc.CreateProcInst("xml", "version='1.0' encoding='utf-8' standalone='yes'")
	doc.CreateComment(" restyled ")
	var r restyler
	top := r.copy(&doc.Element, root, "\n")
	for i, namespace := range r.namespaces {
		top.CreateAttr(fmt.Sprintf("xmlns:n%d", i), namespace)
	}
	out, err := doc.WriteToString()
	return []byte(strings.ReplaceAll(out, "\n", "\r\n")), err
}

type restyler struct{ namespaces []string }

func (r *restyler) name(namespace, local string) string {
	switch namespace {
	case "":
		return local
	case "http://www.w3.org/XML/1998/namespace":
		return "xml:" + local
	}
	if !slices.Contains(r.namespaces, namespace) {
		r.namespaces = append(r.namespaces, namespace)
	}
	return fmt.Sprintf("n%d:%s", slices.Index(r.namespaces, namespace), local)
}

func (r *restyler) copy(parent *etree.Element, n xmltree.Node, margin string) *etree.Element {
	parent.CreateText(margin)
	e := parent.CreateElement(r.name(n.Namespace(), n.Name()))
	if slices.Contains(attributable, n.Name()) {
		e.CreateAttr(r.name(vendor, "id"), "unknown")
	}
	for _, a := range slices.Backward(n.Attrs()) {
		e.CreateAttr(r.name(a.Namespace, a.Name), a.Value)
	}
	writeText(e, n, margin)
	children := n.Children()
	extend := len(children) > 0 && slices.Contains(extensible, n.Name())
	// The unknown element borrows a known one's name, to catch a reader that ignores namespaces.
	addUnknown := func() {
		if extend {
			e.CreateElement(r.name(vendor, children[0].Name())).CreateText("unknown")
			extend = false
		}
	}
	for _, child := range children {
		if child.Name() == "anyExt" {
			addUnknown()
		}
		r.copy(e, child, margin+"\t")
	}
	addUnknown()
	if len(children) > 0 {
		e.CreateText(margin)
	}
	return e
}

func writeText(e *etree.Element, n xmltree.Node, margin string) {
	text := []rune(n.Text())
	if len(text) == 0 {
		return
	}
	if slices.Contains(collapsing, n.Name()) {
		e.CreateText(margin + "\t")
		defer e.CreateText(margin)
	}
	head, tail := string(text[:len(text)/2]), string(text[len(text)/2:])
	e.CreateText(head)
	e.CreateComment(" within a value ")
	if strings.Contains(tail, "]]>") || strings.Contains(tail, "\r") {
		e.CreateText(tail)
	} else {
		e.CreateCData(tail)
	}
}
