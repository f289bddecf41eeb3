package server

import (
	"fmt"
	"slices"
	"sync/atomic"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// conferenceSeconds is how long a subscription to conference events lasts (TS 24.379 6.3.3.4).
const conferenceSeconds = 3600

// conferenceFeed is who takes part in a group call, as in TS 36.579-2 tables 6.1.3.1.3.3-8 to -13.
func (s *Server) conferenceFeed(m *Message) (feed, *refusal) {
	call := s.callAt(m.SIP.URI)
	if call == nil || call.Group == "" {
		m.object("Request-URI", m.SIP.URI, "the session identity of an ongoing group call", "TS 24.379 10.1.3.2")
		return feed{}, &refusal{status: 404}
	}
	var version atomic.Uint32
	return feed{
		Topic: Topic{ConferenceState, call.Group}, notifier: s.id.PSI, longest: conferenceSeconds, call: call,
		contact: "sip:conference-event-package@cf." + s.id.Domain,
		headers: []sipmsg.Header{
			{Name: "P-Asserted-Identity", Value: "<" + s.id.PSI + ">"},
			{Name: "P-Preferred-Service", Value: mcx.ICSI},
			{Name: "Expires", Value: fmt.Sprint(conferenceSeconds)},
		},
		state: func(news) []body.Part {
			conference := body.Conference{Entity: call.Group, State: "full", Version: new(version.Add(1)), Users: s.participants(call)}
			parts := []body.Part{body.Info{RequestURI: &s.id.UserA, CallingGroupID: &call.Group}.Part(), conference.Part()}
			for i := range parts {
				parts[i].ID = sipmsg.NewID() + "@" + s.id.Domain
			}
			return parts
		},
	}, nil
}

// departure says that a user whom the server plays has left a call.
type departure struct {
	call *Call
	user string
}

func (s *Server) participants(call *Call) (users []body.ConferenceUser) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, u := range []struct{ id, address string }{{s.id.UserA, s.id.IMPU}, {s.id.UserB, s.id.IMPUB}, {s.id.UserC, s.id.IMPUC}} {
		endpoint := body.Endpoint{Entity: u.address, Status: body.Connected}
		if !slices.Contains(s.calls, call) || slices.Contains(s.services.departures, departure{call, u.id}) {
			endpoint.Status = body.Disconnected
		}
		users = append(users, body.ConferenceUser{Entity: u.id, Endpoints: []body.Endpoint{endpoint}})
	}
	return users
}

// Disconnect has user B or C leave a group call, and notifies the subscribers to its conference events.
func (s *Server) Disconnect(call *Call, user string) *Notices {
	s.mu.Lock()
	s.services.departures = append(s.services.departures, departure{call, user})
	s.mu.Unlock()
	return s.Notify(Topic{ConferenceState, call.Group})
}

// callsChanged tells the subscribers to a group's dynamic data that it now has a call, or has none,
// and ends each subscription to the conference events of a call that is over (RFC 4575 3.3).
func (s *Server) callsChanged() {
	s.mu.Lock()
	before := s.services.busy
	var now []string
	for _, c := range s.calls {
		if c.Group != "" && !slices.Contains(now, c.Group) {
			now = append(now, c.Group)
		}
	}
	s.services.busy = now
	over := func(c *Call) bool { return c != nil && !slices.Contains(s.calls, c) }
	s.services.departures = slices.DeleteFunc(s.services.departures, func(d departure) bool { return over(d.call) })
	orphans := slices.DeleteFunc(slices.Clone(s.subscriptions), func(sub *subscription) bool { return !over(sub.feed.call) })
	s.mu.Unlock()

	for _, group := range slices.Concat(before, now) {
		if slices.Contains(before, group) != slices.Contains(now, group) {
			s.Notify(Topic{GroupData, group})
		}
	}
	for _, sub := range orphans {
		s.notify(sub, news{gone: true}, &Notices{})
	}
}
