package xmltree

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// C14N selects a canonical form. The zero value is Canonical XML 1.0 without comments.
type C14N struct {
	Exclusive bool // Exclusive XML Canonicalization 1.0
	Comments  bool
	// Prefixes is the exclusive form's InclusiveNamespaces PrefixList, where "#default" is the default namespace.
	Prefixes []string
	// Omit is an element to leave out, as the enveloped-signature transform does.
	Omit Node
}

var (
	escapeText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	escapeAttr = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

// Canonical returns the canonical form of the subtree at n, or nil if n is absent.
func (n Node) Canonical(form C14N) []byte {
	if n.e == nil {
		return nil
	}
	w := canonicalWriter{C14N: form, apex: n.e, listed: map[string]bool{}}
	for _, prefix := range form.Prefixes {
		w.listed[strings.TrimPrefix(prefix, "#default")] = true
	}
	w.element(n.e, map[string]string{})
	return w.out.Bytes()
}

type canonicalWriter struct {
	C14N
	apex   *etree.Element
	listed map[string]bool
	out    bytes.Buffer
}

// element writes e, given the declarations that its ancestors in the output have made.
func (w *canonicalWriter) element(e *etree.Element, rendered map[string]string) {
	w.out.WriteString("<" + e.FullTag())
	wanted := w.namespaces(e)
	for _, prefix := range slices.Sorted(maps.Keys(wanted)) {
		outer := rendered[prefix]
		if prefix == "xml" || outer == wanted[prefix] {
			continue
		}
		w.attribute(strings.TrimSuffix("xmlns:"+prefix, ":"), wanted[prefix])
		rendered[prefix] = wanted[prefix]
		defer func() { rendered[prefix] = outer }()
	}
	for _, a := range w.attributes(e) {
		w.attribute(a.name, a.Value)
	}
	w.out.WriteByte('>')
	for _, token := range e.Child {
		switch t := token.(type) {
		case *etree.Element:
			if t != w.Omit.e {
				w.element(t, rendered)
			}
		case *etree.CharData:
			w.out.WriteString(escapeText.Replace(t.Data))
		case *etree.Comment:
			if w.Comments {
				w.out.WriteString("<!--" + t.Data + "-->")
			}
		case *etree.ProcInst:
			w.out.WriteString("<?" + t.Target)
			if t.Inst != "" {
				w.out.WriteString(" " + t.Inst)
			}
			w.out.WriteString("?>")
		}
	}
	w.out.WriteString("</" + e.FullTag() + ">")
}

func (w *canonicalWriter) attribute(name, value string) {
	w.out.WriteString(" " + name + `="` + escapeAttr.Replace(value) + `"`)
}

// namespaces returns the bindings that must be in force in the output at e.
func (w *canonicalWriter) namespaces(e *etree.Element) map[string]string {
	wanted := map[string]string{}
	if e == w.apex {
		wanted = inScope(e)
	}
	for _, a := range e.Attr {
		if prefix, ok := declared(a); ok {
			wanted[prefix] = a.Value
		}
	}
	if !w.Exclusive {
		return wanted
	}
	// Exclusive C14N section 3: only the listed prefixes, and those visibly used.
	maps.DeleteFunc(wanted, func(prefix, _ string) bool { return !w.listed[prefix] })
	wanted[e.Space] = resolve(e, e.Space)
	for _, a := range e.Attr {
		if a.Space != "" && a.Space != "xmlns" {
			wanted[a.Space] = resolve(e, a.Space)
		}
	}
	return wanted
}

type canonicalAttr struct {
	Attr
	name string // with its prefix
}

func (w *canonicalWriter) attributes(e *etree.Element) []canonicalAttr {
	var attrs []canonicalAttr
	for _, a := range e.Attr {
		if _, ok := declared(a); !ok {
			attrs = append(attrs, canonicalAttr{Attr{attrNamespace(e, a), a.Key, a.Value}, a.FullKey()})
		}
	}
	if e == w.apex && !w.Exclusive {
		// C14N 2.4: a subtree inherits xml:lang and its like.
		for p := e.Parent(); p != nil; p = p.Parent() {
			for _, a := range p.Attr {
				if a.Space == "xml" && !slices.ContainsFunc(attrs, func(b canonicalAttr) bool { return b.name == a.FullKey() }) {
					attrs = append(attrs, canonicalAttr{Attr{namespaceXML, a.Key, a.Value}, a.FullKey()})
				}
			}
		}
	}
	slices.SortFunc(attrs, func(a, b canonicalAttr) int {
		return cmp.Or(cmp.Compare(a.Namespace, b.Namespace), cmp.Compare(a.Name, b.Name))
	})
	return attrs
}
