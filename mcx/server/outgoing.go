package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// sessionInterval is the Session-Expires of our INVITEs, in seconds. It outlasts any case.
const sessionInterval = "3600"

// Offer is an INVITE or UPDATE of the server's.
type Offer struct {
	// NoFloorControl leaves the floor control stream out, or in a pre-established session its parameters.
	NoFloorControl bool
	// Priority is the mc_priority. Zero means the highest that the server allows.
	Priority uint8
	// PCK has the other user make a key and send it.
	PCK bool
	// AnswerOptional lets the 200 have no SDP, which leaves the media as they were.
	AnswerOptional bool
	// Replaces is the pre-established session that a new call takes the place of (RFC 3891).
	Replaces *Call
	Content
}

// Invite calls the handset into a group's call or, with no group, from user B. Each response
// comes to the inbox as a [Response] of the call, and has had its PRACK or ACK by then.
func (s *Server) Invite(ctx context.Context, group string, offer Offer) (*Call, error) {
	req, err := s.NewRequest("INVITE")
	if err != nil {
		return nil, err
	}
	c := &Call{Group: group, Replaces: offer.Replaces}
	if group == "" {
		c.user = s.id.UserB
	}
	if err := s.openCall(c, false); err != nil {
		return nil, err
	}
	if old := offer.Replaces; old != nil {
		callID, ours, theirs := old.Dialog()
		req.Add("Replaces", fmt.Sprintf("%s;to-tag=%s;from-tag=%s", callID, theirs, ours))
		c.plane.peer.Store(&streams{codec: old.plane.peer.Load().codec})
		old.mu.Lock()
		ice, dialog := old.ice, old.dialog
		old.mu.Unlock()
		c.mu.Lock()
		c.ice = ice
		c.mu.Unlock()
		s.mu.Lock()
		s.replaced = dialog
		s.mu.Unlock()
	}
	if err := c.invite(ctx, req, offer); err != nil {
		c.end()
		return nil, err
	}
	return c, nil
}

// wasReplaced says whether a request is in the dialog that our last Replaces named. RFC 3891 has the handset send BYE there.
func (s *Server) wasReplaced(r *sipmsg.Message) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.replaced != nil && s.replaced.Matches(r)
}

// Reinvite sends a re-INVITE, whose responses come as those of [Server.Invite] do.
func (c *Call) Reinvite(ctx context.Context, offer Offer) error {
	dialog := c.currentDialog()
	if dialog == nil {
		return gone(errors.New("it has not answered the call"))
	}
	req := dialog.NewRequest("INVITE")
	req.Add("P-Asserted-Identity", fmt.Sprintf("<%s>", c.server.id.PSI))
	return c.invite(ctx, req, offer)
}

// Update sends an UPDATE with a new offer, and returns the handset's response.
func (c *Call) Update(ctx context.Context, offer Offer) (*Message, error) {
	dialog := c.currentDialog()
	if dialog == nil {
		return nil, gone(errors.New("it has not answered the call"))
	}
	req := dialog.NewRequest("UPDATE")
	parts, err := c.offer(req, offer)
	if err != nil {
		return nil, err
	}
	m, err := c.server.Ask(ctx, req, parts...)
	if err != nil {
		return nil, err
	}
	m.Call = c
	if m.SIP.Status/100 == 2 {
		_ = update(m, dialog) // its finding is enough
		c.readAnswer(m)
	}
	return m, nil
}

// offer completes a request's headers, and returns its parts.
func (c *Call) offer(req *sipmsg.Message, offer Offer) (_ []body.Part, err error) {
	req.Add("Contact", c.focus())
	req.Add("Allow", allowed)
	req.Add("Supported", "100rel, timer, tdialog, norefersub")
	req.Add("Session-Expires", sessionInterval)
	c.server.setHeaders(req, offer.Content)
	want := shape{offer: true, edit: offer.SDP}
	if !offer.NoFloorControl {
		want.floor = &sdp.FloorParams{Queueing: true, Priority: new(cmp.Or(offer.Priority, highestFloorPriority))}
	}
	if offer.PCK {
		if want.pck, err = c.givePCK(); err != nil {
			return nil, err
		}
	}
	return slices.Concat([]body.Part{c.describe(want)}, offer.Parts), nil
}

