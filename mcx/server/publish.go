package server

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// forever is the Expires of a lasting publication or subscription.
const forever uint32 = math.MaxUint32

// publication is the state of one kind of PUBLISH (RFC 3903).
type publication struct {
	etag     string
	listed   []string // the groups or aliases
	id       *string  // the p-id or p-id-fa of the last PUBLISH
	client   string   // the client ID of user B or C
	settings body.PocSettings
}

// forgetUser puts the user back to before registration. The caller holds s.mu, or is Start.
func (s *Server) forgetUser() {
	s.user = user{published: map[Kind]*publication{
		ServiceSettings:   {},
		AliasChange:       {},
		AffiliationChange: {listed: s.config.Documents.UserProfile.ImplicitAffiliations},
	}}
	s.services.others = map[Topic]*publication{
		{AffiliationStatus, s.id.UserB}: {client: s.id.ClientB},
		{AffiliationStatus, s.id.UserC}: {client: clientC},
		{AliasStatus, s.id.UserB}:       {client: s.id.ClientB, listed: []string{s.id.AliasB}},
		{AliasStatus, s.id.UserC}:       {client: clientC},
	}
}

// clientC is the MCPTT client ID of user C, for which no case has a parameter.
const clientC = "urn:uuid:00000000-0000-4000-8000-00000000000c"

// publicationOf returns a user's affiliations or aliases, or nil if there is no such user. The caller holds s.mu.
func (s *Server) publicationOf(about Topic) *publication {
	for topic, p := range s.statuses() {
		if topic.Is(about) {
			return p
		}
	}
	return nil
}

// statuses returns the affiliations and aliases of every user. The caller holds s.mu.
func (s *Server) statuses() map[Topic]*publication {
	all := maps.Clone(s.services.others)
	all[Topic{AffiliationStatus, s.id.UserA}] = s.user.published[AffiliationChange]
	all[Topic{AliasStatus, s.id.UserA}] = s.user.published[AliasChange]
	return all
}

// statusKind tells a PUBLISH about aliases from one about groups.
func (s *Server) statusKind(r *sipmsg.Message) Kind {
	s.mu.Lock()
	defer s.mu.Unlock()
	etag := r.Get("SIP-If-Match")
	parts, _ := body.Split(r.Get("Content-Type"), r.Body) // a bad body is refused later, whatever its kind
	part, _ := body.Find(parts, body.TypePIDF)
	p, _ := body.ParsePresence(part.Data)
	aliases, groups := p.PIDFA != nil, p.PID != nil
	for _, t := range p.Tuples {
		if t.Status != nil {
			aliases, groups = aliases || len(t.Status.Aliases) > 0, groups || len(t.Status.Affiliations) > 0
		}
	}
	switch {
	case aliases, !groups && etag != "" && etag == s.user.published[AliasChange].etag:
		return AliasChange
	case !groups && bytes.Contains(part.Data, []byte(body.NSAlias)) && !bytes.Contains(part.Data, []byte(body.NSAffiliation)):
		return AliasChange
	}
	return AffiliationChange
}

// precondition handles what RFC 3903 asks of every PUBLISH. It returns the
// Expires, and whether the request has been answered as a mere refresh.
func (s *Server) precondition(m *Message, p *publication, clause string) (expires uint32, refreshed bool, no *refusal) {
	s.mu.Lock()
	current := p.etag
	s.mu.Unlock()
	etag := m.SIP.Get("SIP-If-Match")
	if etag != "" && etag != current {
		m.Routine = true // the client may remember an earlier server, and now starts afresh
		return 0, false, &refusal{status: 412}
	}
	expires, err := sipmsg.ParseSeconds(m.SIP.Get("Expires"))
	if err != nil || expires != 0 && expires != forever {
		m.object("Expires", cmp.Or(m.SIP.Get("Expires"), "none"), fmt.Sprint(forever, " or 0"), clause)
		return 0, false, &refusal{status: 423, headers: []sipmsg.Header{{Name: "Min-Expires", Value: fmt.Sprint(forever)}}}
	}
	if etag != "" && expires != 0 && len(m.Parts) == 0 {
		m.Routine = true
		s.acceptPublication(m, p, expires, func(*publication) {})
		return expires, true, nil
	}
	return expires, false, nil
}

func (s *Server) acceptPublication(m *Message, p *publication, expires uint32, change func(*publication)) {
	etag := sipmsg.NewID()
	s.mu.Lock()
	p.etag = etag
	change(p)
	s.mu.Unlock()
	s.reply(m, 200, sipmsg.Header{Name: "Expires", Value: fmt.Sprint(expires)}, sipmsg.Header{Name: "SIP-ETag", Value: etag})
}

// publishStatus takes a PUBLISH of affiliations or aliases. One that changes nothing is routine.
func (s *Server) publishStatus(m *Message) *refusal {
	clause := "TS 24.379 9.2.1.2"
	if m.Kind == AliasChange {
		clause = "TS 24.379 9A.2.1.2"
	}
	if eventOf(m.SIP) != "presence" {
		m.object("Event", cmp.Or(m.SIP.Get("Event"), "none"), "presence", clause+"; RFC 3856 6.1")
		return &refusal{status: 489}
	}
	target, no := s.targetOf(m, clause)
	if no != nil {
		return no
	}
	expires, refreshed, no := s.precondition(m, target, clause)
	if refreshed || no != nil {
		return no
	}
	var listed []string
	var id *string
	if removal := len(m.Parts) == 0 && m.SIP.Has("SIP-If-Match"); !removal {
		if listed, id, no = s.readStatus(m, clause); no != nil {
			return no
		}
	}
	if expires == 0 {
		listed = nil
	}
	if no := s.mayList(m, listed, clause); no != nil {
		return no
	}
	var before []string
	s.acceptPublication(m, target, expires, func(p *publication) {
		before, m.Routine = p.listed, sameSet(p.listed, listed)
		if !m.Routine && id != nil && p.id != nil && *id == *p.id {
			m.object("PIDF identifier", shown(id)+", as in the PUBLISH before", "a globally unique p-id or p-id-fa", clause)
		}
		p.listed, p.id = listed, id
	})
	if m.Routine {
		m.Summary += " (changes nothing)"
	}
	m.Notices = s.announceStatus(m.Topic, before, listed, id)
	return nil
}

