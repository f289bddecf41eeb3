package server

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const (
	defaultSubscription = 3600 // seconds
	maxSubscriptions    = 256
	maxPendingNotices   = 64
)

// topic is what a subscription is about.
type topic struct {
	follows   Kind   // the PUBLISH that changes it, if any
	notifier  string // which of our servers speaks
	documents []Document
	// state returns the body of a NOTIFY. It is called without s.mu.
	state func() []body.Part
}

// subscription is the notifier's side of RFC 6665.
type subscription struct {
	dialog  *sipua.Dialog
	event   string
	notices chan notice

	// Guarded by s.mu.
	topic topic
	ends  time.Time
}

type notice struct {
	topic topic
	state string // of Subscription-State
	parts []body.Part
	last  bool
}

// subscribe takes a SUBSCRIBE, new or in a dialog. One that is accepted is
// routine, since a client may watch its own state whenever it likes.
func (s *Server) subscribe(m *Message) *refusal {
	expires := uint32(defaultSubscription)
	if m.SIP.Has("Expires") {
		var err error
		if expires, err = sipmsg.ParseSeconds(m.SIP.Get("Expires")); err != nil {
			m.object("Expires", m.SIP.Get("Expires"), "a number of seconds", "RFC 3261 20.19")
			return &refusal{status: 400}
		}
	}
	sub, no := s.subscriptionFor(m)
	if no != nil {
		return no
	}
	m.Routine = true
	s.mu.Lock()
	sub.ends = time.Now().Add(time.Duration(expires) * time.Second)
	m.Documents = sub.topic.documents
	s.mu.Unlock()
	s.reply(m, 200, sipmsg.Header{Name: "Expires", Value: fmt.Sprint(expires)}, s.contact())
	s.notify(sub)
	return nil
}

// subscriptionFor finds the subscription that m renews, or makes the one that it asks for.
func (s *Server) subscriptionFor(m *Message) (*subscription, *refusal) {
	var sub *subscription
	s.mu.Lock()
	if i := slices.IndexFunc(s.subscriptions, func(sub *subscription) bool { return sub.dialog.Matches(m.SIP) }); i >= 0 {
		sub = s.subscriptions[i]
	}
	full := len(s.subscriptions) >= maxSubscriptions
	s.mu.Unlock()

	switch {
	case sub != nil:
		if no := update(m, sub.dialog); no != nil {
			return nil, no
		}
		if _, listed := body.Find(m.Parts, body.TypeResourceLists); !listed {
			return sub, nil
		}
	case m.SIP.To().Tag() != "":
		m.Routine = true // the client may remember an earlier server, and now starts afresh
		return nil, &refusal{status: 481}
	case full:
		m.object("dialog", "one more", fmt.Sprintf("at most %d subscriptions", maxSubscriptions), "a limit of this bench")
		return nil, &refusal{status: 503}
	}
	about, no := s.topicOf(m)
	if no != nil {
		return nil, no
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if sub == nil {
		dialog, err := sipua.NewServerDialog(m.request)
		if err != nil {
			m.object("Contact", err.Error(), "one SIP URI", "RFC 3261 8.1.1.8")
			return nil, &refusal{status: 400}
		}
		sub = &subscription{dialog: dialog, event: m.SIP.Get("Event"), notices: make(chan notice, maxPendingNotices)}
		s.subscriptions = append(s.subscriptions, sub)
		s.spawn(func() { s.deliver(sub) })
	}
	sub.topic = about
	return sub, nil
}

// update takes a request in a dialog into account.
func update(m *Message, dialog *sipua.Dialog) *refusal {
	err := dialog.Update(m.SIP)
	if err == nil {
		return nil
	}
	m.object("dialog", err.Error(), "a rising CSeq and a usable Contact", "RFC 3261 12.2.1.1")
	if wrong, ok := err.(*sipmsg.Error); ok { //nolint:errorlint // Update documents the type
		return &refusal{status: cmp.Or(wrong.Status, 400)}
	}
	return &refusal{status: 400}
}

func (s *Server) notifyAll(changed Kind) {
	s.mu.Lock()
	subs := slices.DeleteFunc(slices.Clone(s.subscriptions), func(sub *subscription) bool { return sub.topic.follows != changed })
	s.mu.Unlock()
	for _, sub := range subs {
		s.notify(sub)
	}
}

// notify queues a NOTIFY with the present state. That of a subscription whose time is up is its last.
func (s *Server) notify(sub *subscription) {
	s.mu.Lock()
	n := notice{topic: sub.topic, state: "terminated;reason=timeout", last: true}
	if left := time.Until(sub.ends); left > 0 {
		n.state, n.last = fmt.Sprintf("active;expires=%d", int64(left.Round(time.Second).Seconds())), false
	}
	s.mu.Unlock()
	if n.last {
		s.drop(sub)
	}
	n.parts = n.topic.state()
	select {
	case sub.notices <- n:
	default: // the handset has left so many unanswered that the first one's finding stands
	}
}

func (s *Server) drop(sub *subscription) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.subscriptions = slices.DeleteFunc(s.subscriptions, func(other *subscription) bool { return other == sub })
}

// deliver sends a subscription's NOTIFYs, each when the one before has been answered.
func (s *Server) deliver(sub *subscription) {
	defer s.drop(sub)
	for {
		var n notice
		select {
		case n = <-sub.notices:
		case <-s.ctx.Done():
			return
		}
		req := sub.dialog.NewRequest("NOTIFY")
		req.Headers = append(req.Headers, s.contact(),
			sipmsg.Header{Name: "Event", Value: sub.event}, sipmsg.Header{Name: "Subscription-State", Value: n.state})
		res, err := s.exchange(s.ctx, req, n.topic.notifier, n.parts...)

		m := &Message{At: time.Now(), Kind: NotifyAnswer, Summary: "no response to NOTIFY", Documents: n.topic.documents}
		got := fmt.Sprint("none: ", err)
		if err == nil {
			m.At, m.SIP, m.Summary, got = res.At, res.Message, res.Summary(), fmt.Sprint(res.Status)
		}
		accepted := err == nil && res.Status < 300
		if m.Routine = accepted || n.last; !m.Routine {
			m.Refused = true
			m.Findings = []mcx.Finding{{Field: "response to NOTIFY of " + sub.event, Got: got, Want: "200", Clause: "RFC 6665 4.1.3"}}
		}
		s.inbox.put(m)
		if n.last || !accepted {
			return
		}
	}
}

func (s *Server) contact() sipmsg.Header {
	return sipmsg.Header{Name: "Contact", Value: fmt.Sprintf("<sip:%s>", s.reachedAt())}
}
