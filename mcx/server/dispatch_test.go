package server

import (
	"context"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/sipmsg"
)

var plainOffer = body.Part{Type: body.TypeSDP, Data: []byte(strings.Join([]string{
	"v=0", "o=- 1 1 IN IP4 127.0.0.2", "s=-", "c=IN IP4 127.0.0.2", "t=0 0", "m=audio 4000 RTP/AVP 99", "a=rtpmap:99 AMR-WB/16000",
	"m=application 4002 udp MCPTT", "a=fmtp:MCPTT mc_queueing;mc_priority=1;mc_granted;mc_implicit_request", "",
}, "\r\n"))}

// dispatchSeeds returns pairs of requests. In the second, $TAG, $ETAG and $SESSION stand for what the first was answered with.
func dispatchSeeds(c *testClient) [][2]*sipmsg.Message {
	id := c.server.id
	self, group := body.Info{RequestURI: &id.UserA, ClientID: new("urn:uuid:1")}.Part(), body.Info{RequestURI: &id.GroupA}.Part()
	call := body.Info{SessionType: new(body.SessionPrearranged), RequestURI: &id.GroupA}.Part()
	users := body.ResourceLists{URIs: []string{id.UserB}}.Part()
	referred := body.ResourceLists{URIs: []string{id.GroupA + "?body=" + url.PathEscape(string(call.Data))}}.Part()
	documents := body.ResourceLists{URIs: []string{document.UEConfigPath(id.UserA).String(), document.GroupKeysPath(id.GroupA).String()}}.Part()
	status := func(s body.Status) body.Part {
		return body.Presence{Entity: id.UserA, PID: new("1"), Tuples: []body.Tuple{{ID: "urn:uuid:1", Status: &s}}}.Part()
	}
	refreshed := func(first *sipmsg.Message) [2]*sipmsg.Message {
		second := c.lasting("PUBLISH", first.Get("Event"))
		second.Add("SIP-If-Match", "$ETAG")
		return [2]*sipmsg.Message{first, second}
	}
	inDialog := func(first *sipmsg.Message, method string, parts ...body.Part) [2]*sipmsg.Message {
		second := first.Clone()
		second.Method, second.URI = method, "$SESSION"
		second.Set("To", first.Get("To")+";tag=$TAG")
		second.Set("CSeq", "2000000000 "+method)
		if len(parts) > 0 {
			second.SetBody(body.Join(parts))
		}
		return [2]*sipmsg.Message{first, second}
	}
	invite := func(parts ...body.Part) *sipmsg.Message {
		m := c.request("INVITE", id.PSI, append([]body.Part{plainOffer}, parts...)...)
		m.Add("Supported", "timer, 100rel")
		m.Add("Session-Expires", "1800")
		return m
	}
	conference := c.lasting("SUBSCRIBE", "conference", group)
	conference.URI = "$SESSION"
	return [][2]*sipmsg.Message{
		refreshed(c.lasting("PUBLISH", "poc-settings", self, body.PocSettings{Entities: []body.PocEntity{{ID: "1", AnswerMode: new(body.AnswerManual)}}}.Part())),
		refreshed(c.lasting("PUBLISH", "presence", self, status(body.Status{Affiliations: []body.Affiliation{{Group: id.GroupB}}}))),
		{c.lasting("SUBSCRIBE", "presence", body.Info{RequestURI: &id.UserA, RequestType: new(body.RequestAliasStatus)}.Part()),
			c.lasting("PUBLISH", "presence", self, status(body.Status{Aliases: []body.Alias{{ID: id.AliasA}}}))},
		inDialog(c.lasting("SUBSCRIBE", "presence", group, body.OngoingCallFilter().Part()), "SUBSCRIBE"),
		inDialog(c.lasting("SUBSCRIBE", "poc-settings", self), "SUBSCRIBE"),
		inDialog(c.lasting("SUBSCRIBE", "xcap-diff", self, documents), "SUBSCRIBE"),
		inDialog(invite(call), "INVITE"),
		inDialog(invite(call), "UPDATE", plainOffer),
		inDialog(invite(body.Info{SessionType: new(body.SessionPrivate)}.Part(), users), "BYE"),
		{invite(call), conference},
		{invite(), c.request("REFER", "$SESSION", referred)},
		{c.request("MESSAGE", id.PSI, group, users), c.request("MESSAGE", id.PSI, self, body.Part{Type: body.TypeMIKEY, Data: []byte("AQoFgA==")})},
	}
}

