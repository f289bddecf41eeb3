package body

import "mcxbench/mcx/xmltree"

// AffiliationCommand is an affiliation command body (TS 24.379 F.4): what another user is asked to do.
type AffiliationCommand struct {
	Affiliate, Deaffiliate []string // groups
}

// Part returns the body.
func (c AffiliationCommand) Part() Part {
	root := xmltree.New(NSAffiliationCommand, "command-list")
	addList(root, "affiliate", "group", c.Affiliate)
	addList(root, "de-affiliate", "group", c.Deaffiliate)
	return Part{Type: TypeAffiliationCommand, Data: root.Bytes()}
}

// ParseAffiliationCommand reads an affiliation command body. With an error about fields, it also returns those that it could read.
func ParseAffiliationCommand(data []byte) (AffiliationCommand, error) {
	root, err := xmltree.ParseRoot(data, NSAffiliationCommand, "command-list")
	if err != nil {
		return AffiliationCommand{}, err
	}
	var r reader
	c := AffiliationCommand{
		Affiliate:   r.one(root, NSAffiliationCommand, "affiliate").Values(NSAffiliationCommand, "group"),
		Deaffiliate: r.one(root, NSAffiliationCommand, "de-affiliate").Values(NSAffiliationCommand, "group"),
	}
	return c, r.err()
}
