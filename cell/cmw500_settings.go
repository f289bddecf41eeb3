package cell

import (
	"net/netip"
	"regexp"

	"mcxbench/instruments/scpi"
)

const cmwPort = 5025

// CMW500Settings is the bench file's [cell.cmw500] section.
type CMW500Settings struct {
	// Instance is the number of the LTE signalling application.
	Instance int `toml:"instance"`
	// Route is the signal path, such as "SUW1,RF1C,RX1,RF1C,TX1". Empty leaves the instrument's own.
	Route string `toml:"route"`
	// The loss of the cables, which the instrument makes up for.
	InputLossDB  float64 `toml:"input_loss_db"`
	OutputLossDB float64 `toml:"output_loss_db"`
	// BearerProfile stands in for a dedicated bearer's QCI.
	BearerProfile BearerProfile `toml:"bearer_profile"`
	// KeepRRC holds RRC up until a case releases it. If false, the inactivity timer always runs.
	KeepRRC bool `toml:"keep_rrc"`
	// Static IPv4 addresses for the data application unit, such as "192.0.2.2/24",
	// its gateway and the handset. With no DAUAddress the instrument's own stay.
	DAUAddress  string   `toml:"dau_address"`
	DAUGateway  string   `toml:"dau_gateway"`
	UEAddresses []string `toml:"ue_addresses"`
	// Setup is the lab's own commands, sent with the cell off and before its power is set.
	Setup scpi.Script `toml:"setup"`
}

// BearerProfile is one of the CMW500's kinds of dedicated bearer: "voice", "video", "dram" or "drum".
type BearerProfile string

// UnmarshalText takes a profile's name in any letter case.
func (p *BearerProfile) UnmarshalText(text []byte) error {
	return choose(p, "bearer profile", text, "voice", "video", "dram", "drum")
}

var cmwRoute = regexp.MustCompile(`^(\w+( *, *\w+){4})?$`)

func (c CMW500Settings) validate(p *problems) {
	within(p, "cmw500.instance", c.Instance, 1, 4)
	if !cmwRoute.MatchString(c.Route) {
		p.add("cmw500.route", `is %q, want five names such as "SUW1,RF1C,RX1,RF1C,TX1"`, c.Route)
	}
	within(p, "cmw500.input_loss_db", c.InputLossDB, -50, 90)
	within(p, "cmw500.output_loss_db", c.OutputLossDB, -50, 90)
	if err := new(BearerProfile).UnmarshalText([]byte(c.BearerProfile)); err != nil {
		p.add("cmw500.bearer_profile", "%v", err)
	}
	p.script("cmw500.setup", c.Setup)

	subnet, err := netip.ParsePrefix(c.DAUAddress)
	switch {
	case c.DAUAddress == "" && c.DAUGateway == "" && len(c.UEAddresses) == 0:
		return
	case err != nil || !subnet.Addr().Is4():
		p.add("cmw500.dau_address", `is %q, want an IPv4 address with its prefix length, such as "192.0.2.2/24"`, c.DAUAddress)
		return
	case len(c.UEAddresses) == 0:
		p.add("cmw500.ue_addresses", "is empty, want at least one address for the handset to go with dau_address")
	}
	inSubnet := func(key, text string) {
		if a, err := netip.ParseAddr(text); err != nil || !subnet.Contains(a) || a == subnet.Addr() {
			p.add(key, "has %q, want another address in %v", text, subnet.Masked())
		}
	}
	if c.DAUGateway != "" {
		inSubnet("cmw500.dau_gateway", c.DAUGateway)
	}
	for _, a := range c.UEAddresses {
		inSubnet("cmw500.ue_addresses", a)
	}
}
