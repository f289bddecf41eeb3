package server

import (
	"fmt"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// Answer is how the handset's offer is accepted.
type Answer struct {
	// ImplicitRequest accepts the offer's implicit floor request, and Granted grants it there and then.
	ImplicitRequest, Granted bool
	// PCK has the called user make the key, as in a first-to-answer call.
	PCK bool
	Content
}

// NewCall prepares the call or the pre-established session that an INVITE asks for, and tells the handset 100 Trying.
// An INVITE from which neither can be made is refused: then the call is nil, and the findings say why.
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
	dialog, err := sipua.NewServerDialog(m.request)
	if err != nil {
		m.object("Contact", err.Error(), "one SIP URI", "RFC 3261 8.1.1.8")
		return nil, &refusal{status: 400}, nil
	}
	c := &Call{}
	info, _ := m.info()
	preEstablished := info.SessionType == nil && info.RequestURI == nil
	if !preEstablished {
		if no := s.target(c, m, shown(info.SessionType), info.RequestURI, m.listed()); no != nil {
			return nil, no, nil
		}
	}
	if len(s.Calls()) >= maxCalls {
		m.object("dialog", "one more", fmt.Sprintf("at most %d calls", maxCalls), "a limit of this bench")
		return nil, &refusal{status: 486}, nil
	}
	if err := s.openCall(c, preEstablished); err != nil {
		return nil, nil, err
	}
	if no := c.readDescription(m); no != nil {
		c.end()
		return nil, no, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.dialog, c.first, c.asked = dialog, m, m
	return c, nil, nil
}

// listed returns the entries of the message's resource list, as far as they can be read.
func (m *Message) listed() []string {
	part, _ := body.Find(m.Parts, body.TypeResourceLists)
	lists, _ := body.ParseResourceLists(part.Data) // the caller objects to having none
	return lists.URIs
}

// Renegotiate takes the offer in the handset's re-INVITE or UPDATE, which [Call.Accept] then answers.
// It returns what it has against the offer, and false if it has had to refuse the request.
func (c *Call) Renegotiate(m *Message) (findings []mcx.Finding, ok bool, err error) {
	known := len(m.Findings)
	if no := c.readDescription(m); no != nil {
		c.server.refuse(m.request, no)
		return m.Findings[known:], false, nil
	}
	c.mu.Lock()
	c.asked = m
	c.mu.Unlock()
	if m.SIP.Method == "INVITE" {
		err = c.server.Respond(m, 100)
	}
	return m.Findings[known:], true, err
}

func (c *Call) lastAsked() *Message {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.asked
}

// Accept sends 200 with the SDP answer to the handset's last INVITE or UPDATE.
func (c *Call) Accept(how Answer) (err error) {
	var pck []byte
	if how.PCK {
		if pck, err = c.givePCK(); err != nil {
			return err
		}
	}
	params := c.FloorParams()
	params = sdp.FloorParams{
		Queueing: params.Queueing, Priority: params.Priority,
		ImplicitRequest: how.ImplicitRequest && params.ImplicitRequest,
		Granted:         how.Granted && params.ImplicitRequest && params.Granted,
	}
	description := c.describe(shape{floor: &params, pck: pck, edit: how.SDP})
	c.mu.Lock()
	if !c.confirmed {
		c.accepted = time.Now()
	}
	c.confirmed = true
	c.mu.Unlock()
	if params.Granted {
		c.plane.permit(true)
	} else if params.ImplicitRequest && !c.PreEstablished() {
		c.plane.requestImplicitly()
	}
	how.Parts = append([]body.Part{description}, how.Parts...)
	return c.confirm(c.lastAsked(), how.Content)
}

// Refuse turns the handset's last INVITE, UPDATE or REFER down. If that asked for the call, the call ends.
func (c *Call) Refuse(status int, content Content) error {
	if c.referral != nil {
		c.Leave()
		return c.server.respondWith(c.referral, status, content)
	}
	c.mu.Lock()
	asked := c.asked
	c.asked = nil // so that no step need take its ACK
	c.mu.Unlock()
	c.abandon()
	return c.server.respondWith(asked, status, content)
}

// abandon ends a call that was never established.
func (ss *session) abandon() {
	ss.mu.Lock()
	confirmed := ss.confirmed
	ss.mu.Unlock()
	if !confirmed {
		ss.end()
	}
}

// focus is our Contact in the dialog.
func (ss *session) focus() string {
	tags := sipmsg.Params{{Name: mcx.TagMCPTT}, sipmsg.FeatureParam(mcx.TagICSI, mcx.ICSI), {Name: "isfocus"}}
	return fmt.Sprintf("<%s>%s", ss.contact, tags)
}

// confirm sends 200 to an INVITE or UPDATE, and leaves the session's refreshing to the handset (RFC 4028).
func (c *Call) confirm(m *Message, content Content) error {
	res := sipmsg.NewResponse(m.SIP, 200)
	res.Add("Contact", c.focus())
	res.Add("P-Asserted-Identity", fmt.Sprintf("<%s>", c.server.id.PSI))
	res.Add("Allow", allowed)
	res.Add("Supported", "timer, tdialog, norefersub")
	if asked, err := sipmsg.ParseToken(m.SIP.Get("Session-Expires")); err == nil && m.SIP.Lists("Supported", "timer") {
		res.Add("Session-Expires", asked.Value+";refresher=uac")
		res.Add("Require", "timer")
	}
	return c.server.answerWith(m, res, content)
}

// awaitsAck says whether an ACK for this INVITE is one that the caller waits for.
func (c *Call) awaitsAck(invite *sipua.Request) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.confirmed && c.asked != nil && c.asked.request == invite
}

