package server

import (
	"crypto/rand"
	"fmt"
	"net/netip"

	"github.com/pion/stun"

	"mcxbench/mcx"
	"mcxbench/mcx/sdp"
)

// iceCredentials are ours as a lite agent (RFC 5245 2.7), which a pre-established session has.
type iceCredentials struct{ fragment, password string }

// describe adds the session's ICE attributes. Credentials go only to a handset that has sent its own.
func (ice *iceCredentials) describe(d, theirs *sdp.Session) {
	d.AddAttribute("ice-lite", "")
	_, given := theirs.Attribute("ice-ufrag")
	for _, m := range theirs.Media {
		_, inSection := m.Attribute("ice-ufrag")
		given = given || inSection
	}
	if given && ice.fragment == "" {
		*ice = iceCredentials{rand.Text()[:8], rand.Text()}
	}
	if ice.fragment != "" {
		d.AddAttribute("ice-ufrag", ice.fragment)
		d.AddAttribute("ice-pwd", ice.password)
	}
}

// addCandidates gives a stream of a lite agent's a host candidate for each component.
func (ss *session) addCandidates(m *sdp.Media, components ...*socket) {
	if !ss.lite {
		return
	}
	for i, s := range components {
		priority := 126<<24 | 65535<<8 | (255 - i) // RFC 5245 4.1.2.1
		m.AddAttribute("candidate", fmt.Sprintf("1 %d UDP %d %s %d typ host", i+1, priority, s.local.Addr().WithZone(""), s.port()))
	}
}

// receiveSTUN records what is not RTP or RTCP, and answers a Binding request: a connectivity check, or a keep-alive.
func (p *plane) receiveSTUN(on *socket, t mcx.Traffic) {
	t.Protocol, t.Summary = mcx.STUN, "keep-alive" // anything else keeps a path open (RFC 6263 clause 4)
	call := p.call.Load()
	call.mu.Lock()
	ice := call.ice
	call.mu.Unlock()
	reply := ice.bindingResponse(t.Wire, t.From)
	if reply != nil {
		t.Summary = "STUN Binding request"
	}
	p.server.record(t)
	// As with media, nothing goes anywhere but to the handset.
	if binding, ok := p.server.registrar.Binding(); reply != nil && ok && t.From.Addr() == binding.Flow.Remote.Addr() {
		_ = p.send(on, t.From, mcx.Traffic{Protocol: mcx.STUN, Summary: "STUN " + reply.Type.String(), Wire: reply.Raw}) // it asks again
	}
}

// bindingResponse answers a Binding request (RFC 5389 7.3 and 10.1.2), and gives nil for any other datagram.
func (ice iceCredentials) bindingResponse(datagram []byte, from netip.AddrPort) *stun.Message {
	req := &stun.Message{}
	if !stun.IsMessage(datagram) || stun.Decode(datagram, req) != nil || req.Type != stun.BindingRequest {
		return nil
	}
	fields := []stun.Setter{req, stun.BindingSuccess, &stun.XORMappedAddress{IP: from.Addr().AsSlice(), Port: int(from.Port())}}
	if ice.password != "" && req.Contains(stun.AttrMessageIntegrity) {
		key := stun.NewShortTermIntegrity(ice.password)
		if fields = append(fields, key); key.Check(req) != nil {
			fields = []stun.Setter{req, stun.BindingError, stun.CodeUnauthorized}
		}
	}
	res, err := stun.Build(append(fields, stun.Fingerprint)...)
	if err != nil {
		return nil
	}
	return res
}
