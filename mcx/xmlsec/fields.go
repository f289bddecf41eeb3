package xmlsec

import (
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/xmltree"
)

// Ground says why a field or a part is expected to be protected.
type Ground string

// The grounds.
const (
	// Specification means that a specification asks for it, so that a handset fails without it.
	Specification Ground = "specification"
	// Implementation means that only other implementations are known to do it, which is worth a warning.
	Implementation Ground = "implementation"
)

// rule lists fields of one format, as paths from the root. A last step "@name" is an attribute.
type rule struct {
	namespace string
	ground    Ground
	paths     []string
}

const (
	inParams   = "mcptt-Params/"
	inLocation = "Report/CurrentLocation/" // a Configuration has empty flags of the same names
	inStatus   = "tuple/status/"
)

var rules = []rule{
	{body.NSInfo, Specification, []string{
		inParams + "mcptt-access-token", inParams + "mcptt-request-uri", inParams + "mcptt-calling-user-id",
		inParams + "mcptt-called-party-id", inParams + "mcptt-calling-group-id", inParams + "mcptt-client-id",
		inParams + "emergency-ind", inParams + "alert-ind", inParams + "imminentperil-ind",
	}},
	{body.NSInfo, Implementation, []string{inParams + "originated-by", inParams + "anyExt/functional-alias-URI"}},
	{body.NSLocation, Specification, []string{
		inLocation + "CurrentServingEcgi", inLocation + "CurrentCoordinate/longitude", inLocation + "CurrentCoordinate/latitude",
	}},
	{body.NSLocation, Implementation, []string{inLocation + "NeighbouringEcgi", inLocation + "MbmsSaId", inLocation + "MbsfnArea"}},
	{body.NSPIDF, Specification, []string{"@entity", "tuple/@id", inStatus + "{" + body.NSAffiliation + "}affiliation/@client"}},
	{body.NSPIDF, Implementation, []string{
		inStatus + "{" + body.NSAffiliation + "}affiliation/@group",
		inStatus + "{" + body.NSAlias + "}functionalAlias/@functionalAliasID",
		inStatus + "{" + body.NSAlias + "}functionalalias/@functionalAliasID",
	}},
	{body.NSResourceLists, Implementation, []string{"//entry/@uri"}},
	{body.NSConference, Implementation, []string{"users/user/@entity"}},
}

// place is an element or, if attr is set, one of its attributes.
type place struct {
	node xmltree.Node
	attr string
}

func (p place) path() string {
	if p.attr == "" {
		return p.node.Path()
	}
	return p.node.Path() + "/@" + p.attr
}

type listedField struct {
	place
	ground Ground
}

// listed returns the fields of a document that are to be encrypted.
func listed(root xmltree.Node) []listedField {
	var fields []listedField
	for _, r := range rules {
		if r.namespace != root.Namespace() {
			continue
		}
		for _, path := range r.paths {
			path, attr, _ := strings.Cut(path, "@")
			for _, n := range root.All(r.namespace, strings.TrimSuffix(path, "/")) {
				if _, ok := n.Attr(attr); ok || attr == "" {
					fields = append(fields, listedField{place{n, attr}, r.ground})
				}
			}
		}
	}
	return fields
}

// signingGround is the ground for expecting a signature on an XML part.
func signingGround(p body.Part) Ground {
	if strings.EqualFold(p.Type, body.TypeRegroup) {
		return Implementation // TS 36.579-2 leaves it open, in an editor's note
	}
	return Specification
}