// cancelled ends the call whose first INVITE the handset has cancelled.
func (s *Server) cancelled(m *Message) {
	m.Call = s.findCall(func(c *Call) bool {
		asked := c.lastAsked()
		return asked != nil && asked.request == m.request.Invite
	})
	if m.Call != nil {
		m.Call.abandon()
	}
}

// inCall takes a request in a call's dialog.
func (s *Server) inCall(m *Message) *refusal {
	c := s.callOf(m.SIP)
	if c == nil && m.SIP.Method == "BYE" && s.wasReplaced(m.SIP) {
		m.Routine = true
		s.reply(m, 200)
		return nil
	}
	if c == nil {
		m.object("Call-ID and tags", "those of no call", "those of the call's dialog", "RFC 3261 12.2.1.1")
		return &refusal{status: 481}
	}
	m.Call = c
	if no := update(m, c.currentDialog()); no != nil {
		return no
	}
	switch m.SIP.Method {
	case "BYE":
		if s.wasReplaced(m.SIP) {
			m.Routine, m.Call = true, nil
		}
		c.end()
		s.reply(m, 200)
	case "PRACK":
		return c.takePRACK(m)
	case "INVITE", "UPDATE":
		if c.isRefresh(m) {
			m.Kind, m.Routine = SessionRefresh, true
			var content Content
			if len(m.Parts) > 0 || m.SIP.Method == "INVITE" {
				content.Parts = []body.Part{c.lastDescription()}
			}
			_ = c.confirm(m, content) // if the handset has gone, the next wait shows it
		}
	}
	return nil
}

// isRefresh says whether a request asks for no change: it has no body, or only the last offer again (RFC 4028 7.4).
func (c *Call) isRefresh(m *Message) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.confirmed || c.theirs == nil || len(m.Parts) != 1 || m.Parts[0].Type != body.TypeSDP {
		return c.confirmed && len(m.Parts) == 0
	}
	offer, err := sdp.Parse(m.Parts[0].Data)
	if err != nil {
		return false
	}
	now, _ := offer.Get('o')
	before, _ := c.theirs.Get('o')
	return now == before
}
