package registrar

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// Seconds of a registration or a subscription.
const (
	defaultExpires = 3600   // RFC 3261 10.2.1.1
	maxExpires     = 600000 // what a handset asks for (TS 24.229 5.1.1.2.1)
)

// wish is what a REGISTER asks for.
type wish struct {
	contact   *sipmsg.Address // to bind, if any
	seconds   uint32
	remove    []sipmsg.URI
	removeAll bool
}

func (g *Registrar) register(r *sipua.Request) {
	o := g.decide(r)
	o.Request = r
	if uri, _ := sipmsg.ParseURI(r.URI); !strings.EqualFold(uri.Host, g.realm(r)) {
		o.Findings = append(o.Findings, warning("REGISTER Request-URI", shown(r.URI), "sip:"+g.Identities.Domain, "RFC 3261 10.2"))
	}
	old := g.binding
	if o.Kind == Deregistered {
		g.setBinding(nil)
	}
	g.conclude(o)
	switch o.Kind {
	case Refreshed:
		g.notifyAll(g.binding, "refreshed")
	case Deregistered:
		g.notifyAll(old, "unregistered")
	}
}

func (g *Registrar) decide(r *sipua.Request) Outcome {
	credentials, bad := g.credentials(r)
	if bad != nil {
		return g.refuse(r, 400, *bad)
	}
	if findings := g.checkIdentity(r, credentials); findings != nil {
		return g.refuse(r, 403, findings...)
	}
	w, bad := readWish(r.Message)
	if bad != nil {
		return g.refuse(r, 400, *bad)
	}
	proof, o := g.authenticate(r, credentials)
	if proof == nil {
		return o
	}
	accepted := g.apply(r, w, proof)
	accepted.Findings = append(accepted.Findings, o.Findings...)
	return accepted
}

// ownIdentity reports whether uri is the public identity, or the temporary one
// that a handset with no ISIM makes from its private identity (TS 23.003 13.4B).
func (g *Registrar) ownIdentity(uri string) bool {
	return sipmsg.SameURI(uri, g.Identities.IMPU) || sipmsg.SameURI(uri, "sip:"+g.Identities.IMPI)
}

// addressOfRecord is the To URI without its parameters (RFC 3261 10.3, step 5).
func addressOfRecord(m *sipmsg.Message) string {
	uri := m.To().URI
	uri.Params, uri.Headers = nil, nil
	return uri.String()
}

func (g *Registrar) checkIdentity(r *sipua.Request, credentials sipmsg.Auth) []mcx.Finding {
	var findings []mcx.Finding
	if to := r.To().URI.String(); !g.ownIdentity(to) && !g.ownIdentity(addressOfRecord(r.Message)) {
		findings = append(findings, finding("REGISTER To", "the unknown identity "+shown(to),
			g.Identities.IMPU+", the impu under [mcx]", "TS 24.229 5.1.1.2.1"))
	}
	if name := credentials.Params.Get("username"); credentials.Scheme != "" && !strings.EqualFold(name, g.Identities.IMPI) {
		findings = append(findings, finding("REGISTER Authorization username", "the unknown identity "+shown(name),
			g.Identities.IMPI+", the impi under [mcx]", "TS 24.229 5.1.1.2.2"))
	}
	return findings
}

