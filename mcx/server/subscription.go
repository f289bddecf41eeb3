package server

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const (
	defaultSubscription = 3600 // seconds
	maxSubscriptions    = 256
	maxPendingNotices   = 64
)

// Notices stands for the NOTIFYs that one event has caused. The answer to each
// reaches the inbox as a [NotifyAnswer] that has the same Notices.
type Notices struct {
	Count int
}

// news is the cause of a NOTIFY. The zero value asks for the whole state.
type news struct {
	id        *string         // the p-id or p-id-fa of the PUBLISH that caused it
	pending   bool            // a change of affiliations is still under way,
	before    []string        // from these groups
	documents []document.Kind // that may have changed
	gone      bool            // what was subscribed to is no more
}

// subscription is the notifier's side of RFC 6665.
type subscription struct {
	dialog  *sipua.Dialog
	event   string
	notices chan notice

	// Guarded by s.mu.
	feed    feed
	opening *Message // the SUBSCRIBE that made it
	ends    time.Time
}

type notice struct {
	feed  feed
	among *Notices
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
	s.mu.Lock()
	f := sub.feed
	if f.longest != 0 {
		expires = min(expires, f.longest)
	}
	sub.ends = time.Now().Add(time.Duration(expires) * time.Second)
	s.mu.Unlock()
	m.Topic, m.Documents, m.Notices = f.Topic, f.documents, &Notices{}
	s.served(m)
	s.reply(m, 200, append(s.reachedBy(f), sipmsg.Header{Name: "Expires", Value: fmt.Sprint(expires)})...)
	s.notify(sub, news{}, m.Notices)
	return nil
}

// Subscribed returns the SUBSCRIBE that opened the handset's subscription to a topic, or nil if it has none.
func (s *Server) Subscribed(about Topic) *Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sub := range s.subscriptions {
		if sub.feed.Is(about) && time.Now().Before(sub.ends) {
			return sub.opening
		}
	}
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
		if _, listed := body.Find(m.Parts, body.TypeResourceLists); !listed || m.Kind != DocumentSubscription {
			return sub, nil
		}
	case m.SIP.To().Tag() != "":
		m.Routine = true // the client may remember an earlier server, and now starts afresh
		return nil, &refusal{status: 481}
	case full:
		m.object("dialog", "one more", fmt.Sprintf("at most %d subscriptions", maxSubscriptions), "a limit of this bench")
		return nil, &refusal{status: 503}
	}
	about, no := s.feedOf(m)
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
		sub = &subscription{dialog: dialog, event: m.SIP.Get("Event"), opening: m, notices: make(chan notice, maxPendingNotices)}
		s.subscriptions = append(s.subscriptions, sub)
		s.spawn(func() { s.deliver(sub) })
	}
	sub.feed = about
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

// Notify tells the subscribers to a topic its present state.
func (s *Server) Notify(about Topic) *Notices { return s.announce(about, news{}) }

// announce gives each subscriber to a topic a NOTIFY for each piece of news.
func (s *Server) announce(about Topic, all ...news) *Notices {
	s.mu.Lock()
	subs := slices.DeleteFunc(slices.Clone(s.subscriptions), func(sub *subscription) bool { return !sub.feed.Is(about) })
	s.mu.Unlock()
	sent := &Notices{}
	for _, sub := range subs {
		for _, n := range all {
			if !s.notify(sub, n, sent) {
				break
			}
		}
	}
	return sent
}

// notify queues a NOTIFY, and reports whether the subscription goes on. That of one whose time is up is its last.
func (s *Server) notify(sub *subscription, cause news, among *Notices) bool {
	s.mu.Lock()
	n := notice{feed: sub.feed, among: among, state: "terminated;reason=timeout", last: true}
	if cause.gone {
		n.state = "terminated;reason=noresource"
	} else if left := time.Until(sub.ends); left > 0 {
		n.state, n.last = fmt.Sprintf("active;expires=%d", int64(left.Round(time.Second).Seconds())), false
		if n.feed.longest != 0 { // such a feed states its whole time in each NOTIFY, which extends it
			n.state = fmt.Sprintf("active;expires=%d", n.feed.longest)
			sub.ends = time.Now().Add(time.Duration(n.feed.longest) * time.Second)
		}
	}
	s.mu.Unlock()
	if n.last {
		s.drop(sub)
	}
	if n.parts = n.feed.state(cause); n.parts == nil && !n.last {
		return true
	}
	select {
	case sub.notices <- n:
		among.Count++
	default: // the handset has left so many unanswered that the first one's finding stands
	}
	return !n.last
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
		req.Headers = append(slices.Concat(req.Headers, s.reachedBy(n.feed), n.feed.headers),
			sipmsg.Header{Name: "Event", Value: sub.event}, sipmsg.Header{Name: "Subscription-State", Value: n.state})
		res, err := s.exchange(s.ctx, req, n.feed.notifier, n.parts...)

		m := &Message{
			At: time.Now(), Kind: NotifyAnswer, Summary: "no response to NOTIFY",
			Topic: n.feed.Topic, Documents: n.feed.documents, Notices: n.among,
		}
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

// reachedBy returns the headers that lead a subscriber to a feed's notifier. One
// with a name of its own lies behind us, so we stay on the route, as a proxy would.
func (s *Server) reachedBy(f feed) []sipmsg.Header {
	if f.contact == "" {
		return []sipmsg.Header{s.contact()}
	}
	return []sipmsg.Header{
		{Name: "Contact", Value: "<" + f.contact + ">"},
		{Name: "Record-Route", Value: fmt.Sprintf("<sip:%s;lr>", s.reachedAt())},
	}
}

func (s *Server) contact() sipmsg.Header {
	return sipmsg.Header{Name: "Contact", Value: fmt.Sprintf("<sip:%s>", s.reachedAt())}
}
