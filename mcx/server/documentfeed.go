package server

import (
	"errors"
	"slices"
	"sync"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server/internal/web"
)

// documentFeed is the documents in a SUBSCRIBE's resource list (RFC 5875).
func (s *Server) documentFeed(m *Message) (feed, *refusal) {
	const clause = "TS 24.484 6.3.13.2.2; TS 24.481 6.3.13.2.1"
	part, _ := body.Find(m.Parts, body.TypeResourceLists)
	list, err := body.ParseResourceLists(part.Data)
	if err != nil || len(list.URIs) == 0 {
		m.object("resource-lists", "none that lists a document", "an entry for each document", clause)
		return feed{}, &refusal{status: 400}
	}
	f := feed{Topic: Topic{Subject: DocumentChanges}, notifier: s.id.PSI}
	if m.csk != nil {
		f.notifier = m.csk.recipient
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
			f.documents = append(f.documents, Document{Kind: match.Kind, Group: match.Group})
		}
	}
	m.Documents = f.documents
	if m.SIP.To().Tag() == "" {
		info, _ := m.info()
		if denied := s.checkToken(m, info, clause); denied != nil {
			no = denied
		}
	}
	f.state = (&documentWatch{server: s, paths: list.URIs}).state
	return f, no
}

// documentWatch remembers which versions of its documents a subscriber has been told of.
type documentWatch struct {
	server *Server
	paths  []string

	mu   sync.Mutex
	told []web.Match
}

// state lists every document or, for news of certain kinds, only those of them that are new, changed or gone.
func (w *documentWatch) state(n news) []body.Part {
	s := w.server
	w.mu.Lock()
	defer w.mu.Unlock()
	whole := n.documents == nil
	if whole {
		w.told = nil
	}
	passedOver := func(m web.Match) bool { return !whole && !slices.Contains(n.documents, m.Kind) }
	var now []web.Match
	for _, path := range w.paths {
		matches, _ := s.web.Lookup(path, s.id.UserA) // what does not exist is left out
		now = append(now, slices.DeleteFunc(matches, passedOver)...)
	}
	diff := body.XCAPDiff{Root: s.web.Endpoints().XCAPRoot()}
	for _, m := range now {
		switch before := etagIn(w.told, m.Selector); {
		case before == m.ETag:
		case m.Element.Exists():
			diff.Elements = append(diff.Elements, body.DiffElement{Sel: m.Selector, Content: m.Element})
		default:
			diff.Documents = append(diff.Documents, body.DiffDocument{Sel: m.Selector, NewETag: m.ETag, PreviousETag: before})
		}
	}
	for _, m := range w.told {
		switch {
		case passedOver(m):
			now = append(now, m)
		case etagIn(now, m.Selector) != "":
		case m.Element.Exists():
			diff.Elements = append(diff.Elements, body.DiffElement{Sel: m.Selector})
		default:
			diff.Documents = append(diff.Documents, body.DiffDocument{Sel: m.Selector, PreviousETag: m.ETag})
		}
	}
	w.told = now
	if !whole && len(diff.Documents)+len(diff.Elements) == 0 {
		return nil
	}
	return []body.Part{diff.Part()}
}

func etagIn(matches []web.Match, selector string) string {
	if i := slices.IndexFunc(matches, func(m web.Match) bool { return m.Selector == selector }); i >= 0 {
		return matches[i].ETag
	}
	return ""
}

// NotifyDocuments tells the subscribers what has changed in the documents of one kind.
func (s *Server) NotifyDocuments(kind document.Kind, more ...document.Kind) *Notices {
	return s.announce(Topic{Subject: DocumentChanges}, news{documents: append([]document.Kind{kind}, more...)})
}
