package server

import (
	"slices"

	"mcxbench/mcx"
)

// services is the server's state outside calls and registration. It is guarded by s.mu.
type services struct {
	others     map[Topic]*publication // what users B and C have published
	departures []departure
	busy       []string // the groups that have a call, as last notified
	groups     []*managedGroup
	excused    []Kind
	insisted   []func(*Message) bool
}

// Insist names messages that the caller judges. From now on, one of them that
// has a failing finding is not routine, even though the server has served it.
// match is called from any goroutine, and must not call the server.
func (s *Server) Insist(match func(*Message) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.services.insisted = append(s.services.insisted, match)
}

// Excuse makes routine, from now on, each request of this kind that the server has not had to refuse.
func (s *Server) Excuse(kind Kind) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.services.excused = append(s.services.excused, kind)
}

func (s *Server) isExcused(m *Message) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !m.Refused && slices.Contains(s.services.excused, m.Kind)
}

// Faulty reports whether the server has more than warnings against m.
func (m *Message) Faulty() bool {
	return slices.ContainsFunc(m.Findings, func(f mcx.Finding) bool { return !f.Warning })
}

// served marks as routine a request that a client may make at any time, unless the caller insists on its faults.
func (s *Server) served(m *Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m.Routine = !m.Faulty() || !slices.ContainsFunc(s.services.insisted, func(match func(*Message) bool) bool { return match(m) })
}
