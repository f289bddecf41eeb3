package body

import (
	"fmt"
	"regexp"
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

// ParseFilter reads a simple-filter body. The expressions are those of all its
// filters, and the ID is the first one's. Whichever prefix the body binds to
// PIDF becomes "pidf", and white space outside quotes goes.
func ParseFilter(data []byte) (Filter, error) {
	root, err := xmltree.ParseRoot(data, NSFilter, "filter-set")
	if err != nil {
		return Filter{}, err
	}
	pidf := map[string]bool{}
	for _, binding := range root.All(NSFilter, "ns-bindings/ns-binding") {
		pidf[attr(binding, "prefix")] = attr(binding, "urn") == NSPIDF
	}
	f := Filter{ID: attr(root.Find(NSFilter, "filter"), "id")}
	var r reader
	for _, include := range root.All(NSFilter, "filter/what/include") {
		f.Include = append(f.Include, xpathToken.ReplaceAllStringFunc(include.Text(), func(token string) string {
			prefix, isPrefix := strings.CutSuffix(token, ":")
			switch {
			case isPrefix && pidf[prefix]:
				return "pidf:"
			case isPrefix && prefix == "pidf":
				r.fail(fmt.Errorf("%s: the prefix pidf is not bound to %s", include.Path(), NSPIDF))
			}
			return strings.TrimSpace(token)
		}))
	}
	return f, r.err()
}

// xpathToken matches a quoted literal, a prefix or white space.
var xpathToken = regexp.MustCompile(`"[^"]*"|'[^']*'|[\pL_][\pL\pN_.-]*:|\s+`)
