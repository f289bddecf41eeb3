package document

import (
	"fmt"
	"math"
	"time"

	"mcxbench/mcx/xmltree"
)

// InitialConfig is the UE initial configuration (TS 24.484 7.2): what a client needs before anyone signs in.
type InitialConfig struct {
	Domain string
	// User and ProfileIndex name the default user profile, if User is set.
	User         string
	ProfileIndex uint8
	Timers       FloorTimers
	PLMN         string // the home network's MCC and MNC, such as "00101"
	APN          string // for MCPTT, the common core and identity management alike

	AuthEndpoint, TokenEndpoint string // of the identity server
	HTTPProxy                   string
	GMS, CMS, KMS               string // the URIs of App-Server-Info
	GMSProxy                    string // GMS-URI, the subscription proxy
	GroupCreationXUI            string
	GMSRoot, CMSRoot            string // the XCAP roots

	Integrity, Confidentiality bool // of XML

	// PSI, the MCPTT server's URI, and IPv6Required are written only if PSI is set.
	PSI          string
	IPv6Required bool
}

// FloorTimers are a floor participant's timers (TS 24.380 11.1.1), in whole seconds up to 255.
type FloorTimers struct{ T100, T101, T103, T104, T132 time.Duration }

type namedField[T any] struct {
	name  string
	value *T
}

func (t *FloorTimers) fields() []namedField[time.Duration] {
	return []namedField[time.Duration]{{"T100", &t.T100}, {"T101", &t.T101}, {"T103", &t.T103}, {"T104", &t.T104}, {"T132", &t.T132}}
}

func (c *InitialConfig) servers() []namedField[string] {
	return []namedField[string]{
		{"idms-auth-endpoint", &c.AuthEndpoint}, {"idms-token-endpoint", &c.TokenEndpoint},
		{"http-proxy", &c.HTTPProxy}, {"gms", &c.GMS}, {"cms", &c.CMS}, {"kms", &c.KMS},
	}
}

func (c *InitialConfig) uris() []namedField[string] {
	return []namedField[string]{
		{"GMS-URI", &c.GMSProxy}, {"group-creation-XUI", &c.GroupCreationXUI},
		{"GMS-XCAP-root-URI", &c.GMSRoot}, {"CMS-XCAP-root-URI", &c.CMSRoot},
	}
}

// Marshal returns the document.
func (c InitialConfig) Marshal() ([]byte, error) {
	root := xmltree.New(NSInitialConfig, "mcptt-UE-initial-configuration").SetAttr("domain", c.Domain)
	if c.User != "" {
		root.Add("Default-user-profile").SetAttr("User-ID", c.User).SetAttr("user-profile-index", decimal(c.ProfileIndex))
	}
	network := root.Add("on-network")
	timers := network.Add("Timers")
	for _, f := range c.Timers.fields() {
		if d := *f.value; d < 0 || d > math.MaxUint8*time.Second || d%time.Second != 0 {
			return nil, fmt.Errorf("initial configuration: %s is %v, want whole seconds from 0 to 255", f.name, d)
		}
		timers.Add(f.name).SetText(decimal(*f.value / time.Second))
	}
	service := network.Add("HPLMN").SetAttr("PLMN", c.PLMN).Add("service")
	for _, name := range []string{"MCPTT-to-con-ref", "MC-common-core-to-con-ref", "MC-ID-to-con-ref"} {
		service.Add(name).SetText(c.APN)
	}
	servers := network.Add("App-Server-Info")
	for _, f := range c.servers() {
		servers.Add(f.name).SetText(*f.value)
	}
	setFlag(servers.Add("tls-tunnel-auth-method").Add("mutual-authentication"), false)
	for _, f := range c.uris() {
		network.Add(f.name).SetText(*f.value)
	}
	setFlag(network.Add("integrity-protection-enabled"), c.Integrity)
	setFlag(network.Add("confidentiality-protection-enabled"), c.Confidentiality)
	if c.PSI != "" {
		details := network.Add("anyExt").Add("MCPTT-Service-Details")
		setFlag(details.Add("IPv6-Required"), c.IPv6Required)
		details.Add("Server-URI").SetText(c.PSI)
	}
	return root.Indent().Bytes(), nil
}

// ParseInitialConfig reads a UE initial configuration. Protection is on unless it is turned off.
func ParseInitialConfig(data []byte) (InitialConfig, error) {
	root, err := xmltree.ParseRoot(data, NSInitialConfig, "mcptt-UE-initial-configuration")
	if err != nil {
		return InitialConfig{}, err
	}
	var r reader
	find := func(path string) xmltree.Node { return root.Find(NSInitialConfig, "on-network/"+path) }
	profile := root.Find(NSInitialConfig, "Default-user-profile")
	c := InitialConfig{
		Domain:          attr(root, "domain"),
		User:            attr(profile, "User-ID"),
		ProfileIndex:    r.byteAttr(profile, "user-profile-index"),
		PLMN:            attr(find("HPLMN"), "PLMN"),
		APN:             find("HPLMN/service/MCPTT-to-con-ref").Text(),
		Integrity:       r.flag(find("integrity-protection-enabled"), true),
		Confidentiality: r.flag(find("confidentiality-protection-enabled"), true),
		PSI:             find("anyExt/MCPTT-Service-Details/Server-URI").Text(),
		IPv6Required:    r.flag(find("anyExt/MCPTT-Service-Details/IPv6-Required"), false),
	}
	for _, f := range c.Timers.fields() {
		*f.value = time.Duration(r.number(find("Timers/"+f.name), 8)) * time.Second
	}
	for _, f := range c.servers() {
		*f.value = find("App-Server-Info/" + f.name).Text()
	}
	for _, f := range c.uris() {
		*f.value = find(f.name).Text()
	}
	return c, r.err
}
