package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
)

// The limits of Parse. A handset's bodies are a few kilobytes, and ten levels deep.
const (
	MaxBytes      = 1 << 20
	MaxDepth      = 64
	MaxNodes      = 50000 // elements, attributes, pieces of text and comments
	MaxAttributes = 256   // on an element and its ancestors together, namespace declarations included
	MaxName       = 256   // bytes in the name of an element, an attribute or a namespace
)

// ErrLimit is wrapped by the error for input past a limit.
var ErrLimit = errors.New("past a limit")

// Parse returns the root element of a namespace-well-formed document in UTF-8,
// UTF-16 or the encoding that it declares. A DOCTYPE that declares anything is
// refused and none is fetched, so only the five predefined entities exist.
func Parse(data []byte) (Node, error) {
	if len(data) > MaxBytes {
		return Node{}, fmt.Errorf("XML of %d bytes is %w of %d", len(data), ErrLimit, MaxBytes)
	}
	data, err := toUTF8(data)
	if err != nil {
		return Node{}, err
	}
	holder := etree.NewElement("")
	if err := parseInto(holder, data, 0); err != nil {
		return Node{}, err
	}
	roots := Node{holder}.Children()
	if text := (Node{holder}).Text(); text != "" {
		return Node{}, fmt.Errorf("XML has the text %.40q outside its root element", text)
	}
	if len(roots) != 1 {
		return Node{}, fmt.Errorf("XML has %d root elements, want 1", len(roots))
	}
	holder.RemoveChild(roots[0].e)
	return roots[0], nil
}

// ParseRoot is Parse for a document whose root must be the given element.
func ParseRoot(data []byte, namespace, name string) (Node, error) {
	root, err := Parse(data)
	if err != nil {
		return Node{}, fmt.Errorf("%s: %w", name, err)
	}
	if !root.Is(namespace, name) {
		return Node{}, fmt.Errorf("XML root: got <%.80s> in %.80q, want <%s> in %q", root.Name(), root.Namespace(), name, namespace)
	}
	return root, nil
}

// parser builds the tree itself, since etree's reader has no limit on counts and
// does not normalise attribute values, which a signature depends on.
type parser struct {
	holder, open        *etree.Element
	depth, nodes, attrs int
}

// parseInto appends UTF-8 content to holder, which lies at the given depth.
func parseInto(holder *etree.Element, data []byte, depth int) error {
	// XML 1.0 2.11; encoding/xml leaves the line ends in comments as they are.
	data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	p := parser{holder: holder, open: holder, depth: depth, attrs: len(holder.Attr)}
	d := xml.NewDecoder(bytes.NewReader(data))
	for {
		start := d.InputOffset()
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			if p.open != holder {
				return fmt.Errorf("XML ends inside <%.80s>", p.open.FullTag())
			}
			return nil
		}
		if err != nil {
			return fmt.Errorf("%.200s", err.Error()) // it may quote any amount of the input
		}
		if err := p.add(token, data[start:d.InputOffset()]); err != nil {
			line, column := d.InputPos()
			return fmt.Errorf("XML line %d, column %d: %w", line, column, err)
		}
	}
}

func (p *parser) add(token xml.Token, raw []byte) error {
	if !utf8.Valid(raw) || bytes.ContainsFunc(raw, func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' }) {
		return errors.New("a character is not allowed in XML")
	}
	p.nodes++
	switch t := token.(type) {
	case xml.StartElement:
		if err := p.start(t, raw); err != nil {
			return err
		}
	case xml.EndElement:
		if p.open == p.holder || p.open.Space != t.Name.Space || p.open.Tag != t.Name.Local {
			return fmt.Errorf("</%.80s> does not close the open element <%.80s>", t.Name.Local, p.open.FullTag())
		}
		p.nodes, p.depth, p.attrs = p.nodes-1, p.depth-1, p.attrs-len(p.open.Attr)
		p.open = p.open.Parent()
	case xml.CharData:
		p.open.CreateText(string(t))
	case xml.Comment:
		p.open.CreateComment(string(t))
	case xml.ProcInst:
		if strings.EqualFold(t.Target, "xml") {
			return errors.New("an XML declaration is not at the start")
		}
		p.open.CreateProcInst(t.Target, string(t.Inst))
	case xml.Directive:
		if p.depth > 0 || !bytes.HasPrefix(t, []byte("DOCTYPE")) || bytes.ContainsAny(t, "[<") {
			return errors.New("declarations of entities, elements or attributes are not accepted")
		}
	}
	if p.nodes > MaxNodes {
		return fmt.Errorf("the number of nodes is %w of %d", ErrLimit, MaxNodes)
	}
	return nil
}

