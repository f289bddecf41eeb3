package server

import (
	"slices"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// Subject is a kind of state that a client can subscribe to.
type Subject string

// The subjects. The target of the first three is a user, and of the next two a group.
const (
	AffiliationStatus Subject = "affiliation status"
	AliasStatus       Subject = "functional alias status"
	SettingsStatus    Subject = "service settings"
	GroupData         Subject = "group dynamic data"
	ConferenceState   Subject = "conference state"
	DocumentChanges   Subject = "documents"
)

// Topic is what a subscription or a publication is about.
type Topic struct {
	Subject Subject
	Target  string
}

// Is reports whether two topics are the same, however their targets are spelt.
func (t Topic) Is(other Topic) bool {
	return t.Subject == other.Subject && SameID(t.Target, other.Target)
}

// feed is what a subscription is told, and how.
type feed struct {
	Topic
	notifier  string // which of our servers speaks
	documents []Document
	contact   string          // of the notifier, if it is not our own address
	headers   []sipmsg.Header // that each NOTIFY has beside the usual ones
	longest   uint32          // the seconds that are granted at most; 0 for any
	call      *Call           // with which it ends, if any
	// state returns the body of a NOTIFY, or nothing if the news does not concern it. It is called without s.mu.
	state func(news) []body.Part
}

// feedOf reads what a SUBSCRIBE asks to be told.
func (s *Server) feedOf(m *Message) (feed, *refusal) {
	switch eventOf(m.SIP) {
	case "xcap-diff":
		return s.documentFeed(m)
	case "presence":
		return s.statusFeed(m)
	case "conference":
		return s.conferenceFeed(m)
	case "poc-settings":
		return feed{Topic: Topic{SettingsStatus, s.id.UserA}, notifier: s.id.PSI, state: func(news) []body.Part {
			s.mu.Lock()
			defer s.mu.Unlock()
			return []body.Part{s.user.published[ServiceSettings].settings.Part()}
		}}, nil
	}
	m.Routine = true // a client may try for a package that the server lacks
	return feed{}, &refusal{status: 489}
}

// statusFeed is a group's dynamic data, or a user's affiliations or, if the request type says so, aliases.
func (s *Server) statusFeed(m *Message) (feed, *refusal) {
	info, _ := m.info()
	if info.RequestURI == nil {
		m.object("mcptt-info mcptt-request-uri", "none", "the ID of the targeted user or group", "TS 24.379 9.2.1.3, 9.2.1.6, 9A.2.1.3")
		return feed{}, &refusal{status: 400}
	}
	f := feed{Topic: Topic{AffiliationStatus, *info.RequestURI}, notifier: s.id.PSI}
	if info.RequestType != nil && *info.RequestType == body.RequestAliasStatus {
		f.Subject = AliasStatus
	} else if s.isGroup(f.Target) {
		f.Subject = GroupData
	}
	f.state = func(n news) []body.Part {
		if f.Subject == GroupData {
			return []body.Part{s.groupData(f.Target).Part()}
		}
		return []body.Part{s.presence(f.Topic, n).Part()}
	}
	return f, nil
}

// presence is a user's affiliations or aliases (TS 24.379 9.3.1, 9A.3.1).
func (s *Server) presence(about Topic, n news) body.Presence {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := body.Presence{Entity: about.Target}
	published := s.publicationOf(about)
	if published == nil {
		return p
	}
	tuple := body.Tuple{ID: published.client}
	if SameID(about.Target, s.id.UserA) {
		tuple.ID = s.user.clientID
	}
	expires := s.dateIn(time.Duration(forever) * time.Second)
	if about.Subject == AliasStatus {
		p.PIDFA, tuple.Status = n.id, &body.Status{}
		for _, id := range published.listed {
			tuple.Status.Aliases = append(tuple.Status.Aliases, body.Alias{ID: id, Status: new(body.Activated), Expires: expires})
		}
	} else {
		p.PID, tuple.Status = n.id, affiliationStatus(published.listed, n, expires)
	}
	p.Tuples = []body.Tuple{tuple}
	return p
}

// affiliationStatus is nil for a user with no group, as in TS 36.579-2 table 5.3.3.3-46A.
func affiliationStatus(groups []string, n news, expires *string) *body.Status {
	var all []body.Affiliation
	for _, group := range groups {
		status := body.Affiliated
		if n.pending && !holds(n.before, group) {
			status = body.Affiliating
		}
		all = append(all, body.Affiliation{Group: group, Status: &status, Expires: expires})
	}
	for _, group := range n.before {
		if n.pending && !holds(groups, group) {
			all = append(all, body.Affiliation{Group: group, Status: new(body.Deaffiliating), Expires: expires})
		}
	}
	if all == nil {
		return nil
	}
	return &body.Status{Affiliations: all}
}

// groupData lists the handset, if it is affiliated, and user B, and says whether the group has a call (TS 36.579-2 table 5.7.3.3-5).
func (s *Server) groupData(group string) body.Presence {
	member := func(user, client string) body.Tuple {
		return body.Tuple{ID: user, Status: &body.Status{Affiliations: []body.Affiliation{{Client: client, Expires: s.dateIn(time.Hour)}}}}
	}
	ongoing := slices.ContainsFunc(s.Calls(), func(c *Call) bool { return SameID(c.Group, group) })
	p := body.Presence{Entity: group, GroupCallOngoing: &ongoing}
	if holds(s.Affiliations(), group) {
		p.Tuples = append(p.Tuples, member(s.id.UserA, s.ClientID()))
	}
	p.Tuples = append(p.Tuples, member(s.id.UserB, s.id.ClientB))
	return p
}

// dateIn is the xs:dateTime that lies d ahead.
func (s *Server) dateIn(d time.Duration) *string {
	return new(s.config.Now().Add(d).UTC().Format(time.RFC3339))
}
