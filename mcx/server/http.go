package server

import (
	"cmp"
	"fmt"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server/internal/web"
	"mcxbench/mcx/sipmsg"
)

var httpKinds = map[web.Kind]Kind{
	web.AuthenticationRequest: AuthenticationRequest,
	web.Login:                 Login,
	web.TokenRequest:          TokenRequest,
	web.KMSInit:               KMSInit,
	web.KMSKeyProv:            KMSKeyProv,
	web.DocumentGet:           DocumentRequest,
	web.HandshakeFailure:      Malformed,
	web.Malformed:             Malformed,
}

func (s *Server) startHTTP() (err error) {
	s.web, err = web.Start(web.Config{
		Network: s.config.Network, Endpoints: s.config.Settings.Endpoints(), Store: s.config.Keys, Identities: s.id,
		Settings: s.config.Security.HTTPS, Now: s.config.Now, OnEvent: s.receiveHTTP, OnTraffic: s.record,
	})
	if err != nil {
		return err
	}
	files, err := s.config.Documents.Files()
	if err != nil {
		return err
	}
	for _, group := range s.config.Documents.Groups {
		keys, err := s.groupKeys(group.ID)
		if err != nil {
			return err
		}
		files = append(files, keys)
	}
	// A client need not fetch a document whose ETag it knows from an earlier run, so each server's are new.
	stamp := fmt.Sprintf("\n<!-- %s -->\n", sipmsg.NewID())
	for _, f := range files {
		f.Data = append(f.Data, stamp...)
		s.web.SetDocuments(f)
	}
	return nil
}

// groupKeys makes the document that gives the handset's user a group's GMK.
func (s *Server) groupKeys(group string) (document.File, error) {
	gmk := s.config.Keys.GMK(group)
	message, err := s.sealKey(gmk, s.id.GMS)
	if err != nil {
		return document.File{}, err
	}
	data, err := document.GroupKeys{Group: group, GMKs: []body.GKTP{{ID: gmk.ID.String(), Message: message}}}.Marshal()
	return document.File{Selector: document.Selector{Kind: document.KindGroupKeys, Group: group}, Data: data}, err
}

// receiveHTTP queues a request that has been answered. One that was served is
// routine, since a client renews its tokens, keys and documents when it sees fit.
func (s *Server) receiveHTTP(e web.Event) {
	s.fail(e.Err)
	m := &Message{
		At: e.At, Kind: cmp.Or(httpKinds[e.Kind], OtherHTTP), Summary: string(e.Kind),
		Refused: e.Refused, Routine: e.Routine() || !e.Refused, Findings: e.Findings,
	}
	if e.Kind == web.DocumentGet {
		m.Documents = []Document{{Kind: e.Document, Group: e.Group}}
	}
	if e.Refused && e.Status != 0 {
		m.Summary += " (refused)"
	}
	s.inbox.put(m)
}
