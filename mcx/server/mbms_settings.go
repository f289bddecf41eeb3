package server

import (
	"cmp"
	"fmt"
	"net/netip"

	"mcxbench/instruments"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

// MBMS describes the one MBMS bearer: the bench file's [mbms] section.
type MBMS struct {
	// PSI is the MBMS public service identity of the participating function. See [MBMS.Identity].
	PSI string `toml:"psi" px:"px_MBMS_Service_ID"`
	// Service is the MBMS service ID, the first three octets of the TMGI.
	Service int `toml:"service"`

	// Address is the multicast address that the handset is told to listen to.
	Address     netip.Addr `toml:"address"`
	ControlPort uint16     `toml:"control_port"` // the general purpose subchannel
	FloorPort   uint16     `toml:"floor_port"`
	MediaPort   uint16     `toml:"media_port"`
	// SendTo is where the datagrams for those ports go: the address at which the
	// MBMS gateway takes them in. It has no default, so that none is sent unasked.
	SendTo netip.Addr `toml:"send_to"`
	// SendFrom is the address of ours from which they go. By default it is the server's.
	SendFrom netip.Addr `toml:"send_from"`

	// GPMS is the number by which the announcement names the general purpose subchannel's m-line.
	GPMS int `toml:"gpms"`
	// ControlSession is the CS-ID in the derivation of SRTCP keys from the MSCCK. Its value is unconfirmed.
	ControlSession int `toml:"mscck_cs_id"`
}

// DefaultMBMS has the service ID and GPMS of TS 36.579-2 table 6.4.1.3.3-4. The rest is ours.
func DefaultMBMS() MBMS {
	return MBMS{
		Service: 0x0f0f0f, Address: netip.AddrFrom4([4]byte{239, 255, 65, 1}),
		ControlPort: 30000, FloorPort: 30002, MediaPort: 30004, GPMS: 2,
	}
}

// Identity returns PSI, or else a URI under the domain.
func (m MBMS) Identity(id mcx.Identities) string {
	return cmp.Or(m.PSI, "sip:mbms@"+id.WithDefaults().Domain)
}

// Validate lists the mistakes in m, for a server at the given address.
func (m MBMS) Validate(server netip.Addr) (problems []instruments.Problem) {
	object := func(key, text string) { problems = append(problems, instruments.Problem{Key: key, Text: text}) }
	if _, err := sipmsg.ParseURI(m.PSI); m.PSI != "" && err != nil {
		object("psi", fmt.Sprintf("%q is not a URI such as \"sip:mbms@mcx.example\"", m.PSI))
	}
	for _, n := range []struct {
		key              string
		value, low, high int
	}{{"service", m.Service, 0, 1<<24 - 1}, {"gpms", m.GPMS, 1, 255}, {"mscck_cs_id", m.ControlSession, 0, 255}} {
		if n.value < n.low || n.value > n.high {
			object(n.key, fmt.Sprintf("is %d, want %d to %d", n.value, n.low, n.high))
		}
	}
	if !m.Address.IsMulticast() {
		object("address", "must be a multicast address, such as \"239.255.65.1\"")
	}
	users := map[uint16]string{}
	for _, p := range []struct {
		key  string
		port uint16
	}{{"control_port", m.ControlPort}, {"floor_port", m.FloorPort}, {"media_port", m.MediaPort}} {
		if other, taken := users[p.port]; p.port == 0 {
			object(p.key, "must be from 1 to 65535")
		} else if taken {
			object(p.key, "is the same as "+other)
		}
		users[p.port] = p.key
	}
	switch from := cmp.Or(m.SendFrom, server); {
	case m.SendFrom.IsMulticast(), m.SendFrom.IsUnspecified():
		object("send_from", "must be one address of this machine")
	case m.SendTo.IsUnspecified():
		object("send_to", "must be the address at which the MBMS gateway takes the datagrams in")
	case m.SendTo.IsValid() && from.IsValid() && m.SendTo.Is4() != from.Is4():
		object("send_to", fmt.Sprintf("is not of the IP version of %s, from which it is sent to; set send_from", from))
	}
	return problems
}
