package server

import "mcxbench/mcx/mikey"

// knownGroup returns our spelling of a group that can be called: one with a document, a temporary group or a regroup.
func (s *Server) knownGroup(uri string) (id string, ok bool) {
	for _, group := range s.config.Documents.Groups {
		if SameID(uri, group.ID) {
			return group.ID, true
		}
	}
	return "", false
}

// groupKey returns the GMK for calls of a known group.
func (s *Server) groupKey(id string) mikey.Key { return s.config.Keys.GMK(id) }
