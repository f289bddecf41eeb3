package body

import (
	"strings"

	"mcxbench/mcx/xmltree"
)

// Filter is a simple-filter body (RFC 4661) that narrows a subscription to PIDF.
type Filter struct {
	ID      string
	Include []string // XPath expressions, in which the prefix "pidf" is bound
}

// ClientFilter asks only for the tuple of one client (TS 24.379 9.3.2).
func ClientFilter(clientID string) Filter {
	quote := `"`
	if strings.Contains(clientID, quote) {
		quote = "'"
	}
	return Filter{ID: "client", Include: []string{"//pidf:presence/pidf:tuple[@id=" + quote + clientID + quote + "]"}}
}

// OngoingCallFilter asks only whether a group has a call.
func OngoingCallFilter() Filter {
	return Filter{ID: "ongoing-call", Include: []string{"//pidf:presence/pidf:additionalData/@pidf:groupCallOngoing"}}
}

// Part returns the body.
func (f Filter) Part() Part {
	root := xmltree.New(NSFilter, "filter-set")
	root.Add("ns-bindings").Add("ns-binding").SetAttr("prefix", "pidf").SetAttr("urn", NSPIDF)
	what := root.Add("filter").SetAttr("id", f.ID).Add("what")
	for _, include := range f.Include {
		what.Add("include").SetText(include)
	}
	return Part{Type: TypeFilter, Data: root.Bytes()}
}
