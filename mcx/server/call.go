package server

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// maxCalls bounds the calls at one time, each of which holds three sockets.
const maxCalls = 16

// Call is an MCPTT session with the handset: a call, or a pre-established session that waits for one.
type Call struct {
	// Identity is the MCPTT session identity.
	Identity string
	// Group is the group that is called. It is empty in a call between two users.
	Group string
	// Over is the pre-established session whose dialog and media the call uses, if it has none of its own.
	Over *Call
	// Replaces is the pre-established session that the call has taken the place of, if any.
	Replaces *Call

	*session
	referral  *Message      // the REFER that asked for it, until that is answered
	user      string        // whom the server plays in a call between two users
	indicator atomic.Uint32 // a floor.Indicator, without the queueing bit
	pck       atomic.Uint32 // the ID of the last key that the handset sent
}

// session is a SIP dialog and its media. A pre-established one is shared with the call that it carries.
type session struct {
	server         *Server
	plane          *plane
	contact        string // our URI in the dialog
	preEstablished bool

	mu        sync.Mutex
	dialog    *sipua.Dialog      // nil until the handset has answered our INVITE
	confirmed bool               // the first INVITE has had its 200
	asked     *Message           // the handset's last INVITE or UPDATE that was for the caller to answer
	sent      *sipua.Transaction // our last INVITE
	reliable  reliable
	theirs    *sdp.Session // the handset's last description
	whole     *sdp.Session // its last with every stream: a call over a pre-established session may use fewer
	ours      *sdp.Session
	version   uint64 // of ours
	lite      bool   // we are an ICE lite agent
	ice       iceCredentials
	accepted  time.Time // when we began to send our first 200
	first     *Message  // the handset's INVITE that made the dialog
}

// Content is what one of the server's messages has besides, or in place of, what it would have anyway.
type Content struct {
	// Headers replace those of the same name. One with no value only removes them.
	Headers []sipmsg.Header
	// Warning is the text of TS 24.379 4.4.2, if there is one.
	Warning string
	// Parts follow the session description, and are protected.
	Parts []body.Part
	// SDP, if set, edits the session description.
	SDP func(*sdp.Session)
}

func (s *Server) setHeaders(m *sipmsg.Message, c Content) {
	for _, h := range c.Headers {
		m.Del(h.Name)
	}
	for _, h := range c.Headers {
		if h.Value != "" {
			m.Add(h.Name, h.Value)
		}
	}
	if c.Warning != "" {
		m.Add("Warning", s.warning(c.Warning))
	}
}

func (s *Server) newIdentity() string {
	return fmt.Sprintf("sip:session-%s@%s", sipmsg.NewID(), s.reachedAt())
}

// openCall gives a new call a session of its own, and lists it.
func (s *Server) openCall(c *Call, preEstablished bool) (err error) {
	c.Identity = s.newIdentity()
	c.session = &session{server: s, contact: c.Identity, preEstablished: preEstablished, lite: preEstablished || c.Replaces != nil}
	if c.plane, err = openPlane(c); err != nil {
		return err
	}
	defer s.callsChanged()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, c)
	c.plane.start()
	return nil
}

// FloorIndicator returns the Floor Indicator that describes the call as it is now (TS 24.380 8.2.3.15).
func (c *Call) FloorIndicator() floor.Indicator {
	bits := floor.Indicator(c.indicator.Load())
	if bits&(floor.BroadcastCall|floor.SystemCall|floor.EmergencyCall|floor.ImminentPerilCall) == 0 {
		bits |= floor.NormalCall
	}
	if c.FloorParams().Queueing {
		bits |= floor.QueueingSupported
	}
	return bits
}

// SetFloorIndicator says what kind of call it now is. The bits for a normal call and for queueing follow by themselves.
func (c *Call) SetFloorIndicator(bits floor.Indicator) {
	c.indicator.Store(uint32(bits &^ (floor.NormalCall | floor.QueueingSupported)))
}

// PreEstablished says whether this is a pre-established session, and no call.
func (c *Call) PreEstablished() bool { return c.preEstablished && c.Over == nil }

// Dialog returns the Call-ID, our tag and the handset's. They are empty until there is a dialog.
func (c *Call) Dialog() (callID, ours, theirs string) {
	d := c.currentDialog()
	if d == nil {
		return "", "", ""
	}
	ours, theirs = d.Tags()
	return d.CallID(), ours, theirs
}

// FirstInvite returns the handset's INVITE that made the dialog, or nil if we made it.
func (c *Call) FirstInvite() *Message {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.first
}

// AcceptedAt returns when the handset's first INVITE was accepted, or the zero time if it has not been.
func (c *Call) AcceptedAt() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.accepted
}

func (ss *session) currentDialog() *sipua.Dialog {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	return ss.dialog
}

// Bye ends the call, and any pre-established session under it, and returns the handset's response.
func (c *Call) Bye(ctx context.Context, content Content) (*Message, error) {
	defer c.end()
	dialog := c.currentDialog()
	if dialog == nil {
		return nil, gone(errors.New("it has not answered the call"))
	}
	c.plane.stopTalking()
	req := dialog.NewRequest("BYE")
	c.server.setHeaders(req, content)
	return c.server.Ask(ctx, req, content.Parts...)
}

// Hangup ends the call in whatever way its state allows, and returns the handset's response if that takes a request.
func (c *Call) Hangup(ctx context.Context) (*Message, error) {
	if !slices.Contains(c.server.Calls(), c) {
		return nil, nil
	}
	defer c.end()
	c.mu.Lock()
	confirmed, asked := c.confirmed, c.asked
	c.mu.Unlock()
	switch {
	case confirmed:
		return c.Bye(ctx, Content{})
	case asked == nil:
		return c.Cancel(ctx)
	}
	if err := c.server.Respond(asked, 480); !errors.Is(err, sipua.ErrCancelled) {
		return nil, err
	}
	return nil, nil
}

// end drops the session, with every call that uses it.
func (ss *session) end() {
	s := ss.server
	s.mu.Lock()
	s.calls = slices.DeleteFunc(s.calls, func(c *Call) bool { return c.session == ss })
	s.mu.Unlock()
	s.callsChanged()
	ss.plane.close()
}

// Calls returns the calls and pre-established sessions that have not ended, oldest first.
func (s *Server) Calls() []*Call {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.calls)
}

// findCall returns the newest call that matches, so a call comes before the session that carries it.
func (s *Server) findCall(match func(*Call) bool) *Call {
	for _, c := range slices.Backward(s.Calls()) {
		if match(c) {
			return c
		}
	}
	return nil
}

func (s *Server) callOf(r *sipmsg.Message) *Call {
	return s.findCall(func(c *Call) bool {
		dialog := c.currentDialog()
		return dialog != nil && dialog.Matches(r)
	})
}

func (s *Server) callAt(uri string) *Call {
	return s.findCall(func(c *Call) bool { return sipmsg.SameURI(c.Identity, uri) })
}
