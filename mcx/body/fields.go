package body

import (
	"errors"
	"fmt"

	"mcxbench/mcx/xmltree"
)

// reader reads optional fields and gathers what is wrong with them.
type reader struct{ errs []error }

// maxErrors bounds the message for a body that is wrong throughout.
const maxErrors = 20

func (r *reader) fail(err error) {
	if len(r.errs) < maxErrors {
		r.errs = append(r.errs, err)
	}
}

func (r *reader) err() error { return errors.Join(r.errs...) }

// one returns the element at a path where the schema allows at most one.
func (r *reader) one(n xmltree.Node, namespace, path string) xmltree.Node {
	all := n.All(namespace, path)
	if len(all) == 0 {
		return xmltree.Node{}
	}
	if len(all) > 1 {
		r.fail(fmt.Errorf("%s: appears %d times, want at most 1", all[0].Path(), len(all)))
	}
	return all[0]
}

func (r *reader) flag(n xmltree.Node) *bool {
	if !n.Exists() {
		return nil
	}
	v, err := n.Bool()
	if err != nil {
		r.fail(err)
		return nil
	}
	return &v
}

// flagAttr reads an xs:boolean attribute.
func (r *reader) flagAttr(n xmltree.Node, namespace, name string) *bool {
	switch v, ok := n.AttrNS(namespace, name); {
	case v == "true" || v == "1":
		return new(true)
	case v == "false" || v == "0":
		return new(false)
	case ok:
		r.fail(fmt.Errorf("%s/@%s: %.40q is not true, false, 1 or 0", n.Path(), name, v))
	}
	return nil
}

func text(n xmltree.Node) *string {
	if !n.Exists() {
		return nil
	}
	return new(n.Text())
}

func optionalAttr(n xmltree.Node, name string) *string {
	if v, ok := n.Attr(name); ok {
		return &v
	}
	return nil
}

func attr(n xmltree.Node, name string) string {
	v, _ := n.Attr(name)
	return v
}

func setOptional(n xmltree.Node, name string, value *string) {
	if value != nil {
		n.SetAttr(name, *value)
	}
}

func setUnlessEmpty(n xmltree.Node, name, value string) {
	if value != "" {
		n.SetAttr(name, value)
	}
}

// addList adds an element with one child for each value, unless there are none.
func addList(parent xmltree.Node, name, item string, values []string) {
	if len(values) == 0 {
		return
	}
	list := parent.Add(name)
	for _, v := range values {
		list.Add(item).SetText(v)
	}
}
