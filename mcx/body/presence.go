package body

import (
	"cmp"
	"strconv"

	"mcxbench/mcx/xmltree"
)

// The values of Affiliation.Status.
const (
	Affiliating   = "affiliating"
	Affiliated    = "affiliated"
	Deaffiliating = "deaffiliating"
)

// The values of Alias.Status.
const (
	Activating       = "activating"
	Activated        = "activated"
	Deactivating     = "deactivating"
	TakeOverPossible = "take-over-possible"
)

// Presence is a PIDF body about affiliation (TS 24.379 9.3.1) or functional aliases (9A.3.1).
type Presence struct {
	Entity           string // the user or, for a group's data, the group
	Tuples           []Tuple
	PID              *string // p-id
	PIDFA            *string // p-id-fa
	GroupCallOngoing *bool
}

// Tuple is the state of one client or, in a group's data, of one member.
type Tuple struct {
	ID string
	// Status may be nil although RFC 3863 requires it: TS 36.579-2 table 5.10.3.3-3 has it absent.
	Status *Status
}

// Status is the content of a tuple's status element.
type Status struct {
	Affiliations []Affiliation
	Aliases      []Alias
	TakeOver     *bool
}

// Affiliation names a group of the user or, in a group's data, a client of the member.
type Affiliation struct {
	Group, Client   string
	Status, Expires *string // absent in a PUBLISH; Expires is an xs:dateTime
}

// Alias is a functionalAlias element.
type Alias struct {
	ID              string
	Status, Expires *string // absent in a PUBLISH; Expires is an xs:dateTime
}

// Part returns the body.
func (p Presence) Part() Part {
	root := xmltree.New(NSPIDF, "presence").SetAttr("entity", p.Entity)
	affiliation := func(parent xmltree.Node, name string) xmltree.Node {
		root.Declare("mcpttPI10", NSAffiliation)
		return parent.AddNS(NSAffiliation, name)
	}
	alias := func(parent xmltree.Node, name string) xmltree.Node {
		root.Declare("mcpttPIFA10", NSAlias)
		return parent.AddNS(NSAlias, name)
	}
	for _, t := range p.Tuples {
		tuple := root.Add("tuple").SetAttr("id", t.ID)
		if t.Status == nil {
			continue
		}
		status := tuple.Add("status")
		for _, a := range t.Status.Affiliations {
			n := affiliation(status, "affiliation")
			setUnlessEmpty(n, "group", a.Group)
			setUnlessEmpty(n, "client", a.Client)
			setOptional(n, "status", a.Status)
			setOptional(n, "expires", a.Expires)
		}
		for _, a := range t.Status.Aliases {
			n := alias(status, "functionalAlias").SetAttr("functionalAliasID", a.ID)
			setOptional(n, "status", a.Status)
			setOptional(n, "expires", a.Expires)
		}
		if t.Status.TakeOver != nil {
			alias(status, "take-over").SetText(strconv.FormatBool(*t.Status.TakeOver))
		}
	}
	if p.PID != nil {
		affiliation(root, "p-id").SetText(*p.PID)
	}
	if p.PIDFA != nil {
		alias(root, "p-id-fa").SetText(*p.PIDFA)
	}
	if p.GroupCallOngoing != nil {
		affiliation(root, "additionalData").SetAttr("groupCallOngoing", strconv.FormatBool(*p.GroupCallOngoing))
	}
	return Part{Type: TypePIDF, Data: root.Bytes()}
}

// ParsePresence reads a PIDF body. With an error about fields, it also returns those that it could read.
func ParsePresence(data []byte) (Presence, error) {
	root, err := xmltree.ParseRoot(data, NSPIDF, "presence")
	if err != nil {
		return Presence{}, err
	}
	var r reader
	p := Presence{
		Entity: attr(root, "entity"),
		PID:    text(r.one(root, NSAffiliation, "p-id")),
		PIDFA:  text(r.one(root, NSAlias, "p-id-fa")),
	}
	// TS 24.379's filter names this element and its attribute with the PIDF prefix.
	for _, namespace := range []string{NSPIDF, NSAffiliation} {
		n := r.one(root, namespace, "additionalData")
		p.GroupCallOngoing = cmp.Or(r.flagAttr(n, "", "groupCallOngoing"), r.flagAttr(n, namespace, "groupCallOngoing"), p.GroupCallOngoing)
	}
	for _, n := range root.All(NSPIDF, "tuple") {
		t := Tuple{ID: attr(n, "id")}
		if status := r.one(n, NSPIDF, "status"); status.Exists() {
			t.Status = readStatus(&r, status)
		}
		p.Tuples = append(p.Tuples, t)
	}
	return p, r.err()
}

func readStatus(r *reader, status xmltree.Node) *Status {
	s := &Status{TakeOver: r.flag(status.Find(NSAlias, "//take-over"))}
	for _, n := range status.Children() {
		state, expires := optionalAttr(n, "status"), optionalAttr(n, "expires")
		switch {
		case n.Is(NSAffiliation, "affiliation"):
			s.Affiliations = append(s.Affiliations, Affiliation{attr(n, "group"), attr(n, "client"), state, expires})
		case n.Is(NSAlias, "functionalAlias"), n.Is(NSAlias, "functionalalias"): // TS 24.379 has both spellings
			s.Aliases = append(s.Aliases, Alias{attr(n, "functionalAliasID"), state, expires})
		}
	}
	return s
}
