package document

import (
	"fmt"

	"mcxbench/mcx/xmltree"
)

// UserProfile is an MCPTT user profile (TS 24.484 8.3).
type UserProfile struct {
	User         string // the MCPTT ID
	Index        uint8
	Organization string

	Contacts           []string // whom the user may call in private
	EmergencyRecipient string   // of an emergency private call or alert
	EmergencyGroup     string   // of an emergency or imminent peril call, and of an alert

	Groups               []ProfileGroup
	ImplicitAffiliations []string
	Aliases              []ProfileAlias
	RemoteGroupSelection []string // the users whose selected group this one may change
	Rights               Rights

	// Form is how Marshal writes the groups' rules. ParseUserProfile takes every form, and leaves this zero.
	Form ProfileForm
}

// ProfileForm chooses between the schema of TS 24.484, which is the zero value, and the text of TS 24.379.
type ProfileForm struct {
	// GroupList puts the groups' rules in OnNetwork/anyExt/GroupList, not in MCPTTGroupInfo.
	GroupList bool `toml:"profile_group_list"`
	// CapitalA writes RulesForDeAffiliation for RulesForDeaffiliation.
	CapitalA bool `toml:"profile_deaffiliation_capital_a"`
}

// ProfileGroup is a group of the user, with the rules on which the client affiliates to it and leaves it.
type ProfileGroup struct {
	ID                     string
	Affiliate, Deaffiliate []Rule
	NoManualDeaffiliation  bool // while a rule for affiliation is met
}

// Rule is fulfilled when Location is met and, if it lists aliases, one of them is active (TS 24.379 9.2.1.7).
type Rule struct {
	Location Criteria
	Aliases  []string
}

// ProfileAlias is a functional alias of the user, with where the client activates and deactivates it.
type ProfileAlias struct {
	ID                   string
	Activate, Deactivate Criteria
	NoManualDeactivation bool // while the criteria for activation are met
}

const (
	noManualDeaffiliation = "manual-deaffiliation-not-allowed-if-affiliation-rules-are-met"
	noManualDeactivation  = "manual-deactivation-not-allowed-if-location-criteria-met"

	// profileLimit is the bench's own value for N2, N6 and N7, more than any case needs.
	profileLimit = "10"
)

// Marshal returns the document.
func (p UserProfile) Marshal() ([]byte, error) {
	root := xmltree.New(NSUserProfile, "mcptt-user-profile").SetAttr("XUI-URI", p.User).SetAttr("user-profile-index", decimal(p.Index))
	setFlag(root.Add("Status"), true)
	root.Add("Pre-selected-indication")
	p.writeCommon(root.Add("Common").SetAttr("index", "1"))
	err := p.writeOnNetwork(root.Add("OnNetwork").SetAttr("index", "1"))
	if err == nil {
		err = p.Rights.write(root)
	}
	if err != nil {
		return nil, fmt.Errorf("user profile: %w", err)
	}
	return root.Indent().Bytes(), nil
}

func addEntry(parent xmltree.Node, name, uri string) xmltree.Node {
	n := parent.Add(name)
	n.Add("uri-entry").SetText(uri)
	return n
}

// addList appends a list of entries, unless there are none, and returns the entries.
func addList(parent xmltree.Node, name, entryName string, uris []string) []xmltree.Node {
	if len(uris) == 0 {
		return nil
	}
	list := parent.Add(name)
	var entries []xmltree.Node
	for i, uri := range uris {
		entries = append(entries, addEntry(list, entryName, uri).SetAttr("index", decimal(i+1)))
	}
	return entries
}

