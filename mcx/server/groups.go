package server

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server/internal/web"
	"mcxbench/mcx/sipmsg"
)

// The requests to the group management server. It answers them by itself, and
// leaves it to the caller to announce the change with [Server.NotifyDocuments].
const (
	GroupCreation    Kind = "HTTP PUT of a group"
	GroupCombination Kind = "HTTP POST of a temporary group"
	GroupTearDown    Kind = "HTTP DELETE of a group"
)

// maxGroups bounds the groups that the server holds.
const maxGroups = 64

// managedGroup is a group that has a document.
type managedGroup struct {
	document.Group
	name string // of its document in the users tree, if the handset made it
}

// findGroup returns the group with this ID, or nil. The caller holds s.mu.
func (s *Server) findGroup(id string) *managedGroup {
	if i := slices.IndexFunc(s.services.groups, func(g *managedGroup) bool { return SameID(g.ID, id) }); i >= 0 {
		return s.services.groups[i]
	}
	return nil
}

func (s *Server) isGroup(id string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.findGroup(id) != nil
}

// serveGroup puts a group's document, and the one with its keys, on the web server. The caller holds s.mu.
func (s *Server) serveGroup(g *managedGroup) error {
	sealed := func(group string) ([]body.GKTP, error) {
		gmk := s.config.Keys.GMK(group)
		message, err := s.sealKey(gmk, s.id.GMS)
		return []body.GKTP{{ID: gmk.ID.String(), Message: message}}, err
	}
	keys := document.GroupKeys{Group: g.ID}
	var err error
	if keys.GMKs, err = sealed(g.ID); err != nil {
		return err
	}
	for _, t := range g.Regrouped {
		gmks, err := sealed(t.ID)
		if err != nil {
			return err
		}
		keys.Regrouped = append(keys.Regrouped, document.RegroupedKeys{Group: t.ID, GMKs: gmks})
	}
	for kind, marshal := range map[document.Kind]func() ([]byte, error){document.KindGroup: g.Marshal, document.KindGroupKeys: keys.Marshal} {
		data, err := marshal()
		if err != nil {
			return err
		}
		s.serveFile(document.File{Selector: document.Selector{Kind: kind, Group: g.ID}, Data: data})
	}
	return nil
}

// serveFile gives a document an ETag of its own, since a client need not fetch one whose ETag it knows from an earlier run.
func (s *Server) serveFile(f document.File) {
	f.Data = fmt.Appendf(f.Data, "\n<!-- %s -->\n", sipmsg.NewID())
	s.web.SetDocuments(f)
}

// manageGroup answers a request that creates, combines or deletes groups (TS 24.481 6.3).
func (s *Server) manageGroup(r web.GroupRequest) web.GroupReply {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r.Method == http.MethodDelete {
		return s.deleteGroup(r)
	}
	clause, mediaType := "TS 24.481 6.3.2.2.1", document.KindGroup.Type()
	g, err := document.ParseGroup(r.Body.Data)
	if r.Method == http.MethodPost {
		var request document.RegroupRequest
		request, err = document.ParseRegroupRequest(r.Body.Data)
		g, clause, mediaType = request.Group, "TS 24.481 6.3.14.2", document.TypeGMOP
	}
	if g.ID == "" {
		g.ID = r.Path.Name
	}
	switch xui := s.config.Documents.InitialConfig.GroupCreationXUI; {
	case !SameID(r.Path.User, xui) || r.Path.Name == "" || r.Path.Node != "":
		return turnDown(http.StatusForbidden, "path", r.Path.String(), "a document in the users tree under the group creation XUI "+xui, clause)
	case !strings.EqualFold(r.Body.Type, mediaType):
		return turnDown(http.StatusUnsupportedMediaType, "Content-Type", shown(&r.Body.Type), mediaType, clause)
	case err != nil:
		return turnDown(http.StatusConflict, "body", err.Error(), "a valid document", clause)
	case r.Method == http.MethodPut && len(g.Constituents) > 0:
		return turnDown(http.StatusConflict, "on-network-temporary", "one", "none: a temporary group is made by POST", "TS 24.481 6.3.14.2")
	case r.Method == http.MethodPost && len(g.Constituents) < 2:
		return turnDown(http.StatusConflict, "constituent-MCPTT-group-ID", fmt.Sprint(len(g.Constituents)), "one for each group to be combined", clause)
	}
	return s.createGroup(&managedGroup{Group: g, name: r.Path.Name}, s.id.UserA, clause)
}