func (c *Call) invite(ctx context.Context, req *sipmsg.Message, offer Offer) error {
	s := c.server
	parts, err := c.offer(req, offer)
	if err != nil {
		return err
	}
	if err := s.setBody(req, s.id.PSI, parts...); err != nil {
		return err
	}
	binding, ok := s.registrar.Binding()
	if !ok {
		return errNotRegistered
	}
	transaction, err := s.sip.Send(ctx, req, binding.Flow)
	if err != nil {
		return gone(err)
	}
	c.mu.Lock()
	c.sent = transaction
	c.mu.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spawn(func() { c.follow(transaction, offer) })
	return nil
}

// follow takes the responses to an INVITE of ours. If none comes, the step that awaits one says so.
func (c *Call) follow(invite *sipua.Transaction, offer Offer) {
	s := c.server
	answered := false // in a reliable provisional response
	for {
		res, err := invite.Next(s.ctx)
		if err != nil {
			c.abandon()
			return
		}
		m := s.response(res)
		m.Call, m.Routine = c, res.Status < 200
		_, described := body.Find(m.Parts, body.TypeSDP)
		switch {
		case res.Status >= 300:
			c.abandon()
		case res.Status >= 200:
			if dialog := c.joinDialog(invite, m); dialog != nil {
				if described || !answered && !offer.AnswerOptional {
					c.readAnswer(m)
				}
				_ = invite.Ack(s.ctx, dialog.NewAck(invite.Request)) // if the handset has gone, the next wait shows it
			}
			if offer.Replaces != nil {
				offer.Replaces.end()
			}
		case res.Status > 100 && res.Lists("Require", "100rel"):
			if dialog := c.joinDialog(invite, m); dialog != nil {
				if described && !answered {
					answered = true
					c.readAnswer(m)
				}
				c.sendPRACK(dialog, m)
			}
		}
		s.inbox.put(m)
		if res.Status >= 200 {
			return
		}
	}
}

// joinDialog makes or updates the dialog that a response is in. It returns nil if the response cannot make one.
func (c *Call) joinDialog(invite *sipua.Transaction, m *Message) (dialog *sipua.Dialog) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var err error
	if dialog = c.dialog; dialog != nil && (c.confirmed || dialog.Matches(m.SIP)) {
		err = dialog.Update(m.SIP)
	} else {
		dialog, err = sipua.NewClientDialog(invite.Request, m.SIP)
	}
	if err != nil {
		m.Refused, m.Routine = true, false
		m.object(m.Summary+" Contact", err.Error(), "one SIP URI", "RFC 3261 12.1.1")
	}
	if dialog != nil {
		c.dialog, c.confirmed = dialog, c.confirmed || m.SIP.Status >= 200
	}
	return dialog
}

// readAnswer takes the description in a response. One that is of no use makes the response Refused.
func (c *Call) readAnswer(m *Message) {
	if !m.Refused && c.readDescription(m) != nil {
		m.Refused, m.Routine = true, false
	}
}

// Cancel cancels our last INVITE, and returns the handset's response to the CANCEL. That to the INVITE comes to the inbox.
func (c *Call) Cancel(ctx context.Context) (*Message, error) {
	c.mu.Lock()
	invite := c.sent
	c.mu.Unlock()
	if invite == nil {
		return nil, errors.New("MCX server: there is no INVITE of its own to cancel")
	}
	cancel, err := invite.Cancel(ctx)
	if err != nil {
		return nil, gone(err)
	}
	res, err := cancel.Final(ctx)
	if err != nil {
		return nil, gone(err)
	}
	m := c.server.response(res)
	m.Call = c
	return m, nil
}
