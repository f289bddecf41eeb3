package server

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// refusal is a final response that turns a request down.
type refusal struct {
	status  int
	warning string // the text of TS 24.379 4.4.2, if there is one
	headers []sipmsg.Header
}

const allowed = "INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, OPTIONS, REGISTER, PUBLISH, SUBSCRIBE, NOTIFY, MESSAGE, REFER, INFO"

// tap records each SIP frame, and lets a step learn of input that never becomes a request.
func (s *Server) tap(f sipua.Frame) {
	f.Clear = f.Wire
	if f.Err != nil && f.Inbound {
		m := &Message{At: f.At, Kind: Malformed, Summary: "malformed SIP", Refused: true}
		m.object("SIP message", f.Err.Error(), "a well-formed one", "RFC 3261 clause 25")
		s.inbox.put(m)
	} else if f.Message != nil {
		if plain := s.inClear(f.Message); plain != nil {
			f.Clear = plain
		}
	}
	s.record(f.Traffic)
}

// receive takes each new request, in order of arrival.
func (s *Server) receive(r *sipua.Request) {
	if s.registrar.Handle(r) {
		return
	}
	m := &Message{At: r.At, Kind: s.kindOf(r.Message), Summary: r.Summary(), SIP: r.Message, request: r}
	if no := s.handle(m); no != nil {
		m.Refused = true
		m.Summary += fmt.Sprintf(" (refused with %d)", no.status)
		s.refuse(r, no)
	}
	m.Routine = m.Routine || s.isExcused(m)
	s.inbox.put(m)
}

// probed answers an OPTIONS, which handsets send to keep a path open.
func (s *Server) probed(req *sipmsg.Message, at time.Time) *sipmsg.Message {
	s.inbox.putQuietly(&Message{At: at, Kind: Probe, Summary: req.Summary(), SIP: req, Routine: true})
	res := sipmsg.NewResponse(req, 200)
	res.Add("Allow", allowed)
	return res
}

func (s *Server) handle(m *Message) *refusal {
	r := m.request
	switch r.Method {
	case "ACK":
		m.Call = s.callOf(r.Message)
		m.Routine = m.Call == nil || !m.Call.awaitsAck(r.Invite)
		return nil
	case "CANCEL":
		s.cancelled(m)
		return nil // the endpoint has answered it
	}
	if no := s.admit(m); no != nil {
		return no
	}
	if m.Kind == Foreign {
		if r.Method == "PUBLISH" || r.Method == "SUBSCRIBE" {
			return &refusal{status: 489}
		}
		return &refusal{status: 403}
	}
	if no := s.unprotect(m); no != nil {
		return no
	}
	switch {
	case m.Kind == ServiceSettings:
		return s.publishSettings(m)
	case m.Kind == DocumentSubscription: // it brings its own token, and may come before service authorisation
		return s.subscribe(m)
	case !s.authorised():
		m.object("sender", "a user with no service authorisation", "an authorised user", "TS 24.379 7.2.1, 7.2.2")
		if !s.indulgent.Load() {
			return &refusal{status: 404, warning: "141 user unknown to the participating function"}
		}
	}
	switch {
	case m.Kind == Subscription:
		return s.subscribe(m)
	case r.Method == "PUBLISH":
		return s.publishStatus(m)
	case r.Method == "REFER":
		return s.readReferred(m)
	case r.To().Tag() != "":
		return s.inCall(m)
	}
	return nil
}

// kindOf sorts a request by its headers, and by its body as far as that is in clear.
func (s *Server) kindOf(r *sipmsg.Message) Kind {
	event := eventOf(r)
	switch {
	case r.Method == "ACK":
		return Ack
	case r.Method == "BYE":
		return Bye
	case r.Method == "PUBLISH" && event == "poc-settings":
		return ServiceSettings
	case r.Method == "SUBSCRIBE" && event == "xcap-diff":
		return DocumentSubscription
	case !s.forMCPTT(r):
		return Foreign
	case r.Method == "PUBLISH":
		return s.statusKind(r)
	case r.Method == "SUBSCRIBE":
		return Subscription
	case r.Method == "INVITE":
		return Invite
	}
	return Request
}