// CombineGroups has user B make a temporary group, which is configured like the
// first of its constituents. It is for the caller to announce that with [Server.NotifyDocuments].
func (s *Server) CombineGroups(id, first string, others ...string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	model := s.findGroup(first)
	if model == nil {
		return fmt.Errorf("MCX server: no group %s", first)
	}
	g := &managedGroup{Group: model.Group}
	g.ID, g.Name, g.Constituents = id, "", append([]string{first}, others...)
	reply := s.createGroup(g, s.id.UserB, "TS 24.481 6.3.14")
	if len(reply.Findings) > 0 {
		return fmt.Errorf("MCX server: temporary group %s: %s", id, reply.Findings[0])
	}
	return reply.Err
}

func turnDown(status int, field, got, want, clause string) web.GroupReply {
	return web.GroupReply{Status: status, Findings: []mcx.Finding{{Field: field, Got: got, Want: want, Clause: clause}}}
}

// createGroup adds a group, or replaces the one that the handset has put at the same path. The caller holds s.mu.
func (s *Server) createGroup(g *managedGroup, requestor, clause string) web.GroupReply {
	reply := web.GroupReply{Status: http.StatusCreated, Group: g.ID}
	switch old := s.findGroup(g.ID); {
	case old != nil && (old.name != g.name || len(old.Constituents)+len(g.Constituents) > 0):
		return turnDown(http.StatusConflict, "list-service@uri", g.ID, "the ID of no group that exists", clause+"; RFC 4825 8.2.5")
	case old != nil:
		g.ID, g.Regrouped, reply.Status = old.ID, old.Regrouped, http.StatusOK
	case len(s.services.groups) >= maxGroups:
		return turnDown(http.StatusInsufficientStorage, "group", "one more", fmt.Sprintf("at most %d groups", maxGroups), "a limit of this bench")
	default:
		g.Regrouped = nil // only the server writes it
	}
	changed := []*managedGroup{g}
	for _, id := range g.Constituents {
		part := s.findGroup(id)
		if part == nil || len(part.Constituents) > 0 || slices.Contains(changed, part) {
			return turnDown(http.StatusConflict, "constituent-MCPTT-group-ID", shown(&id), "a group that exists, is not temporary and is listed once", clause)
		}
		changed = append(changed, part)
	}
	for _, part := range changed[1:] {
		part.Regrouped = append(slices.Clip(part.Regrouped), document.TemporaryGroup{ID: g.ID, Requestor: requestor, Constituents: g.Constituents})
	}
	s.services.groups = append(slices.DeleteFunc(s.services.groups, func(old *managedGroup) bool { return old.ID == g.ID }), g)
	if reply.Status == http.StatusCreated {
		s.admitted = append(s.admitted, admittedGroup{g.ID, g.ID})
	}
	for _, each := range changed {
		if reply.Err = s.serveGroup(each); reply.Err != nil {
			break
		}
	}
	return reply
}

// deleteGroup removes a group that the handset has made, by either of its paths. The caller holds s.mu.
func (s *Server) deleteGroup(r web.GroupRequest) web.GroupReply {
	const clause = "TS 24.481 6.3.15.2"
	i := slices.IndexFunc(s.services.groups, func(g *managedGroup) bool {
		atHome := r.Path.Name == g.name && SameID(r.Path.User, s.config.Documents.InitialConfig.GroupCreationXUI)
		return g.name != "" && (atHome || SameID(r.Path.Group, g.ID))
	})
	if i < 0 {
		return turnDown(http.StatusNotFound, "path", r.Path.String(), "that of a group that the user has made", clause)
	}
	g := s.services.groups[i]
	if len(g.Regrouped) > 0 {
		return turnDown(http.StatusConflict, "path", "that of "+g.ID+", which is part of a temporary group", "that of the temporary group", clause)
	}
	s.services.groups = slices.Delete(s.services.groups, i, i+1)
	s.admitted = slices.DeleteFunc(s.admitted, func(a admittedGroup) bool { return a.id == g.ID })
	s.web.RemoveGroup(g.ID)
	reply := web.GroupReply{Status: http.StatusOK, Group: g.ID}
	for _, id := range g.Constituents {
		part := s.findGroup(id)
		part.Regrouped = slices.DeleteFunc(slices.Clone(part.Regrouped), func(t document.TemporaryGroup) bool { return t.ID == g.ID })
		if reply.Err = s.serveGroup(part); reply.Err != nil {
			break
		}
	}
	return reply
}
