package document

import (
	"errors"

	"mcxbench/mcx/xmltree"
)

// UEConfig is the UE configuration (TS 24.484 8.2).
type UEConfig struct {
	Domain string
	// The most private calls (N10), group calls (N4) and transmissions in a group call (N5) at one time.
	MaxPrivateCalls, MaxGroupCalls, MaxTransmissions uint32
	Groups                                           []GroupPriority // at least one
	IPv6Preferred                                    bool
}

// GroupPriority is a group's place in the order of presentation.
type GroupPriority struct {
	Group    string
	Priority uint32
}

// Marshal returns the document.
func (c UEConfig) Marshal() ([]byte, error) {
	if min(c.MaxPrivateCalls, c.MaxGroupCalls, c.MaxTransmissions) == 0 || len(c.Groups) == 0 {
		return nil, errors.New("UE configuration: want N4, N5 and N10 of at least 1, and at least one group")
	}
	root := xmltree.New(NSUEConfig, "mcptt-UE-configuration").SetAttr("domain", c.Domain)
	common := root.Add("common")
	common.Add("private-call").Add("Max-Simul-Call-N10").SetText(decimal(c.MaxPrivateCalls))
	calls := common.Add("MCPTT-Group-Call")
	calls.Add("Max-Simul-Call-N4").SetText(decimal(c.MaxGroupCalls))
	calls.Add("Max-Simul-Trans-N5").SetText(decimal(c.MaxTransmissions))
	groups := calls.Add("Prioritized-MCPTT-Group")
	for _, g := range c.Groups {
		n := groups.Add("MCPTT-Group-Priority")
		n.Add("MCPTT-Group-ID").SetText(g.Group)
		n.Add("group-priority-hierarchy").SetText(decimal(g.Priority))
	}
	network := root.Add("on-network")
	setFlag(network.Add("IPv6Preferred"), c.IPv6Preferred)
	setFlag(network.Add("Relay-Service"), false)
	return root.Indent().Bytes(), nil
}

// ParseUEConfig reads a UE configuration.
func ParseUEConfig(data []byte) (UEConfig, error) {
	const ns = NSUEConfig
	root, err := xmltree.ParseRoot(data, ns, "mcptt-UE-configuration")
	if err != nil {
		return UEConfig{}, err
	}
	var r reader
	calls := root.Find(ns, "common/MCPTT-Group-Call")
	c := UEConfig{
		Domain:           attr(root, "domain"),
		MaxPrivateCalls:  r.number(root.Find(ns, "common/private-call/Max-Simul-Call-N10"), 32),
		MaxGroupCalls:    r.number(calls.Find(ns, "Max-Simul-Call-N4"), 32),
		MaxTransmissions: r.number(calls.Find(ns, "Max-Simul-Trans-N5"), 32),
		IPv6Preferred:    r.flag(root.Find(ns, "on-network/IPv6Preferred"), false),
	}
	for _, n := range calls.All(ns, "Prioritized-MCPTT-Group/MCPTT-Group-Priority") {
		c.Groups = append(c.Groups, GroupPriority{n.Find(ns, "MCPTT-Group-ID").Text(), r.number(n.Find(ns, "group-priority-hierarchy"), 32)})
	}
	return c, r.err
}
