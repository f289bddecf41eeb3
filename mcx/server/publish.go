package server

import (
	"bytes"
	"cmp"
	"fmt"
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
	id       *string  // the p-id or p-id-fa that the next NOTIFY repeats
	settings body.PocSettings
}

// forgetUser puts the user back to before registration. The caller holds s.mu, or is Start.
func (s *Server) forgetUser() {
	s.user = user{published: map[Kind]*publication{
		ServiceSettings:   {},
		AliasChange:       {},
		AffiliationChange: {listed: s.config.Documents.UserProfile.ImplicitAffiliations},
	}}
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
func (s *Server) precondition(m *Message, clause string) (expires uint32, refreshed bool, no *refusal) {
	s.mu.Lock()
	current := s.user.published[m.Kind].etag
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
		s.acceptPublication(m, expires, func(*publication) {})
		return expires, true, nil
	}
	return expires, false, nil
}

func (s *Server) acceptPublication(m *Message, expires uint32, change func(*publication)) {
	etag := sipmsg.NewID()
	s.mu.Lock()
	p := s.user.published[m.Kind]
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
	expires, refreshed, no := s.precondition(m, clause)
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
	s.acceptPublication(m, expires, func(p *publication) {
		m.Routine = sameSet(p.listed, listed)
		if !m.Routine && id != nil && p.id != nil && *id == *p.id {
			m.object("PIDF identifier", shown(id)+", as in the PUBLISH before", "a globally unique p-id or p-id-fa", clause)
		}
		p.listed, p.id = listed, id
	})
	if m.Routine {
		m.Summary += " (changes nothing)"
	}
	s.notifyAll(m.Kind)
	return nil
}

// readStatus returns what a PUBLISH lists, and its p-id or p-id-fa.
func (s *Server) readStatus(m *Message, clause string) (listed []string, id *string, no *refusal) {
	if info, _ := m.info(); info.RequestURI == nil || !SameID(*info.RequestURI, s.id.UserA) {
		m.object("mcptt-info mcptt-request-uri", shown(info.RequestURI), s.id.UserA, clause)
		return nil, nil, &refusal{status: 403}
	}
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
		if !holds(own, id) {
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
