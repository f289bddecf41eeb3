package document

import (
	"fmt"
	"maps"
	"slices"

	"mcxbench/mcx/xmltree"
)

// Rights says what a user may do, by the names of the elements in the profile's
// ruleset, such as "allow-private-call". What is absent is not allowed.
type Rights map[string]bool

// The rights of Release 13 lie directly in the rule's actions.
var baseRights = []string{
	"allow-presence-status", "allow-request-presence", "allow-query-availability-for-private-calls",
	"allow-enable-disable-user", "allow-enable-disable-UE", "allow-create-delete-user-alias",
	"allow-private-call", "allow-manual-commencement", "allow-automatic-commencement", "allow-force-auto-answer",
	"allow-failure-restriction", "allow-emergency-group-call", "allow-emergency-private-call",
	"allow-cancel-group-emergency", "allow-cancel-private-emergency-call", "allow-imminent-peril-call",
	"allow-cancel-imminent-peril", "allow-activate-emergency-alert", "allow-cancel-emergency-alert",
	"allow-offnetwork", "allow-imminent-peril-change", "allow-private-call-media-protection",
	"allow-private-call-floor-control-protection", "allow-request-affiliated-groups",
	"allow-request-to-affiliate-other-users", "allow-recommend-to-affiliate-other-users",
	"allow-private-call-to-any-user", "allow-regroup", "allow-private-call-participation",
	"allow-override-of-transmission", "allow-manual-off-network-switch",
	"allow-listen-both-overriding-and-overridden", "allow-transmit-during-override",
	"allow-off-network-group-call-change-to-emergency", "allow-revoke-transmit",
	"allow-create-group-broadcast-group", "allow-create-user-broadcast-group",
}

// Later ones lie in an anyExt there.
var laterRights = []string{
	"allow-request-private-call-call-back", "allow-cancel-private-call-call-back",
	"allow-request-remote-initiated-ambient-listening", "allow-request-locally-initiated-ambient-listening",
	"allow-request-first-to-answer-call", "allow-request-remote-init-private-call", "allow-request-remote-init-group-call",
	"allow-query-functional-alias-other-user", "allow-takeover-functional-alias-other-user",
	"allow-location-info-when-talking", "allow-to-receive-private-call-from-any-user",
	"allow-to-receive-non-acknowledged-users-information",
}

// defaultRights allows everything but two rights that do not enable a test, and
// instead change what a client sends in the others.
func defaultRights() Rights {
	rights := Rights{}
	for _, name := range slices.Concat(baseRights, laterRights) {
		rights[name] = true
	}
	rights["allow-failure-restriction"] = false        // it drops the Warning from a refusal
	rights["allow-location-info-when-talking"] = false // it adds a location to each floor request
	return rights
}

func (rights Rights) write(root xmltree.Node) error {
	for _, name := range slices.Sorted(maps.Keys(rights)) {
		// A schema would not catch this: a rule's actions may hold anything.
		if !slices.Contains(baseRights, name) && !slices.Contains(laterRights, name) {
			return fmt.Errorf("%q is not a known right", name)
		}
	}
	add := func(parent xmltree.Node, names []string) {
		for _, name := range names {
			if allowed, ok := rights[name]; ok {
				setFlag(parent.AddNS(NSUserProfile, name), allowed)
			}
		}
	}
	actions := root.Declare("cp", nsPolicy).AddNS(nsPolicy, "ruleset").Add("rule").SetAttr("id", "rights").Add("actions")
	add(actions, baseRights)
	add(actions.AddNS(NSUserProfile, "anyExt"), laterRights)
	return nil
}

// rights combines the rules as RFC 4745 10.2 does: a right that any of them gives is given.
func (r *reader) rights(root xmltree.Node) Rights {
	rights := Rights{}
	for _, n := range root.All(nsPolicy, "ruleset/rule/actions//*") {
		if name := n.Name(); n.Namespace() == NSUserProfile && (slices.Contains(baseRights, name) || slices.Contains(laterRights, name)) {
			rights[name] = r.flag(n, false) || rights[name]
		}
	}
	return rights
}
