package document

import (
	"cmp"

	"mcxbench/mcx/xmltree"
)

// ParseUserProfile reads a user profile.
func ParseUserProfile(data []byte) (UserProfile, error) {
	const ns = NSUserProfile
	root, err := xmltree.ParseRoot(data, ns, "mcptt-user-profile")
	if err != nil {
		return UserProfile{}, err
	}
	var r reader
	text := func(path string) string { return root.Find(ns, path).Text() }
	p := UserProfile{
		User:         cmp.Or(text("Common/MCPTTUserID/uri-entry"), attr(root, "XUI-URI")),
		Index:        r.byteAttr(root, "user-profile-index"),
		Organization: text("Common/MissionCriticalOrganization"),
		Contacts:     root.Values(ns, "Common/PrivateCall/PrivateCallList/PrivateCallURI/uri-entry"),
		EmergencyRecipient: cmp.Or(text("Common/PrivateCall/EmergencyCall/MCPTTPrivateRecipient/entry/uri-entry"),
			text("OnNetwork/PrivateEmergencyAlert/entry/uri-entry")),
		EmergencyGroup:       text("Common/MCPTT-group-call/EmergencyCall/MCPTTGroupInitiation/entry/uri-entry"),
		Groups:               r.profileGroups(root),
		ImplicitAffiliations: root.Values(ns, "OnNetwork/ImplicitAffiliations/entry/uri-entry"),
		RemoteGroupSelection: root.Values(ns, "OnNetwork/anyExt/RemoteGroupSelectionURIList/entry/uri-entry"),
		Rights:               r.rights(root),
	}
	for _, entry := range root.All(ns, "OnNetwork/anyExt/FunctionalAliasList/entry") {
		p.Aliases = append(p.Aliases, ProfileAlias{
			ID:                   entry.Find(ns, "uri-entry").Text(),
			Activate:             r.criteria(entry, "anyExt/LocationCriteriaForActivation"),
			Deactivate:           r.criteria(entry, "anyExt/LocationCriteriaForDeactivation"),
			NoManualDeactivation: r.flag(entry.Find(ns, "anyExt/"+noManualDeactivation), false),
		})
	}
	return p, r.err
}

// profileGroups merges what the two places of ProfileForm say about each group.
func (r *reader) profileGroups(root xmltree.Node) []ProfileGroup {
	const ns = NSUserProfile
	var groups []ProfileGroup
	index := map[string]int{}
	for _, entry := range append(root.All(ns, "OnNetwork/MCPTTGroupInfo/entry"), root.All(ns, "OnNetwork/anyExt/GroupList/entry")...) {
		id := entry.Find(ns, "uri-entry").Text()
		if _, ok := index[id]; !ok {
			index[id], groups = len(groups), append(groups, ProfileGroup{ID: id})
		}
		g := &groups[index[id]]
		g.Affiliate = r.appendRules(g.Affiliate, entry, "RulesForAffiliation")
		g.Deaffiliate = r.appendRules(g.Deaffiliate, entry, "RulesForDeaffiliation")
		g.Deaffiliate = r.appendRules(g.Deaffiliate, entry, "RulesForDeAffiliation")
		g.NoManualDeaffiliation = r.flag(entry.Find(ns, "anyExt/"+noManualDeaffiliation), g.NoManualDeaffiliation)
	}
	return groups
}

func (r *reader) appendRules(rules []Rule, entry xmltree.Node, name string) []Rule {
	for _, n := range entry.All(NSUserProfile, "anyExt/"+name) {
		rules = append(rules, Rule{
			Location: r.criteria(n, "ListOfLocationCriteria"),
			Aliases:  n.Values(NSUserProfile, "ListOfActiveFunctionalAliasCriteria/entry/uri-entry"),
		})
	}
	return rules
}
