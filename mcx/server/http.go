package server

import (
	"cmp"

	"mcxbench/mcx/body"
	"mcxbench/mcx/server/internal/web"
)

var httpKinds = map[web.Kind]Kind{
	web.AuthenticationRequest: AuthenticationRequest,
	web.Login:                 Login,
	web.TokenRequest:          TokenRequest,
	web.KMSInit:               KMSInit,
	web.KMSKeyProv:            KMSKeyProv,
	web.DocumentGet:           DocumentRequest,
	web.GroupPut:              GroupCreation,
	web.GroupPost:             GroupCombination,
	web.GroupDelete:           GroupTearDown,
	web.HandshakeFailure:      Malformed,
	web.Malformed:             Malformed,
}

func (s *Server) startHTTP() (err error) {
	s.web, err = web.Start(web.Config{
		Network: s.config.Network, Endpoints: s.config.Settings.Endpoints(), Store: s.config.Keys, Identities: s.id,
		Settings: s.config.Security.HTTPS, Now: s.config.Now, OnEvent: s.receiveHTTP, OnTraffic: s.record,
		OnGroupRequest: s.manageGroup,
	})
	if err != nil {
		return err
	}
	files, err := s.config.Documents.Files()
	if err != nil {
		return err
	}
	for _, f := range files {
		s.serveFile(f)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, group := range s.config.Documents.Groups {
		g := &managedGroup{Group: group}
		s.services.groups = append(s.services.groups, g)
		if err := s.serveGroup(g); err != nil {
			return err
		}
	}
	return nil
}

// receiveHTTP queues a request that has been answered. One that was served and changed
// nothing is routine, since a client renews its tokens, keys and documents when it sees fit.
func (s *Server) receiveHTTP(e web.Event) {
	s.fail(e.Err)
	m := &Message{
		At: e.At, Kind: cmp.Or(httpKinds[e.Kind], OtherHTTP), Summary: string(e.Kind),
		Refused: e.Refused, Routine: e.Routine(), Findings: e.Findings,
	}
	changes := m.Kind == GroupCreation || m.Kind == GroupCombination || m.Kind == GroupTearDown
	if changes || e.Kind == web.DocumentGet {
		m.Documents = []Document{{Kind: e.Document, Group: e.Group}}
	}
	if len(e.Body.Data) > 0 {
		m.Parts = []body.Part{e.Body}
	}
	if !e.Refused && !changes {
		s.served(m)
	}
	if e.Refused && e.Status != 0 {
		m.Summary += " (refused)"
	}
	s.inbox.put(m)
}
