package document

import (
	"errors"

	"mcxbench/mcx"
	"mcxbench/mcx/xmltree"
)

// Group is a group document (TS 24.481 7.2). Its members may do everything that a group can allow.
type Group struct {
	ID, Name string
	Members  []Member
	// Prearranged is on-network-invite-members. A group without it is a chat group.
	Prearranged                       bool
	ProtectMedia, ProtectFloorControl bool
	PreconfiguredOnly                 bool     // it only lends its configuration to a regroup
	MaxTalkers                        uint32   // above 1, the group has multi-talker control
	Encodings                         []string // the preferred voice encodings
	// Constituents is not empty in a temporary group: it is the groups that are combined.
	Constituents []string
	// Regrouped lists the temporary groups of which this one is a part.
	Regrouped []TemporaryGroup
}

// TemporaryGroup is an on-network-regrouped element.
type TemporaryGroup struct {
	ID           string
	Requestor    string // the user who asked for it
	Constituents []string
}

// Member is a user in a group.
type Member struct {
	ID       string
	Priority uint8
}

// Marshal returns the document.
func (g Group) Marshal() ([]byte, error) {
	root, err := g.element()
	if err != nil {
		return nil, err
	}
	return root.Indent().Bytes(), nil
}

func (g Group) element() (xmltree.Node, error) {
	root, service, err := newListService(g.ID)
	if err != nil {
		return root, err
	}
	root.Declare("cp", nsPolicy).Declare("oxe", nsExtensions).Declare("mcpttgi", NSGroupInfo)
	add := func(name string) xmltree.Node { return service.AddNS(NSGroupInfo, name) }
	if g.Name != "" {
		service.Add("display-name").SetText(g.Name)
	}
	list := service.Add("list")
	for _, m := range g.Members {
		entry := list.Add("entry").SetAttr("uri", m.ID)
		entry.AddNS(NSGroupInfo, "user-priority").SetText(decimal(m.Priority))
		if g.MaxTalkers > 1 {
			entry.AddNS(NSGroupInfo, "multi-talker-allowed")
		}
	}
	writeGroupRule(service.AddNS(nsPolicy, "ruleset").Add("rule").SetAttr("id", "members"))
	service.AddNS(nsExtensions, "supported-services").Add("service").SetAttr("enabler", mcx.ICSI).
		Add("group-media").AddNS(NSGroupInfo, "mcptt-speech")
	setFlag(add("on-network-invite-members"), g.Prearranged)
	setFlag(add("protect-media"), g.ProtectMedia)
	setFlag(add("protect-floor-control-signalling"), g.ProtectFloorControl)
	setFlag(add("preconfigured-group-use-only"), g.PreconfiguredOnly)
	if g.MaxTalkers > 1 {
		setFlag(add("multi-talker-control"), true)
		add("max-number-simultaneous-talkers").SetText(decimal(g.MaxTalkers))
	}
	if len(g.Encodings) > 0 {
		encodings := add("preferred-voice-encodings")
		for _, name := range g.Encodings {
			encodings.Add("encoding").SetAttr("name", name)
		}
	}
	if len(g.Constituents) > 0 {
		writeConstituents(add("on-network-temporary"), g.Constituents)
	}
	for _, t := range g.Regrouped {
		n := add("on-network-regrouped").SetAttr("temporary-MCPTT-group-ID", t.ID).SetAttr("temporary-MCPTT-group-requestor", t.Requestor)
		writeConstituents(n, t.Constituents)
	}
	return root, nil
}

func writeConstituents(parent xmltree.Node, groups []string) {
	list := parent.Add("constituent-MCPTT-group-IDs")
	for _, group := range groups {
		list.Add("constituent-MCPTT-group-ID").SetText(group)
	}
}

func readConstituents(parent xmltree.Node) []string {
	return parent.Values(NSGroupInfo, "constituent-MCPTT-group-IDs/constituent-MCPTT-group-ID")
}

func writeGroupRule(rule xmltree.Node) {
	rule.Add("conditions").AddNS(NSListService, "is-list-member")
	actions := rule.Add("actions")
	for _, name := range []string{"allow-initiate-conference", "join-handling"} {
		setFlag(actions.AddNS(NSListService, name), true)
	}
	for _, name := range []string{
		"on-network-allow-getting-member-list", "allow-MCPTT-emergency-call", "allow-imminent-peril-call",
		"allow-MCPTT-emergency-alert", "on-network-allow-getting-affiliation-list", "on-network-allow-conference-state",
	} {
		setFlag(actions.AddNS(NSGroupInfo, name), true)
	}
}

func newListService(group string) (root, service xmltree.Node, err error) {
	if group == "" {
		return root, service, errors.New("a group document needs the group's ID")
	}
	root = xmltree.New(NSListService, "group")
	return root, root.Add("list-service").SetAttr("uri", group), nil
}

func parseListService(data []byte) (xmltree.Node, error) {
	root, err := xmltree.ParseRoot(data, NSListService, "group")
	if err != nil {
		return xmltree.Node{}, err
	}
	service := root.Find(NSListService, "list-service")
	if attr(service, "uri") == "" {
		return xmltree.Node{}, errors.New("group: has no list-service with a uri")
	}
	return service, nil
}

// ParseGroup reads a group document. Protection is on unless it is turned off.
func ParseGroup(data []byte) (Group, error) {
	service, err := parseListService(data)
	if err != nil {
		return Group{}, err
	}
	return readGroup(service)
}

func readGroup(service xmltree.Node) (Group, error) {
	var r reader
	find := func(name string) xmltree.Node { return service.Find(NSGroupInfo, name) }
	g := Group{
		ID:                  attr(service, "uri"),
		Name:                service.Find(NSListService, "display-name").Text(),
		Prearranged:         r.flag(find("on-network-invite-members"), false),
		ProtectMedia:        r.flag(find("protect-media"), true),
		ProtectFloorControl: r.flag(find("protect-floor-control-signalling"), true),
		PreconfiguredOnly:   r.flag(find("preconfigured-group-use-only"), false),
		Encodings:           service.Values(NSGroupInfo, "preferred-voice-encodings/encoding/@name"),
		Constituents:        readConstituents(find("on-network-temporary")),
	}
	for _, n := range service.All(NSGroupInfo, "on-network-regrouped") {
		g.Regrouped = append(g.Regrouped, TemporaryGroup{
			attr(n, "temporary-MCPTT-group-ID"), attr(n, "temporary-MCPTT-group-requestor"), readConstituents(n),
		})
	}
	if r.flag(find("multi-talker-control"), false) {
		g.MaxTalkers = r.number(find("max-number-simultaneous-talkers"), 32)
	}
	for _, entry := range service.All(NSListService, "list/entry") {
		g.Members = append(g.Members, Member{attr(entry, "uri"), uint8(r.number(entry.Find(NSGroupInfo, "user-priority"), 8))})
	}
	return g, r.err
}
