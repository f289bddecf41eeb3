package registrar

import (
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const (
	reginfoType = "application/reginfo+xml"
	// defaultSubscription is the seconds of a subscription that names none (RFC 3680 4.4).
	defaultSubscription = 3761
	// maxSubscriptions is how many are kept. A handset needs one; the oldest makes way.
	maxSubscriptions = 16
)

// subscription is one dialog of the reg event.
type subscription struct {
	dialog  *sipua.Dialog
	event   sipmsg.Token
	expires time.Time
	timer   *time.Timer
	version int
	last    *sipua.Transaction // the latest NOTIFY
}

func (g *Registrar) subscribe(r *sipua.Request, event sipmsg.Token) {
	s, status, findings := g.findSubscription(r, event)
	if s == nil {
		o := g.refuse(r, status, findings...)
		o.Kind, o.Request = SubscriptionRefused, r
		g.conclude(o)
		return
	}
	seconds, err := sipmsg.ParseSeconds(r.Get("Expires"))
	if err != nil {
		seconds = defaultSubscription
	}
	lifetime := time.Duration(min(seconds, maxExpires)) * time.Second
	s.expires = time.Now().Add(lifetime)
	g.stop(s.timer)
	s.timer = g.after(lifetime, func() { g.notify(s, g.binding, "registered") })

	res := sipmsg.NewResponse(r.Message, 200)
	res.Add("Expires", fmt.Sprint(min(seconds, maxExpires)))
	res.Add("Contact", g.notifierContact(r.Flow))
	if r.Respond(res) != nil { // the handset is out of reach, so it has no subscription
		g.dropSubscription(s)
		return
	}
	g.notify(s, g.binding, "registered")
}

// findSubscription returns the subscription that r refreshes or starts, or else why there is none.
func (g *Registrar) findSubscription(r *sipua.Request, event sipmsg.Token) (*subscription, int, []mcx.Finding) {
	if status, findings := g.Admit(r); status != 0 {
		return nil, status, findings
	}
	no := func(status int, field, got, want, clause string) (*subscription, int, []mcx.Finding) {
		return nil, status, []mcx.Finding{finding("SUBSCRIBE "+field, got, want, clause)}
	}
	if r.To().Tag() != "" {
		i := slices.IndexFunc(g.subscriptions, func(s *subscription) bool { return s.dialog.Matches(r.Message) })
		if i < 0 {
			return no(481, "dialog", "one that does not exist", "that of a reg subscription", "RFC 6665 4.1.2.2")
		}
		if fault, bad := errors.AsType[*sipmsg.Error](g.subscriptions[i].dialog.Update(r.Message)); bad {
			return no(fault.Status, fault.Field, fault.Text, "a valid request in the dialog", "RFC 3261 12.2.2")
		}
		return g.subscriptions[i], 0, nil
	}
	if !g.ownIdentity(r.URI) && !g.ownIdentity(addressOfRecord(r.Message)) {
		return no(403, "Request-URI", shown(r.URI), "the handset's own identity, "+g.Identities.IMPU, "TS 24.229 5.1.1.3")
	}
	dialog, err := sipua.NewServerDialog(r)
	if err != nil {
		return no(400, "dialog", err.Error(), "a request that can start one", "RFC 3261 12.1.1")
	}
	s := &subscription{dialog: dialog, event: sipmsg.Token{Value: "reg"}}
	if id := event.Params.Get("id"); id != "" {
		s.event.Params = s.event.Params.With("id", id)
	}
	if len(g.subscriptions) == maxSubscriptions {
		g.dropSubscription(g.subscriptions[0])
	}
	g.subscriptions = append(g.subscriptions, s)
	return s, 0, nil
}

func (g *Registrar) notifierContact(f sipua.Flow) string {
	if f.Transport == mcx.TCP {
		return "<" + g.ownURI("registrar") + ";transport=tcp>"
	}
	return "<" + g.ownURI("registrar") + ">"
}

func (g *Registrar) dropSubscription(s *subscription) {
	g.stop(s.timer)
	g.subscriptions = slices.DeleteFunc(g.subscriptions, func(other *subscription) bool { return other == s })
}

func (g *Registrar) dropSubscriptions() {
	for len(g.subscriptions) > 0 {
		g.dropSubscription(g.subscriptions[0])
	}
}

func (g *Registrar) notifyAll(b *binding, event string) {
	for _, s := range slices.Clone(g.subscriptions) {
		g.notify(s, b, event)
	}
}

// notify sends the whole state after event has befallen b. If b is no longer the binding, the subscription ends.
func (g *Registrar) notify(s *subscription, b *binding, event string) {
	if b == nil || s.rejected(g) {
		g.dropSubscription(s)
		return
	}
	active := b == g.binding
	state := fmt.Sprintf("active;expires=%d", secondsUntil(s.expires))
	if !active || !time.Now().Before(s.expires) {
		state = "terminated;reason=timeout"
		if !active {
			state = "terminated;reason=noresource"
		}
		g.dropSubscription(s)
	}
	flow := g.flowTo(b)
	req := s.dialog.NewRequest("NOTIFY")
	req.Add("Contact", g.notifierContact(flow))
	req.Add("Event", s.event.String())
	req.Add("Subscription-State", state)
	req.SetBody(reginfoType, g.reginfo(s.version, b, active, event))
	s.version++
	var err error
	if s.last, err = g.Endpoint.Send(g.ctx, req, flow); err != nil {
		g.dropSubscription(s) // RFC 6665 4.2.2
	}
}

// rejected reports whether the latest NOTIFY timed out or got 481, either of which ends a subscription (RFC 6665 4.2.2).
func (s *subscription) rejected(g *Registrar) bool {
	if s.last == nil {
		return false
	}
	select {
	case <-s.last.Done():
		res, err := s.last.Final(g.ctx)
		return err != nil || res.Status == 481
	default:
		return false
	}
}

// The document of RFC 3680 section 5.
type (
	reginfo struct {
		XMLName       xml.Name       `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
		Version       int            `xml:"version,attr"`
		State         string         `xml:"state,attr"`
		Registrations []registration `xml:"registration"`
	}
	registration struct {
		AOR     string     `xml:"aor,attr"`
		ID      string     `xml:"id,attr"`
		State   string     `xml:"state,attr"`
		Contact regContact `xml:"contact"`
	}
	regContact struct {
		ID      string     `xml:"id,attr"`
		State   string     `xml:"state,attr"`
		Event   string     `xml:"event,attr"`
		Expires int64      `xml:"expires,attr,omitempty"`
		URI     string     `xml:"uri"`
		Params  []regParam `xml:"unknown-param"`
	}
	regParam struct {
		Name  string `xml:"name,attr"`
		Value string `xml:",chardata"`
	}
)

func (g *Registrar) reginfo(version int, b *binding, active bool, event string) []byte {
	contact := regContact{ID: "c1", State: "terminated", Event: event, URI: b.contact.URI.String()}
	if active {
		contact.State, contact.Expires = "active", secondsUntil(b.expires)
	}
	for _, p := range b.contact.Params {
		if p.Name[0] != '+' { // a handset finds its own contact by +sip.instance
			continue
		}
		if p.Quoted {
			p.Value = sipmsg.Quote(p.Value)
		}
		contact.Params = append(contact.Params, regParam{p.Name, p.Value})
	}
	doc := reginfo{Version: version, State: "full", Registrations: []registration{{g.Identities.IMPU, "r1", contact.State, contact}}}
	body, _ := xml.Marshal(doc) // these types cannot fail
	return append([]byte(xml.Header), body...)
}
