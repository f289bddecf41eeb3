package registrar

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// lingerTime is how long associations outlast their binding: 64*T1, for the transactions under way.
const lingerTime = 32 * time.Second

// channel is one set of four associations, and the agreement behind them.
type channel struct {
	offered      []ipsec.Mechanism // the handset's Security-Client
	ours, theirs ipsec.Mechanism
	pair         sipua.Pair
	associations Associations
	timer        *time.Timer // closes it, while no binding uses it
}

// agree sets up the temporary associations for a challenge (TS 33.203 7.2). If it cannot, the outcome says why.
func (g *Registrar) agree(r *sipua.Request, v aka.Vector) (*channel, Outcome) {
	const field = "REGISTER Security-Client"
	offered, err := ipsec.Mechanisms(r.Message, "Security-Client")
	if err != nil {
		return nil, g.refuse(r, 400, finding(field, err.Error(), "ipsec-3gpp with alg, spi-c, spi-s, port-c and port-s", "TS 33.203 annex H"))
	}
	ch := &channel{offered: offered}
	var ok bool
	if ch.ours, ch.theirs, ok = ipsec.Match(g.IPsec.Offer(0, g.protected.Port()), offered); !ok {
		return nil, g.demandAgreement(r, finding(field, shown(strings.Join(r.All("Security-Client"), ", ")),
			fmt.Sprintf("ipsec-3gpp with alg among %s and ealg among %s; for a handset without IPsec, set ipsec = false under [security]",
				g.IPsec.Integrity, g.IPsec.Encryption), "TS 33.203 7.2"))
	}

	// All but the binding's associations and those that carry r make way. So do the
	// binding's if they clash, since a handset that has restarted may offer the same again.
	for _, old := range slices.Clone(g.channels) {
		bound, clash := g.binding != nil && g.binding.proof.channel == old, old.clashes(r.Flow.Remote.Addr(), ch.theirs)
		switch carries := old.pair.Carries(r.Flow); {
		case carries && clash:
			return nil, g.refuse(r, 403, finding(field, "the port-c or an SPI of the associations in use", "new values", "TS 33.203 7.4"))
		case bound && clash:
			g.setBinding(nil)
			g.dropSubscriptions()
			g.closeChannel(old)
		case !bound && !carries:
			g.closeChannel(old)
		}
	}
	if err := g.openChannel(ch, r.Flow.Remote.Addr(), v); err != nil {
		return nil, Outcome{Kind: Failed, Response: sipmsg.NewResponse(r.Message, 500), Err: err}
	}
	return ch, Outcome{}
}

func (ch *channel) clashes(peer netip.Addr, m ipsec.Mechanism) bool {
	taken := []uint32{ch.theirs.ClientSPI, ch.theirs.ServerSPI}
	return ch.pair.RemoteClient.Addr() == peer &&
		(ch.theirs.ClientPort == m.ClientPort || slices.Contains(taken, m.ClientSPI) || slices.Contains(taken, m.ServerSPI))
}

func (g *Registrar) openChannel(ch *channel, peer netip.Addr, v aka.Vector) error {
	// Each set of associations has its own client port (TS 33.203 7.4).
	port := uint16(g.IPsec.ClientPort)
	if slices.ContainsFunc(g.channels, func(old *channel) bool { return old.ours.ClientPort == port }) {
		port = 0
	}
	client, err := g.Endpoint.ListenClient(netip.AddrPortFrom(g.protected.Addr(), port))
	if err != nil {
		return fmt.Errorf("ipsec_client_port: %w", err)
	}
	ch.ours.ClientPort, ch.ours.Q = client.Port(), "0.1"
	agreement := ipsec.Agreement{Local: client.Addr(), Remote: peer, Ours: ch.ours, Theirs: ch.theirs, CK: v.CK, IK: v.IK}
	if ch.associations, err = g.Install(agreement); err != nil {
		g.Endpoint.Unlisten(client)
		return err
	}
	ch.pair = agreement.Pair()
	g.Endpoint.AddPair(ch.pair)
	g.channels = append(g.channels, ch)
	g.closeChannelAfter(ch, challengeTime)
	return nil
}

func (g *Registrar) closeChannelAfter(ch *channel, d time.Duration) {
	g.stop(ch.timer)
	ch.timer = g.after(d, func() { g.closeChannel(ch) })
}

