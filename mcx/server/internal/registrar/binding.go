package registrar

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// binding is the registration. A refresh makes a new one.
type binding struct {
	contact  sipmsg.Address
	expires  time.Time
	timer    *time.Timer
	callID   string
	sequence uint32
	proof    *challenge
	flow     sipua.Flow // of the REGISTER
	latest   sipua.Flow // of the latest request over TCP, or else of the REGISTER; guarded by mu
}

// Binding is how to reach the registered handset.
type Binding struct {
	// Contact is as registered, with its feature tags. Its URI is the Request-URI for new requests.
	Contact sipmsg.Address
	// Flow carries our requests, those within dialogs too. Ask for it anew for each: connections come and go.
	Flow sipua.Flow
	// Local is the address to put in our Contact: with IPsec, the protected server port.
	Local     netip.AddrPort
	Protected bool
	Expires   time.Time
}

// Binding returns the registration, if there is one.
func (g *Registrar) Binding() (Binding, bool) {
	g.mu.Lock()
	b := g.binding
	g.mu.Unlock()
	if b == nil {
		return Binding{}, false
	}
	return Binding{b.contact, g.flowTo(b), g.local(), g.IPsec.Enabled, b.expires}, true
}

// flowTo prefers a connection that the handset holds open, and never leads to an address but the one that registered.
func (g *Registrar) flowTo(b *binding) sipua.Flow {
	if ch := b.proof.channel; ch != nil {
		named := mcx.Transport(strings.ToUpper(b.contact.URI.Params.Get("transport")))
		if named == mcx.UDP || named == mcx.TCP {
			return ch.pair.Flow(named)
		}
		return ch.pair.Flow(b.flow.Transport)
	}
	if g.Endpoint.Connected(b.flow) {
		return b.flow
	}
	g.mu.Lock()
	latest := b.latest
	g.mu.Unlock()
	if b.flow.Transport == mcx.TCP && g.Endpoint.Connected(latest) {
		return latest
	}
	source := b.flow.Remote.Addr()
	f, err := sipua.FlowTo(b.flow.Local, b.contact.URI)
	if err != nil || f.Remote.Addr() != source.WithZone("") { // a name, or an address behind a NAT
		return b.flow
	}
	f.Remote = netip.AddrPortFrom(source, f.Remote.Port())
	return f
}

// Admit says whether a request comes from the registered handset: with IPsec on its associations,
// and without from its address. Status is 0 if so, and the findings are then warnings. Otherwise
// the caller refuses the request with that status.
func (g *Registrar) Admit(r *sipua.Request) (status int, findings []mcx.Finding) {
	g.mu.Lock()
	defer g.mu.Unlock()
	b := g.binding
	if b == nil || r.Flow.Remote.Addr() != b.flow.Remote.Addr() {
		return 403, []mcx.Finding{finding(r.Method+" source", r.Flow.Remote.String()+", which is not registered",
			"a registered handset", "TS 24.229 5.2.6.3")}
	}
	ch := b.proof.channel
	if ch == nil {
		if r.Flow.Transport == mcx.TCP {
			b.latest = r.Flow
		}
		return 0, nil
	}
	if bad := ch.checkFlow(r); bad != nil {
		return 403, []mcx.Finding{*bad}
	}
	bad := ch.checkVerify(r)
	switch {
	case bad == nil || slices.Contains([]string{"ACK", "CANCEL", "PRACK"}, r.Method):
		return 0, nil
	case r.Has("Security-Verify"):
		return 494, []mcx.Finding{*bad}
	}
	bad.Warning = true // ESP has shown who sent it, and the agreement was verified at registration
	return 0, []mcx.Finding{*bad}
}

// setBinding replaces the binding, with nil for none. Associations that it leaves linger.
func (g *Registrar) setBinding(b *binding) {
	if old := g.binding; old != nil {
		g.stop(old.timer)
		if ch := old.proof.channel; slices.Contains(g.channels, ch) {
			g.closeChannelAfter(ch, lingerTime)
		}
	}
	if b != nil && b.proof.channel != nil {
		g.stop(b.proof.channel.timer)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.binding = b
}

func (b *binding) contactFor(seconds int64) string {
	c := b.contact
	c.Params = c.Params.With("expires", strconv.FormatInt(seconds, 10))
	return c.String()
}

func (g *Registrar) local() netip.AddrPort {
	if g.IPsec.Enabled {
		return g.protected
	}
	return g.Address
}

func (g *Registrar) ownURI(user string) string {
	local := g.local()
	return sipmsg.URI{Scheme: "sip", User: user, Host: local.Addr().WithZone("").String(), Port: local.Port()}.String()
}
