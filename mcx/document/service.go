package document

import (
	"fmt"
	"strings"

	"mcxbench/mcx/xmltree"
)

// ServiceConfig is the service configuration (TS 24.484 8.4).
type ServiceConfig struct {
	Domain                     string
	Integrity, Confidentiality bool // of XML

	// The Resource-Priority of each kind of call, such as "mcpttp.15" (RFC 8101).
	EmergencyPriority, ImminentPerilPriority, NormalPriority string
}

// serverTimers are mandatory in the document, but govern only the floor control
// server. The values are the bench's own.
var serverTimers = []struct{ name, value string }{
	{"T1-end-of-rtp-media", "PT4S"}, {"T3-stop-talking-grace", "PT3S"}, {"T7-floor-idle", "PT2S"},
	{"T8-floor-revoke", "PT1S"}, {"T11-end-of-RTP-dual", "PT4S"}, {"T12-stop-talking-dual", "PT30S"},
	{"T15-conversation", "PT30S"}, {"T16-map-group-to-bearer", "PT0.5S"}, {"T17-unmap-group-to-bearer", "PT0.2S"},
	{"T20-floor-granted", "PT1S"}, {"T55-connect", "PT2S"}, {"T56-disconnect", "PT2S"},
	{"C7-floor-idle", "10"}, {"C17-unmap-group-to-bearer", "3"}, {"C20-floor-granted", "3"},
	{"C55-connect", "3"}, {"C56-disconnect", "3"},
}

func (c *ServiceConfig) priorities() []namedField[string] {
	return []namedField[string]{
		{"emergency-resource-priority", &c.EmergencyPriority},
		{"imminent-peril-resource-priority", &c.ImminentPerilPriority},
		{"normal-resource-priority", &c.NormalPriority},
	}
}

// Marshal returns the document.
func (c ServiceConfig) Marshal() ([]byte, error) {
	root := xmltree.New(NSServiceConfig, "service-configuration-info")
	network := root.Add("service-configuration-params").SetAttr("domain", c.Domain).Add("on-network")
	timers := network.Add("fc-timers-counters")
	for _, t := range serverTimers {
		timers.Add(t.name).SetText(t.value)
	}
	protection := network.Add("signalling-protection")
	setFlag(protection.Add("confidentiality-protection"), c.Confidentiality)
	setFlag(protection.Add("integrity-protection"), c.Integrity)
	for _, f := range c.priorities() {
		namespace, priority, _ := strings.Cut(*f.value, ".")
		if namespace == "" || priority == "" {
			return nil, fmt.Errorf("service configuration: %s is %q, want a value such as mcpttp.15", f.name, *f.value)
		}
		n := network.Add(f.name)
		n.Add("resource-priority-namespace").SetText(namespace)
		n.Add("resource-priority-priority").SetText(priority)
	}
	return root.Indent().Bytes(), nil
}

// ParseServiceConfig reads a service configuration. Protection is on unless it is turned off.
func ParseServiceConfig(data []byte) (ServiceConfig, error) {
	const ns = NSServiceConfig
	root, err := xmltree.ParseRoot(data, ns, "service-configuration-info")
	if err != nil {
		return ServiceConfig{}, err
	}
	var r reader
	params := root.Find(ns, "service-configuration-params")
	protected := func(name string) bool {
		n := params.Find(ns, "on-network/signalling-protection/"+name)
		return n.Text() == "" || r.flag(n, true) // the schema gives an empty element its default
	}
	c := ServiceConfig{
		Domain:          attr(params, "domain"),
		Integrity:       protected("integrity-protection"),
		Confidentiality: protected("confidentiality-protection"),
	}
	for _, f := range c.priorities() {
		if n := params.Find(ns, "on-network/"+f.name); n.Exists() {
			*f.value = n.Find(ns, "resource-priority-namespace").Text() + "." + n.Find(ns, "resource-priority-priority").Text()
		}
	}
	return c, r.err
}