func (p UserProfile) writeCommon(common xmltree.Node) {
	addEntry(common, "MCPTTUserID", p.User)
	if len(p.Contacts) > 0 {
		private := common.Add("PrivateCall")
		addList(private, "PrivateCallList", "PrivateCallURI", p.Contacts)
		if p.EmergencyRecipient != "" {
			recipient := private.Add("EmergencyCall").Add("MCPTTPrivateRecipient")
			addEntry(recipient, "entry", p.EmergencyRecipient).SetAttr("entry-info", "UsePreConfigured")
			recipient.Add("ProSeUserID-entry").Add("User-Info-ID").SetText("000000000000") // mandatory, but only for off-network use
		}
	}
	calls := common.Add("MCPTT-group-call")
	calls.Add("MaxSimultaneousCallsN6").SetText(profileLimit)
	if p.EmergencyGroup != "" {
		for _, n := range []xmltree.Node{
			calls.Add("EmergencyCall").Add("MCPTTGroupInitiation"),
			calls.Add("ImminentPerilCall").Add("MCPTTGroupInitiation"),
			calls.Add("EmergencyAlert"),
		} {
			addEntry(n, "entry", p.EmergencyGroup).SetAttr("entry-info", "UseCurrentlySelectedGroup")
		}
	}
	common.Add("MissionCriticalOrganization").SetText(p.Organization)
}

func (p UserProfile) writeOnNetwork(network xmltree.Node) error {
	var groups, aliases []string
	for _, g := range p.Groups {
		groups = append(groups, g.ID)
	}
	for _, a := range p.Aliases {
		aliases = append(aliases, a.ID)
	}
	entries := addList(network, "MCPTTGroupInfo", "entry", groups)
	network.Add("MaxAffiliationsN2").SetText(profileLimit)
	network.Add("MaxSimultaneousTransmissionsN7").SetText(profileLimit)
	addList(network, "ImplicitAffiliations", "entry", p.ImplicitAffiliations)
	if p.EmergencyRecipient != "" {
		addEntry(network.Add("PrivateEmergencyAlert"), "entry", p.EmergencyRecipient).SetAttr("entry-info", "UsePreConfigured")
	}
	ext := network.Add("anyExt")
	addList(ext, "RemoteGroupSelectionURIList", "entry", p.RemoteGroupSelection)
	if p.Form.GroupList {
		entries = addList(ext, "GroupList", "entry", groups)
	}
	for i, entry := range entries {
		if err := p.Groups[i].write(entry, p.Form); err != nil {
			return fmt.Errorf("group %s: %w", groups[i], err)
		}
	}
	for i, entry := range addList(ext, "FunctionalAliasList", "entry", aliases) {
		if err := p.Aliases[i].write(entry); err != nil {
			return fmt.Errorf("alias %s: %w", aliases[i], err)
		}
	}
	return nil
}

func (g ProfileGroup) write(entry xmltree.Node, form ProfileForm) error {
	if len(g.Affiliate)+len(g.Deaffiliate) == 0 && !g.NoManualDeaffiliation {
		return nil
	}
	ext := entry.Add("anyExt")
	leaving := "RulesForDeaffiliation"
	if form.CapitalA {
		leaving = "RulesForDeAffiliation"
	}
	for _, rules := range []namedField[[]Rule]{{"RulesForAffiliation", &g.Affiliate}, {leaving, &g.Deaffiliate}} {
		for _, rule := range *rules.value {
			n := ext.Add(rules.name)
			if err := rule.Location.write(n, "ListOfLocationCriteria"); err != nil {
				return fmt.Errorf("%s: %w", rules.name, err)
			}
			addList(n, "ListOfActiveFunctionalAliasCriteria", "entry", rule.Aliases)
		}
	}
	setFlag(ext.Add(noManualDeaffiliation), g.NoManualDeaffiliation)
	return nil
}

func (a ProfileAlias) write(entry xmltree.Node) error {
	ext := entry.Add("anyExt")
	if err := a.Activate.write(ext, "LocationCriteriaForActivation"); err != nil {
		return err
	}
	if err := a.Deactivate.write(ext, "LocationCriteriaForDeactivation"); err != nil {
		return err
	}
	setFlag(ext.Add(noManualDeactivation), a.NoManualDeactivation)
	return nil
}
