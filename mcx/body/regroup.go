package body

import "mcxbench/mcx/xmltree"

// The values of Regroup.Action.
const (
	RegroupCreate = "create"
	RegroupRemove = "remove"
)

// Regroup is a regroup body (TS 24.379 F.7), which makes or removes a regroup on a preconfigured group.
type Regroup struct {
	Action        string
	URI           string  // the regroup's own group identity
	Preconfigured *string // the group that lends its configuration and keys
	// A group regroup has Groups, and a user regroup Users.
	Groups, Users []string
}

// Part returns the body.
func (g Regroup) Part() Part {
	root := xmltree.New(NSRegroup, "mcpttregroup")
	params := root.Add("mcpttregroup-Params")
	if g.Preconfigured != nil {
		params.Add("preconfig-group-id").Add("preconfigured-group").SetText(*g.Preconfigured)
	}
	params.Add("mcptt-regroup-uri").Add("mcptt-regroup-uri").SetText(g.URI)
	addList(params, "groups-for-regroup", "group", g.Groups)
	addList(params, "users-for-regroup", "user", g.Users)
	params.Add("regroup-action").SetText(g.Action)
	return Part{Type: TypeRegroup, Data: root.Bytes()}
}

// ParseRegroup reads a regroup body. With an error about fields, it also returns those that it could read.
func ParseRegroup(data []byte) (Regroup, error) {
	root, err := xmltree.ParseRoot(data, NSRegroup, "mcpttregroup")
	if err != nil {
		return Regroup{}, err
	}
	var r reader
	params := r.one(root, NSRegroup, "mcpttregroup-Params")
	// TS 24.379 clause 16 names these two without the elements that its schema puts around them.
	uri := r.one(params, NSRegroup, "mcptt-regroup-uri")
	if inner := r.one(uri, NSRegroup, "mcptt-regroup-uri"); inner.Exists() {
		uri = inner
	}
	g := Regroup{
		Action:        r.one(params, NSRegroup, "regroup-action").Text(),
		URI:           uri.Text(),
		Preconfigured: text(r.one(params, NSRegroup, "//preconfigured-group")),
		Groups:        r.one(params, NSRegroup, "groups-for-regroup").Values(NSRegroup, "group"),
		Users:         r.one(params, NSRegroup, "users-for-regroup").Values(NSRegroup, "user"),
	}
	return g, r.err()
}