// targetOf returns the publication that a PUBLISH is about, and sets its topic. With
// no body it is the one whose entity tag it has. Only affiliations can be another user's.
func (s *Server) targetOf(m *Message, clause string) (*publication, *refusal) {
	m.Topic = Topic{AffiliationStatus, s.id.UserA}
	if m.Kind == AliasChange {
		m.Topic.Subject = AliasStatus
	}
	info, _ := m.info()
	s.mu.Lock()
	defer s.mu.Unlock()
	if etag := m.SIP.Get("SIP-If-Match"); etag != "" && len(m.Parts) == 0 {
		for topic, p := range s.statuses() {
			if p.etag == etag {
				m.Topic = topic
			}
		}
		return s.publicationOf(m.Topic), nil
	}
	want := s.id.UserA
	mayChangeOthers := m.Kind == AffiliationChange && s.config.Documents.UserProfile.Rights["allow-request-to-affiliate-other-users"]
	if mayChangeOthers {
		want = "the MCPTT ID of a user"
	}
	if info.RequestURI != nil && (mayChangeOthers || SameID(*info.RequestURI, s.id.UserA)) {
		m.Topic.Target = *info.RequestURI
		if p := s.publicationOf(m.Topic); p != nil {
			return p, nil
		}
	}
	m.object("mcptt-info mcptt-request-uri", shown(info.RequestURI), want, clause)
	return nil, &refusal{status: 403}
}

// announceStatus notifies a change. One of affiliations is first under way, and then done (TS 24.379 9.2.2.2.5).
func (s *Server) announceStatus(about Topic, before, now []string, id *string) *Notices {
	if about.Subject == AliasStatus || sameSet(before, now) {
		return s.announce(about, news{id: id})
	}
	return s.announce(about, news{id: id, pending: true, before: before}, news{id: id})
}

// SetAffiliations has user B or C affiliate to these groups and no others, and notifies the subscribers.
func (s *Server) SetAffiliations(user string, groups ...string) (*Notices, error) {
	about := Topic{AffiliationStatus, user}
	s.mu.Lock()
	p, ok := s.services.others[about]
	if !ok {
		s.mu.Unlock()
		return nil, fmt.Errorf("MCX server: %s is neither user B nor user C", user)
	}
	before := p.listed
	p.listed = slices.Clone(groups)
	s.mu.Unlock()
	return s.announceStatus(about, before, groups, nil), nil
}

// readStatus returns what a PUBLISH lists, and its p-id or p-id-fa.
func (s *Server) readStatus(m *Message, clause string) (listed []string, id *string, no *refusal) {
	part, ok := body.Find(m.Parts, body.TypePIDF)
	if !ok {
		m.object("PIDF", "none", "one", clause)
		return nil, nil, &refusal{status: 400}
	}
	p, err := body.ParsePresence(part.Data)
	if err != nil {
		m.object("PIDF", err.Error(), "a valid body", clause+"; RFC 3863")
		return nil, nil, &refusal{status: 400}
	}
	for _, t := range p.Tuples {
		if t.Status == nil {
			continue
		}
		for _, a := range t.Status.Affiliations {
			listed = append(listed, a.Group)
		}
		for _, a := range t.Status.Aliases {
			listed = append(listed, a.ID)
		}
	}
	if m.Kind == AliasChange {
		return listed, p.PIDFA, nil
	}
	return listed, p.PID, nil
}

// mayList refuses a group or alias that is not the user's.
func (s *Server) mayList(m *Message, listed []string, clause string) *refusal {
	var own []string
	field := "PIDF functionalAlias@functionalAliasID"
	if profile := s.config.Documents.UserProfile; m.Kind == AliasChange {
		for _, a := range profile.Aliases {
			own = append(own, a.ID)
		}
	} else {
		field = "PIDF affiliation@group"
		for _, g := range profile.Groups {
			own = append(own, g.ID)
		}
	}
	for _, id := range listed {
		if !holds(own, id) && (m.Kind == AliasChange || !s.isGroup(id)) {
			m.object(field, shown(&id), "one that the user profile lists", clause)
			return &refusal{status: 403}
		}
	}
	return nil
}

func holds(ids []string, id string) bool {
	return slices.ContainsFunc(ids, func(other string) bool { return SameID(other, id) })
}

func sameSet(a, b []string) bool {
	within := func(a, b []string) bool {
		return !slices.ContainsFunc(a, func(id string) bool { return !holds(b, id) })
	}
	return within(a, b) && within(b, a)
}

// Affiliations returns the groups to which the handset is affiliated.
func (s *Server) Affiliations() []string { return s.listed(AffiliationChange) }

// Aliases returns the handset's active functional aliases.
func (s *Server) Aliases() []string { return s.listed(AliasChange) }

func (s *Server) listed(kind Kind) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.user.published[kind].listed)
}
