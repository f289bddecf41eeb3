package body

import "mcxbench/mcx/xmltree"

// XCAPDiff is an xcap-diff body (RFC 5874), without patch operations.
type XCAPDiff struct {
	Root      string // the XCAP root, to which each Sel is relative
	Documents []DiffDocument
	Elements  []DiffElement
}

// DiffDocument says that a document exists, has changed or, with no NewETag, is gone.
type DiffDocument struct{ Sel, NewETag, PreviousETag string }

// DiffElement carries an element of a document.
type DiffElement struct {
	Sel string
	// Content is absent when the element does not exist.
	Content xmltree.Node
}

// Part returns the body.
func (d XCAPDiff) Part() Part {
	root := xmltree.New(NSXCAPDiff, "xcap-diff").SetAttr("xcap-root", d.Root)
	for _, doc := range d.Documents {
		n := root.Add("document").SetAttr("sel", doc.Sel)
		setUnlessEmpty(n, "new-etag", doc.NewETag)
		setUnlessEmpty(n, "previous-etag", doc.PreviousETag)
	}
	for _, e := range d.Elements {
		n := root.Add("element").SetAttr("sel", e.Sel)
		if e.Content.Exists() {
			n.AddCopy(e.Content)
		} else {
			n.SetAttr("exists", "false")
		}
	}
	return Part{Type: TypeXCAPDiff, Data: root.Bytes()}
}

// ParseXCAPDiff reads an xcap-diff body.
func ParseXCAPDiff(data []byte) (XCAPDiff, error) {
	root, err := xmltree.ParseRoot(data, NSXCAPDiff, "xcap-diff")
	if err != nil {
		return XCAPDiff{}, err
	}
	d := XCAPDiff{Root: attr(root, "xcap-root")}
	for _, n := range root.All(NSXCAPDiff, "document") {
		d.Documents = append(d.Documents, DiffDocument{attr(n, "sel"), attr(n, "new-etag"), attr(n, "previous-etag")})
	}
	var r reader
	for _, n := range root.All(NSXCAPDiff, "element") {
		e := DiffElement{Sel: attr(n, "sel")}
		if exists := r.flagAttr(n, "", "exists"); exists == nil || *exists {
			e.Content = n.Find("", "*")
		}
		d.Elements = append(d.Elements, e)
	}
	return d, r.err()
}