// oblige takes all that waits, and accepts what a caller would. It returns the values of the seeds' placeholders.
func oblige(s *Server) (tag, etag, session string, refused []*Message) {
	session = s.id.PSI
	for _, m := range s.TakeAll(func(m *Message) bool { return m.SIP == nil || m.SIP.IsRequest() }) {
		switch calls := s.Calls(); {
		case m.Refused:
			refused = append(refused, m)
		case m.Kind == Invite && m.Call == nil:
			if call, _, _ := s.NewCall(m); call != nil {
				_ = call.Accept(Answer{ImplicitRequest: true, Granted: true})
				_, tag, _ = call.Dialog()
				session = call.Identity
			}
		case m.Call != nil && (m.Kind == Invite || m.Kind == Request && m.SIP.Method == "UPDATE"):
			if _, ok, _ := m.Call.Renegotiate(m); ok {
				_ = m.Call.Accept(Answer{})
			}
		case m.Kind == Request && m.SIP.Method == "REFER" && len(calls) > 0:
			if call, _, _ := calls[0].CarryReferred(m); call != nil {
				_ = call.AcceptReferral(Content{})
			}
		case m.Kind == Request:
			_ = s.Respond(m, 200)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sub := range s.subscriptions {
		tag, _ = sub.dialog.Tags()
	}
	for _, p := range s.user.published {
		etag += p.etag
	}
	return tag, etag, session, refused
}

// FuzzDispatch sends a registered server two requests. After each it must still answer, and in the end it must close.
func FuzzDispatch(f *testing.F) {
	template := newTestClient(f)
	seeds := map[[2]string]bool{}
	for _, pair := range dispatchSeeds(template) {
		var texts [2]string
		for i, m := range pair {
			m.Set("Via", "SIP/2.0/UDP 127.0.0.2:5072;branch=z9hG4bK"+sipmsg.NewID())
			texts[i] = strings.Replace(string(m.Bytes()), "Content-Length:", "X-Length:", 1) // so that a body may change its size
		}
		seeds[texts] = true
		f.Add(texts[0], texts[1])
	}
	f.Fuzz(func(t *testing.T, first, second string) {
		synctest.Test(t, func(t *testing.T) {
			c := newTestClient(t)
			s := c.server
			conn, err := s.config.Network.ListenPacket(netip.MustParseAddrPort("127.0.0.2:5072"))
			if err != nil {
				t.Fatal(err)
			}
			defer conn.Close()
			s.TakeAll(func(*Message) bool { return true })
			answered := strings.NewReplacer()
			for _, text := range []string{first, second} {
				_, _ = conn.WriteTo([]byte(answered.Replace(text)), net.UDPAddrFromAddrPort(s.local))
				synctest.Wait()
				tag, etag, session, refused := oblige(s)
				answered = strings.NewReplacer("$TAG", tag, "$ETAG", etag, "$SESSION", session)
				for _, m := range refused {
					if seeds[[2]string{first, second}] && !strings.Contains(text, body.TypeMIKEY) {
						t.Errorf("a seed gets no further than %s: %v", m.Summary, m.Findings)
					}
					if !m.Routine && m.Kind != Foreign && !m.Faulty() {
						t.Errorf("%s, and no finding says why", m.Summary)
					}
				}
				if res := c.ask(t, c.request("OPTIONS", s.id.PSI)); res.Status != 200 {
					t.Errorf("an OPTIONS then gets %s", res.Summary())
				}
			}
		})
	})
}

func TestAMatcherThatPanicsLeavesTheInboxUsable(t *testing.T) {
	s := startServices(t)
	s.inbox.put(&Message{Kind: Malformed})
	func() {
		defer func() { _ = recover() }()
		_, _ = s.Take(context.Background(), func(m *Message) bool { return m.SIP.Method == "INVITE" })
	}()
	if !s.inbox.mu.TryLock() {
		t.Error("the inbox is still locked")
	}
	s.inbox.mu.Unlock()
}

func TestSubscribersLearnThatACallBeginsAndEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newTestClient(t)
		s := c.server
		group := body.Info{RequestURI: &s.id.GroupA}.Part()
		c.ask(t, c.lasting("SUBSCRIBE", "presence", group))
		c.wantNotify(t, `groupCallOngoing="false"`)

		call := &Call{Group: s.id.GroupA}
		if err := s.openCall(call, false); err != nil {
			t.Fatal(err)
		}
		c.wantNotify(t, `groupCallOngoing="true"`)
		conference := c.lasting("SUBSCRIBE", "conference", group)
		conference.URI = call.Identity
		c.ask(t, conference)
		c.wantNotify(t, "active", ">connected<")

		call.end()
		synctest.Wait()
		var last string
		for len(c.notifies) > 0 {
			last += string((<-c.notifies).Raw)
		}
		for _, text := range []string{`groupCallOngoing="false"`, "terminated;reason=noresource", ">disconnected<"} {
			if !strings.Contains(last, text) {
				t.Errorf("no %q in\n%s", text, last)
			}
		}
		if s.Subscribed(Topic{ConferenceState, s.id.GroupA}) != nil {
			t.Error("the subscription has outlasted its call")
		}
	})
}
