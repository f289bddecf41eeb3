package server

import (
	"errors"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/server/internal/web"
)

// topicOf reads what a SUBSCRIBE asks to be told.
func (s *Server) topicOf(m *Message) (topic, *refusal) {
	switch eventOf(m.SIP) {
	case "xcap-diff":
		return s.documentTopic(m)
	case "presence":
		return s.statusTopic(m)
	case "poc-settings":
		return topic{follows: ServiceSettings, notifier: s.id.PSI, state: func() []body.Part {
			s.mu.Lock()
			defer s.mu.Unlock()
			return []body.Part{s.user.published[ServiceSettings].settings.Part()}
		}}, nil
	}
	m.Routine = true // a client may try for a package that the server lacks
	return topic{}, &refusal{status: 489}
}

// statusTopic is the user's affiliations or, if the request type says so, aliases.
func (s *Server) statusTopic(m *Message) (topic, *refusal) {
	info, _ := m.info()
	kind := AffiliationChange
	if info.RequestType != nil && *info.RequestType == body.RequestAliasStatus {
		kind = AliasChange
	}
	if info.RequestURI == nil {
		m.object("mcptt-info mcptt-request-uri", "none", "the MCPTT ID of the targeted user", "TS 24.379 9.2.1.3, 9A.2.1.3")
		return topic{}, &refusal{status: 400}
	}
	if target := *info.RequestURI; !SameID(target, s.id.UserA) {
		return topic{notifier: s.id.PSI, state: func() []body.Part { return []body.Part{body.Presence{Entity: target}.Part()} }}, nil
	}
	return topic{follows: kind, notifier: s.id.PSI, state: func() []body.Part { return []body.Part{s.presence(kind).Part()} }}, nil
}

func (s *Server) presence(kind Kind) body.Presence {
	s.mu.Lock()
	defer s.mu.Unlock()
	published := s.user.published[kind]
	expires := s.config.Now().Add(time.Duration(forever) * time.Second).UTC().Format(time.RFC3339)
	status := &body.Status{}
	p := body.Presence{Entity: s.id.UserA, Tuples: []body.Tuple{{ID: s.user.clientID, Status: status}}}
	for _, id := range published.listed {
		if kind == AliasChange {
			status.Aliases = append(status.Aliases, body.Alias{ID: id, Status: new(body.Activated), Expires: &expires})
		} else {
			status.Affiliations = append(status.Affiliations, body.Affiliation{Group: id, Status: new(body.Affiliated), Expires: &expires})
		}
	}
	if kind == AliasChange {
		p.PIDFA = published.id
	} else {
		p.PID = published.id
	}
	return p
}

// documentTopic is the documents in a SUBSCRIBE's resource list (RFC 5875).
func (s *Server) documentTopic(m *Message) (topic, *refusal) {
	const clause = "TS 24.484 6.3.13.2.2; TS 24.481 6.3.13.2.1"
	part, _ := body.Find(m.Parts, body.TypeResourceLists)
	list, err := body.ParseResourceLists(part.Data)
	if err != nil || len(list.URIs) == 0 {
		m.object("resource-lists", "none that lists a document", "an entry for each document", clause)
		return topic{}, &refusal{status: 400}
	}
	about := topic{notifier: s.id.PSI}
	if m.csk != nil {
		about.notifier = m.csk.recipient
	}
	var no *refusal
	for _, path := range list.URIs {
		matches, err := s.web.Lookup(path, s.id.UserA)
		if errors.Is(err, web.ErrForeignDocument) {
			m.object("resource-lists entry", path, "no other user's document", clause)
			no = &refusal{status: 403}
		} else if err != nil { // a document may be awaited before it exists
			m.object("resource-lists entry", path, "the path of a document that exists", clause)
			m.Findings[len(m.Findings)-1].Warning = true
		}
		for _, match := range matches {
			about.documents = append(about.documents, Document{Kind: match.Kind, Group: match.Group})
		}
	}
	m.Documents = about.documents
	if m.SIP.To().Tag() == "" {
		info, _ := m.info()
		if denied := s.checkToken(m, info, clause); denied != nil {
			no = denied
		}
	}
	about.state = func() []body.Part { return []body.Part{s.diff(list.URIs).Part()} }
	return about, no
}

func (s *Server) diff(paths []string) body.XCAPDiff {
	diff := body.XCAPDiff{Root: s.web.Endpoints().XCAPRoot()}
	for _, path := range paths {
		matches, _ := s.web.Lookup(path, s.id.UserA) // what does not exist is left out
		for _, match := range matches {
			if match.Element.Exists() {
				diff.Elements = append(diff.Elements, body.DiffElement{Sel: match.Selector, Content: match.Element})
			} else {
				diff.Documents = append(diff.Documents, body.DiffDocument{Sel: match.Selector, NewETag: match.ETag})
			}
		}
	}
	return diff
}
