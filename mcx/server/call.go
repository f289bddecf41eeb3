package server

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// maxCalls bounds the calls at one time, each of which holds three sockets.
const maxCalls = 16

// Call is an MCPTT session with the handset.
type Call struct {
	// Identity is the MCPTT session identity.
	Identity string
	// Group is the group that is called.
	Group string

	server *Server
	dialog *sipua.Dialog
	plane  *plane

	mu      sync.Mutex
	invite  *Message     // the handset's last INVITE
	offer   *sdp.Session // its last description
	answer  []byte       // and ours
	version uint64       // of ours
}

// Answer is how a call is accepted.
type Answer struct {
	// ImplicitRequest accepts the offer's implicit floor request, and Granted grants it there and then.
	ImplicitRequest, Granted bool
}

// NewCall prepares the call that an INVITE asks for, and tells the handset 100 Trying.
// An INVITE from which no call can be made is refused: then the call is nil, and the findings say why.
func (s *Server) NewCall(invite *Message) (*Call, []mcx.Finding, error) {
	known := len(invite.Findings)
	c, no, err := s.newCall(invite)
	if no != nil {
		s.refuse(invite.request, no)
		return nil, invite.Findings[known:], nil
	}
	if err != nil {
		return nil, nil, err
	}
	return c, nil, s.Respond(invite, 100)
}

func (s *Server) newCall(m *Message) (*Call, *refusal, error) {
	c := &Call{server: s, invite: m, Identity: fmt.Sprintf("sip:session-%s@%s", sipmsg.NewID(), s.reachedAt())}
	var err error
	if c.dialog, err = sipua.NewServerDialog(m.request); err != nil {
		m.object("Contact", err.Error(), "one SIP URI", "RFC 3261 8.1.1.8")
		return nil, &refusal{status: 400}, nil
	}
	info, _ := m.info()
	for _, group := range s.config.Documents.Groups {
		if info.RequestURI != nil && SameID(*info.RequestURI, group.ID) {
			c.Group = group.ID
		}
	}
	if c.Group == "" {
		m.object("mcptt-info mcptt-request-uri", shown(info.RequestURI), "one of the user's groups", "TS 24.379 10.1.1.2.1.1")
		return nil, &refusal{status: 404}, nil
	}
	if len(s.Calls()) >= maxCalls {
		m.object("dialog", "one more", fmt.Sprintf("at most %d calls", maxCalls), "a limit of this bench")
		return nil, &refusal{status: 486}, nil
	}
	streams, no := c.readOffer(m)
	if no != nil {
		return nil, no, nil
	}
	if c.plane, err = openPlane(c, streams); err != nil {
		return nil, nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, c)
	c.plane.start()
	return c, nil, nil
}

// Accept sends 200 with the SDP answer.
func (c *Call) Accept(how Answer) error {
	c.mu.Lock()
	c.version++
	c.answer = c.describe(how).Marshal()
	invite := c.invite
	c.mu.Unlock()
	if how.Granted {
		c.plane.permit(true)
	}
	return c.confirm(invite, true)
}

// confirm sends 200 to an INVITE or UPDATE, and leaves the session's refreshing to the handset (RFC 4028).
func (c *Call) confirm(m *Message, withSDP bool) error {
	res := sipmsg.NewResponse(m.SIP, 200)
	tags := sipmsg.Params{{Name: mcx.TagMCPTT}, sipmsg.FeatureParam(mcx.TagICSI, mcx.ICSI), {Name: "isfocus"}}
	res.Add("Contact", fmt.Sprintf("<%s>%s", c.Identity, tags))
	res.Add("P-Asserted-Identity", fmt.Sprintf("<%s>", c.server.id.PSI))
	res.Add("Allow", allowed)
	res.Add("Supported", "timer, tdialog, norefersub")
	if asked, err := sipmsg.ParseToken(m.SIP.Get("Session-Expires")); err == nil && m.SIP.Lists("Supported", "timer") {
		res.Add("Session-Expires", asked.Value+";refresher=uac")
		res.Add("Require", "timer")
	}
	if withSDP {
		c.mu.Lock()
		res.SetBody(body.TypeSDP, c.answer)
		c.mu.Unlock()
	}
	return gone(m.request.Respond(res))
}

// awaitsAck says whether an ACK for this INVITE is one that the caller waits for.
func (c *Call) awaitsAck(invite *sipua.Request) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.invite.request == invite && c.answer != nil
}

// inCall takes a request in a call's dialog.
func (s *Server) inCall(m *Message) *refusal {
	c := s.callOf(m.SIP)
	if c == nil {
		m.object("Call-ID and tags", "those of no call", "those of the call's dialog", "RFC 3261 12.2.1.1")
		return &refusal{status: 481}
	}
	m.Call = c
	if no := update(m, c.dialog); no != nil {
		return no
	}
	switch m.SIP.Method {
	case "BYE":
		c.end()
		s.reply(m, 200)
	case "INVITE", "UPDATE":
		if c.isRefresh(m) {
			m.Kind, m.Routine = SessionRefresh, true
			_ = c.confirm(m, len(m.Parts) > 0 || m.SIP.Method == "INVITE") // if the handset has gone, the next wait shows it
		}
	}
	return nil
}

// isRefresh says whether a request asks for no change: it has no body, or only the last offer again (RFC 4028 7.4).
func (c *Call) isRefresh(m *Message) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.answer == nil || len(m.Parts) != 1 || m.Parts[0].Type != body.TypeSDP {
		return c.answer != nil && len(m.Parts) == 0
	}
	offer, err := sdp.Parse(m.Parts[0].Data)
	if err != nil {
		return false
	}
	now, _ := offer.Get('o')
	before, _ := c.offer.Get('o')
	return now == before
}

// Hangup ends the call from our side, and returns the handset's response to the BYE.
// A call that was never accepted is declined instead, with no response to return.
func (c *Call) Hangup(ctx context.Context) (*Message, error) {
	defer c.end()
	c.mu.Lock()
	accepted, invite := c.answer != nil, c.invite
	c.mu.Unlock()
	if !accepted {
		if err := c.server.Respond(invite, 480); !errors.Is(err, sipua.ErrCancelled) {
			return nil, err
		}
		return nil, nil
	}
	return c.server.Ask(ctx, c.dialog.NewRequest("BYE"))
}

func (c *Call) end() {
	s := c.server
	s.mu.Lock()
	s.calls = slices.DeleteFunc(s.calls, func(other *Call) bool { return other == c })
	s.mu.Unlock()
	c.plane.close()
}

// Calls returns the calls that have not ended, oldest first.
func (s *Server) Calls() []*Call {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.calls)
}

func (s *Server) findCall(match func(*Call) bool) *Call {
	calls := s.Calls()
	if i := slices.IndexFunc(calls, match); i >= 0 {
		return calls[i]
	}
	return nil
}

func (s *Server) callOf(r *sipmsg.Message) *Call {
	return s.findCall(func(c *Call) bool { return c.dialog.Matches(r) })
}

func (s *Server) callAt(uri string) *Call {
	return s.findCall(func(c *Call) bool { return sipmsg.SameURI(c.Identity, uri) })
}