func (p *parser) start(t xml.StartElement, raw []byte) error {
	p.depth, p.nodes, p.attrs = p.depth+1, p.nodes+len(t.Attr), p.attrs+len(t.Attr)
	if p.depth > MaxDepth {
		return fmt.Errorf("the depth is %w of %d", ErrLimit, MaxDepth)
	}
	if p.attrs > MaxAttributes {
		return fmt.Errorf("the number of attributes is %w of %d", ErrLimit, MaxAttributes)
	}
	if len(t.Attr) > 0 && bytes.ContainsAny(raw, "\t\n") {
		// XML 1.0 3.3.3: in a value, literal white space becomes a space, while a character reference stays.
		flat := strings.NewReplacer("\t", " ", "\n", " ").Replace(string(raw))
		token, err := xml.NewDecoder(strings.NewReader(flat)).RawToken()
		if err != nil {
			return err
		}
		t, _ = token.(xml.StartElement)
	}
	e := p.open.CreateElement(qualified(t.Name.Space, t.Name.Local))
	for i, a := range t.Attr {
		name := qualified(a.Name.Space, a.Name.Local)
		if err := checkName(a.Name); err != nil {
			return err
		}
		if e.CreateAttr(name, a.Value); len(e.Attr) != i+1 {
			return fmt.Errorf("attribute %.80s is repeated", name)
		}
	}
	if err := checkName(t.Name); err != nil {
		return err
	}
	p.open = e
	return checkNamespaces(e)
}

func checkName(name xml.Name) error {
	if strings.Contains(name.Local, ":") {
		return fmt.Errorf("%.80q is not a qualified name", name.Local)
	}
	return checkLength(qualified(name.Space, name.Local))
}

func checkLength(name string) error {
	if len(name) > MaxName {
		return fmt.Errorf("the length of the name %.40q is %w of %d", name, ErrLimit, MaxName)
	}
	return nil
}

// checkNamespaces applies the constraints of Namespaces in XML 1.0.
func checkNamespaces(e *etree.Element) error {
	if e.Space != "" && resolve(e, e.Space) == "" {
		return fmt.Errorf("the prefix of <%.80s> is not declared", e.FullTag())
	}
	seen := map[xml.Name]bool{}
	for _, a := range e.Attr {
		if prefix, ok := declared(a); ok {
			if err := checkLength(a.Value); err != nil {
				return err
			}
			if prefix == "xmlns" || prefix != "" && a.Value == "" || (prefix == "xml") != (a.Value == namespaceXML) {
				return fmt.Errorf("%.80s=%.80q is not a legal declaration", a.FullKey(), a.Value)
			}
		} else if a.Space != "" {
			name := xml.Name{Space: resolve(e, a.Space), Local: a.Key}
			if name.Space == "" {
				return fmt.Errorf("the prefix of attribute %.80s is not declared", a.FullKey())
			}
			if seen[name] {
				return fmt.Errorf("attribute %.80s is repeated", a.FullKey())
			}
			seen[name] = true
		}
	}
	return nil
}

func qualified(prefix, name string) string {
	if prefix == "" {
		return name
	}
	return prefix + ":" + name
}