// readWish follows RFC 3261 10.3, steps 6 and 7. Of several contacts it binds the one for MCPTT, or else the first.
func readWish(m *sipmsg.Message) (wish, *mcx.Finding) {
	var w wish
	// A malformed time counts as the default (RFC 3261 20.10).
	seconds := func(values ...string) uint32 {
		if n, err := sipmsg.ParseSeconds(cmp.Or(values...)); err == nil {
			return min(n, maxExpires)
		}
		return defaultExpires
	}
	if list := m.List("Contact"); slices.Contains(list, "*") {
		if len(list) > 1 || seconds(m.Get("Expires")) != 0 {
			return w, new(finding("REGISTER Contact", "* with other contacts or without Expires: 0", "* alone, with Expires: 0", "RFC 3261 10.3"))
		}
		return wish{removeAll: true}, nil
	}
	contacts, err := m.Addresses("Contact")
	if err != nil {
		return w, new(finding("REGISTER Contact", err.Error(), "a list of addresses", "RFC 3261 20.10"))
	}
	for _, c := range contacts {
		switch n := seconds(c.Params.Get("expires"), m.Get("Expires")); {
		case n == 0:
			w.remove = append(w.remove, c.URI)
		case w.contact == nil || c.Params.Has(mcx.TagMCPTT) && !w.contact.Params.Has(mcx.TagMCPTT):
			w.contact, w.seconds = &c, n
		}
	}
	return w, nil
}

// apply carries out an authenticated REGISTER.
func (g *Registrar) apply(r *sipua.Request, w wish, proof *challenge) Outcome {
	old := g.binding
	sequence, _ := r.CSeq()
	if old != nil && old.proof == proof && old.callID == r.CallID() && sequence <= old.sequence {
		return g.refuse(r, 500, finding("REGISTER CSeq", fmt.Sprint(sequence), fmt.Sprintf("more than %d", old.sequence), "RFC 3261 10.2"))
	}
	if w.contact == nil {
		if w.removeAll || len(w.remove) > 0 && (old == nil || slices.ContainsFunc(w.remove, old.contact.URI.Equal)) {
			return g.deregister(r)
		}
		return Outcome{Kind: Queried, Response: g.accept(r, old)}
	}

	if g.Inspect != nil {
		if no := g.Inspect(r); no != nil {
			res := sipmsg.NewResponse(r.Message, cmp.Or(no.Status, 403))
			if no.Warning != "" {
				res.Add("Warning", g.warn(no.Warning))
			}
			return Outcome{Kind: Refused, Response: res, Findings: no.Findings}
		}
	}
	lifetime := time.Duration(w.seconds) * time.Second
	b := &binding{
		contact: *w.contact, expires: time.Now().Add(lifetime),
		callID: r.CallID(), sequence: sequence, proof: proof, flow: r.Flow, latest: r.Flow,
	}
	b.timer = g.after(lifetime, func() {
		g.setBinding(nil)
		g.notifyAll(b, "expired")
		g.conclude(Outcome{Kind: Expired})
	})
	kind := Registered
	if old != nil && old.contact.URI.Equal(b.contact.URI) && (old.proof == proof || old.callID == b.callID) {
		kind = Refreshed
	} else {
		g.dropSubscriptions() // the handset has restarted, and forgotten them
	}
	g.setBinding(b)
	return Outcome{Kind: kind, Response: g.accept(r, b)}
}

// deregister builds the 200, which shows the contact with no time left.
func (g *Registrar) deregister(r *sipua.Request) Outcome {
	res := sipmsg.NewResponse(r.Message, 200)
	if b := g.binding; b != nil {
		res.Add("Contact", b.contactFor(0))
	}
	return Outcome{Kind: Deregistered, Response: res}
}

// accept builds a 200 that lists b, which may be nil (TS 24.229 5.4.1.2.2F).
func (g *Registrar) accept(r *sipua.Request, b *binding) *sipmsg.Message {
	res := sipmsg.NewResponse(r.Message, 200)
	if b == nil {
		return res
	}
	res.Add("Contact", b.contactFor(secondsUntil(b.expires)))
	res.Add("P-Associated-URI", "<"+g.Identities.IMPU+">")
	res.Add("Service-Route", "<"+g.ownURI("orig")+";lr>")
	if r.Lists("Supported", "path") {
		res.Add("Path", "<"+g.ownURI("term")+";lr>")
	}
	return res
}

func secondsUntil(t time.Time) int64 {
	return int64(max(0, time.Until(t).Round(time.Second)/time.Second))
}
