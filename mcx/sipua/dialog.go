package sipua

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"mcxbench/mcx/sipmsg"
)

// Dialog is the state of RFC 3261 section 12 for an INVITE, SUBSCRIBE or REFER.
// It builds and matches messages, and sends none. It may be used from any goroutine.
type Dialog struct {
	callID        string
	local, remote sipmsg.Address // each with its tag

	mu        sync.Mutex
	target    sipmsg.URI
	routes    []sipmsg.Address
	localSeq  uint32
	remoteSeq int64 // -1 until the peer has sent a request
}

// NewServerDialog returns the dialog that a 2xx or 18x to r makes, with the tag that
// [Request.Respond] adds. It fails if r has no usable Contact or Record-Route.
func NewServerDialog(r *Request) (*Dialog, error) {
	n, _ := r.CSeq()
	d := &Dialog{callID: r.CallID(), local: r.To(), remote: r.From(), remoteSeq: int64(n)}
	d.local.Params = d.local.Params.With("tag", r.tag)
	return d.learn(r.Message)
}

// NewClientDialog returns the dialog that our request makes with the peer's answer:
// a response with a To tag, or a NOTIFY that has overtaken it (RFC 6665 4.4.1).
func NewClientDialog(request, answer *sipmsg.Message) (*Dialog, error) {
	d := &Dialog{callID: request.CallID(), local: request.From(), remote: answer.To(), remoteSeq: -1}
	d.localSeq, _ = request.CSeq()
	if answer.IsRequest() {
		n, _ := answer.CSeq()
		d.remote, d.remoteSeq = answer.From(), int64(n)
	}
	return d.learn(answer)
}

// learn takes the remote target and the route set from the peer's first message.
func (d *Dialog) learn(m *sipmsg.Message) (*Dialog, error) {
	contacts, err := m.Addresses("Contact")
	if err != nil {
		return nil, err
	}
	if len(contacts) == 0 {
		return nil, &sipmsg.Error{Field: "Contact", Text: "missing, but needed to make a dialog (RFC 3261 12.1)", Status: 400}
	}
	d.target = contacts[0].URI
	if d.routes, err = m.Addresses("Record-Route"); err != nil {
		return nil, err
	}
	if !m.IsRequest() {
		slices.Reverse(d.routes)
	}
	return d, nil
}

// CallID returns the dialog's Call-ID.
func (d *Dialog) CallID() string { return d.callID }

// Tags returns our tag and the peer's.
func (d *Dialog) Tags() (local, remote string) { return d.local.Tag(), d.remote.Tag() }

// Matches reports whether a received request or response belongs to the dialog.
func (d *Dialog) Matches(m *sipmsg.Message) bool {
	ours, theirs := m.From(), m.To()
	if m.IsRequest() {
		ours, theirs = theirs, ours
	}
	return m.CallID() == d.callID &&
		strings.EqualFold(ours.Tag(), d.local.Tag()) && strings.EqualFold(theirs.Tag(), d.remote.Tag())
}

// Update takes a received message that [Dialog.Matches]: its CSeq, and its Contact if it
// refreshes the target. The error is a [*sipmsg.Error] whose Status answers the request:
// 500 if it is out of order (RFC 3261 12.2.2), or 400.
func (d *Dialog) Update(m *sipmsg.Message) error {
	n, method := m.CSeq()
	d.mu.Lock()
	defer d.mu.Unlock()
	if m.IsRequest() && method != "ACK" && method != "CANCEL" {
		if int64(n) < d.remoteSeq {
			return &sipmsg.Error{Field: "CSeq", Text: fmt.Sprintf("%d is out of order after %d", n, d.remoteSeq), Status: 500}
		}
		d.remoteSeq = int64(n)
	}
	if m.Status >= 300 || !slices.Contains([]string{"INVITE", "UPDATE", "SUBSCRIBE", "NOTIFY", "REFER"}, method) {
		return nil
	}
	contacts, err := m.Addresses("Contact")
	if len(contacts) > 0 {
		d.target = contacts[0].URI
	}
	return err
}

// NextHop returns where the dialog's requests go: the first route, or else the remote target.
func (d *Dialog) NextHop() sipmsg.URI {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.routes) > 0 {
		return d.routes[0].URI
	}
	return d.target
}

// NewRequest starts the dialog's next request. The caller adds a Contact where the method needs one.
func (d *Dialog) NewRequest(method string) *sipmsg.Message {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.localSeq++
	return d.build(method, d.localSeq)
}

// NewAck starts the ACK for a 2xx to invite.
func (d *Dialog) NewAck(invite *sipmsg.Message) *sipmsg.Message {
	n, _ := invite.CSeq()
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.build("ACK", n)
}

// build follows RFC 3261 12.2.1.1.
func (d *Dialog) build(method string, sequence uint32) *sipmsg.Message {
	uri, routes := d.target, d.routes
	if len(routes) > 0 && !routes[0].URI.Params.Has("lr") { // a strict router
		uri, routes = routes[0].URI, append(slices.Clone(routes[1:]), sipmsg.Address{URI: d.target})
	}
	uri.Headers = nil
	m := &sipmsg.Message{Method: method, URI: uri.String()}
	m.Add("Max-Forwards", "70")
	for _, route := range routes {
		m.Add("Route", route.String())
	}
	m.Add("From", d.local.String())
	m.Add("To", d.remote.String())
	m.Add("Call-ID", d.callID)
	m.Add("CSeq", fmt.Sprintf("%d %s", sequence, method))
	return m
}
