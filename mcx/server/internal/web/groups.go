package web

import (
	"mime"
	"net/http"
	"slices"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
)

// GroupRequest is an authenticated PUT, POST or DELETE of a group document.
type GroupRequest struct {
	Method string
	Path   document.Selector
	Body   body.Part
}

// GroupReply is the outcome of a GroupRequest.
type GroupReply struct {
	Status   int
	Group    string // that was made or removed
	Findings []mcx.Finding
	Err      error // a failure of the bench itself
}

// groupKinds gives the kind of a request that changes a group, by its method.
var groupKinds = map[string]Kind{http.MethodPut: GroupPut, http.MethodPost: GroupPost, http.MethodDelete: GroupDelete}

// serveGroupChange answers a request to the group management server (TS 24.481 6.3).
func (s *Server) serveGroupChange(x *exchange) {
	x.Document = document.KindGroup
	if !s.authenticate(x) {
		return
	}
	path, err := document.ParseSelector(x.req.path)
	if err != nil {
		x.fail("path", shown(x.req.path), "an XCAP URI", "RFC 4825 6")
		x.refuse(http.StatusBadRequest)
		return
	}
	mediaType, _, _ := mime.ParseMediaType(x.req.Header.Get("Content-Type")) // a malformed one is not the one that is wanted
	x.Body = body.Part{Type: mediaType, Data: x.req.body}
	reply := s.cfg.OnGroupRequest(GroupRequest{Method: x.req.Method, Path: path, Body: x.Body})
	x.Group = s.mask.text(reply.Group)
	for _, f := range reply.Findings {
		x.fail(f.Field, shown(s.mask.text(f.Got)), f.Want, f.Clause)
	}
	switch {
	case reply.Err != nil:
		x.broke(reply.Err)
	case reply.Status >= http.StatusBadRequest:
		x.refuse(reply.Status)
	case x.Kind == GroupDelete:
		x.reply(reply.Status, "", nil)
	default:
		s.confirmGroup(x, reply)
	}
}

// confirmGroup gives the ETag of a group's new document: in a header, or for a temporary group in a GMOP document.
func (s *Server) confirmGroup(x *exchange, reply GroupReply) {
	made, err := s.Lookup(document.GroupPath(reply.Group).String(), x.User)
	if err != nil {
		x.broke(err)
		return
	}
	if x.Kind == GroupPut {
		x.header.Set("ETag", `"`+made[0].ETag+`"`)
		x.reply(reply.Status, "", nil)
		return
	}
	data, err := document.RegroupResponse{ETag: made[0].ETag}.Marshal()
	if err != nil {
		x.broke(err)
		return
	}
	x.reply(http.StatusOK, document.TypeGMOP, data)
}

// RemoveGroup removes a group's document and its keys.
func (s *Server) RemoveGroup(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.documents = slices.DeleteFunc(slices.Clone(s.documents), func(f document.File) bool { return sameID(f.Group, id) })
}