// forMCPTT tells the MCPTT client's requests from those of the handset's other IMS clients.
// Any one sign will do, so that a request with a fault in the others still reaches its checks.
func (s *Server) forMCPTT(r *sipmsg.Message) bool {
	if r.To().Tag() != "" || sipmsg.SameURI(r.URI, s.id.PSI) || bytes.Contains(r.Body, []byte("urn:3gpp:ns:mcptt")) {
		return true
	}
	signs := strings.Join(slices.Concat(r.All("P-Preferred-Service"), r.All("Accept-Contact"), r.All("Content-Type")), " ")
	return strings.Contains(strings.ToLower(signs), "mcptt") || s.callAt(r.URI) != nil
}

func eventOf(r *sipmsg.Message) string {
	event, _ := sipmsg.ParseToken(r.Get("Event")) // a malformed one is no event that we know
	return strings.ToLower(event.Value)
}

// SameID reports whether two MCPTT IDs, group IDs or client IDs name the same thing.
func SameID(a, b string) bool {
	if isUUID := len(a) > 9 && strings.EqualFold(a[:9], "urn:uuid:"); isUUID {
		return strings.EqualFold(a, b)
	}
	unescaped, _ := url.PathUnescape(a)
	return a == b || unescaped != "" && unescaped == b || sipmsg.SameURI(a, b)
}

func (s *Server) refuse(r *sipua.Request, no *refusal) {
	res := sipmsg.NewResponse(r.Message, no.status)
	res.Headers = append(res.Headers, no.headers...)
	if no.warning != "" {
		res.Add("Warning", s.warning(no.warning))
	}
	_ = r.Respond(res) // a handset that has gone needs no refusal
}

func (s *Server) warning(text string) string {
	return fmt.Sprintf("399 %s %s", s.id.Domain, sipmsg.Quote(text))
}

// reply gives the server's own answer. If it cannot be sent the handset has gone, which the next wait shows.
func (s *Server) reply(m *Message, status int, headers ...sipmsg.Header) {
	res := sipmsg.NewResponse(m.SIP, status)
	res.Headers = append(res.Headers, headers...)
	_ = m.request.Respond(res)
}

// ErrGone wraps the error for something that could not be sent, or got no
// answer, because of the handset: it is not registered, has closed its
// connection, or has cancelled the request.
var ErrGone = errors.New("the handset cannot be reached")

// Respond answers a request that waits for the caller, with no body.
func (s *Server) Respond(m *Message, status int) error {
	return gone(m.request.Respond(sipmsg.NewResponse(m.SIP, status)))
}

// respondWith is [Server.Respond] with more in the response.
func (s *Server) respondWith(m *Message, status int, content Content) error {
	return s.answerWith(m, sipmsg.NewResponse(m.SIP, status), content)
}

func (s *Server) answerWith(m *Message, res *sipmsg.Message, content Content) error {
	s.setHeaders(res, content)
	if err := s.setBody(res, s.id.PSI, content.Parts...); err != nil {
		return err
	}
	return gone(m.request.Respond(res))
}

func gone(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrGone, err)
}

// info returns the request's mcptt-info as far as it can be read, and whether there is one.
func (m *Message) info() (body.Info, bool) {
	part, ok := body.Find(m.Parts, body.TypeInfo)
	if !ok {
		return body.Info{}, false
	}
	info, err := body.ParseInfo(part.Data)
	if err != nil {
		f := mcx.Finding{Field: m.SIP.Method + " mcptt-info", Got: err.Error(), Want: "a valid body", Clause: "TS 24.379 F.1"}
		if !slices.Contains(m.Findings, f) {
			m.Findings = append(m.Findings, f)
		}
	}
	return info, true
}

// shown is how a finding gives an optional value.
func shown(value *string) string {
	if value == nil {
		return "none"
	}
	return cmp.Or(*value, "an empty one")
}
