package document

import (
	"encoding/hex"
	"fmt"

	"mcxbench/mcx/body"
	"mcxbench/mcx/xmltree"
)

// GroupKeys is a GKTP document (TS 24.481 7.7): a group's master keys, sealed for one user.
type GroupKeys struct {
	Group     string // the element alone does not carry it
	GMKs      []body.GKTP
	Regrouped []RegroupedKeys
}

// RegroupedKeys are the master keys of a temporary group of which the group is a part.
type RegroupedKeys struct {
	Group string
	GMKs  []body.GKTP
}

// Element returns the GKTPs element, which an xcap-diff carries.
func (k GroupKeys) Element() xmltree.Node {
	root := xmltree.New(body.NSGKTP, "GKTPs")
	add := func(parent xmltree.Node, keys []body.GKTP) {
		for _, key := range keys {
			parent.Add("GKTP").SetAttr("id", key.ID).SetText(fmt.Sprintf("%X", key.Message))
		}
	}
	gmks := root.Add("GMK-GKTPs")
	add(gmks, k.GMKs)
	for _, t := range k.Regrouped {
		add(gmks.Add("on-network-regrouped-GKTPs").SetAttr("temporary-MCPTT-group-ID", t.Group), t.GMKs)
	}
	return root
}

// Marshal returns the whole document.
func (k GroupKeys) Marshal() ([]byte, error) {
	root, service, err := newListService(k.Group)
	if err != nil {
		return nil, err
	}
	service.AddCopy(k.Element())
	return root.Indent().Bytes(), nil
}

// ParseGroupKeys reads a whole GKTP document.
func ParseGroupKeys(data []byte) (GroupKeys, error) {
	service, err := parseListService(data)
	if err != nil {
		return GroupKeys{}, err
	}
	k, err := ReadGroupKeys(service.Find(body.NSGKTP, "GKTPs"))
	k.Group = attr(service, "uri")
	return k, err
}

// ReadGroupKeys reads a GKTPs element, such as the Content of a body.DiffElement.
func ReadGroupKeys(element xmltree.Node) (GroupKeys, error) {
	if !element.Is(body.NSGKTP, "GKTPs") {
		return GroupKeys{}, fmt.Errorf("group keys: got <%.80s> in %.80q, want <GKTPs> in %q", element.Name(), element.Namespace(), body.NSGKTP)
	}
	var r reader
	gmks := element.Find(body.NSGKTP, "GMK-GKTPs")
	k := GroupKeys{GMKs: r.keys(gmks)}
	for _, n := range gmks.All(body.NSGKTP, "on-network-regrouped-GKTPs") {
		k.Regrouped = append(k.Regrouped, RegroupedKeys{attr(n, "temporary-MCPTT-group-ID"), r.keys(n)})
	}
	return k, r.err
}

func (r *reader) keys(parent xmltree.Node) []body.GKTP {
	var keys []body.GKTP
	for _, n := range parent.All(body.NSGKTP, "GKTP") {
		message, err := hex.DecodeString(n.Text())
		if err != nil {
			r.fail(fmt.Errorf("%s: %w", n.Path(), err))
		}
		keys = append(keys, body.GKTP{ID: attr(n, "id"), Message: message})
	}
	return keys
}