func (g *Registrar) closeChannel(ch *channel) {
	g.stop(ch.timer)
	if i := slices.Index(g.channels, ch); i >= 0 {
		g.channels = slices.Delete(g.channels, i, i+1)
		g.Endpoint.Unlisten(ch.pair.LocalClient)
		g.Endpoint.RemovePair(ch.pair)
		g.removalErr = errors.Join(g.removalErr, ch.associations.Close())
	}
}

// demandAgreement refuses a REGISTER that offers nothing we can use, and lists what we can (RFC 3329 2.3.2).
func (g *Registrar) demandAgreement(r *sipua.Request, why mcx.Finding) Outcome {
	status := 421
	if r.Has("Security-Client") || r.Lists("Require", ipsec.OptionTag) || r.Lists("Supported", ipsec.OptionTag) {
		status = 494
	}
	o := g.refuse(r, status, why)
	o.Response.Add("Require", ipsec.OptionTag)
	for _, m := range g.IPsec.Offer(0, 0) {
		o.Response.Add("Security-Server", fmt.Sprintf("ipsec-3gpp;alg=%s;ealg=%s", m.Integrity, m.Encryption))
	}
	return o
}

// refuseAgreement answers a Security-Verify that does not match (RFC 3329 2.3.1).
func (g *Registrar) refuseAgreement(r *sipua.Request, ch *channel, why mcx.Finding) Outcome {
	o := g.refuse(r, 494, why)
	o.Response.Add("Security-Server", ch.ours.String())
	return o
}

// checkProtection checks that the answer to a challenge came on its associations,
// and that nobody changed the unprotected exchange before it.
func (g *Registrar) checkProtection(r *sipua.Request, ch *channel) (Outcome, bool) {
	if bad := ch.checkFlow(r); bad != nil {
		return g.refuse(r, 403, *bad), false
	}
	if bad := ch.checkVerify(r); bad != nil {
		return g.refuseAgreement(r, ch, *bad), false
	}
	if again, err := ipsec.Mechanisms(r.Message, "Security-Client"); err != nil || !ipsec.Same(again, ch.offered) {
		return g.refuse(r, 403, finding("REGISTER Security-Client", shown(strings.Join(r.All("Security-Client"), ", ")),
			"that of the challenged REGISTER, "+ipsec.Header(ch.offered...), "TS 33.203 7.2")), false
	}
	return Outcome{}, true
}

func (ch *channel) checkFlow(r *sipua.Request) *mcx.Finding {
	if ch.pair.Carries(r.Flow) {
		return nil
	}
	return new(finding(r.Method+" protection", fmt.Sprintf("an unprotected request from %s to %s", r.Flow.Remote, r.Flow.Local),
		fmt.Sprintf("ESP from %s to %s", ch.pair.RemoteClient, ch.pair.LocalServer), "TS 33.203 7.1"))
}

func (ch *channel) checkVerify(r *sipua.Request) *mcx.Finding {
	echo, err := ipsec.Mechanisms(r.Message, "Security-Verify")
	if err == nil && len(r.List("Security-Verify")) == 1 && ipsec.Same(echo, []ipsec.Mechanism{ch.ours}) {
		return nil
	}
	return new(finding(r.Method+" Security-Verify", shown(strings.Join(r.All("Security-Verify"), ", ")), ch.ours.String(), "RFC 3329 2.3.1"))
}

// Unanswered says what the kernel has seen of the answer to the open challenge, for
// a step that has waited in vain: with a wrong key, it never reaches SIP. It returns ""
// without IPsec or an open challenge.
func (g *Registrar) Unanswered() (why string) {
	g.inTurn(func() {
		c := g.open()
		if c == nil || !slices.Contains(g.channels, c.channel) {
			return
		}
		switch n, err := c.channel.associations.Counters(); {
		case err != nil:
			why = err.Error()
		case n.Failed > 0:
			why = fmt.Sprintf("%d ESP packets failed their integrity check, so the handset's IK differs from ours; check algorithm, k and opc under [usim]", n.Failed)
		case n.Received == 0:
			why = fmt.Sprintf("no ESP packet has come from %s; check that firewalls pass IP protocol 50 and that there is no NAT", c.peer)
		default:
			why = fmt.Sprintf("%d ESP packets came, but no answer to the challenge from %s to %s", n.Received, c.channel.pair.RemoteClient, c.channel.pair.LocalServer)
		}
	})
	return why
}
