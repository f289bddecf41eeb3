package server

import (
	"cmp"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sdp"
)

// AdmitGroup lets the handset call a group that the documents did not have at the start.
// Its speech is protected with the GMK of keyGroup, which may be the group itself.
func (s *Server) AdmitGroup(group, keyGroup string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.admitted = append(s.admitted, admittedGroup{group, keyGroup})
}

type admittedGroup struct{ id, keyGroup string }

// callableGroup returns our spelling of a group's ID, and the group whose key it uses.
func (s *Server) callableGroup(uri string) (found admittedGroup, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, group := range slices.Backward(s.admitted) {
		if SameID(uri, group.id) {
			return group, true
		}
	}
	for _, group := range s.config.Documents.Groups {
		if SameID(uri, group.ID) {
			return admittedGroup{group.ID, group.ID}, true
		}
	}
	return found, false
}

// target sets whom a request of the handset's calls: a group, or the user whom the server then plays.
func (s *Server) target(c *Call, m *Message, sessionType string, group *string, users []string) *refusal {
	if group != nil {
		if known, ok := s.callableGroup(*group); ok {
			c.Group = known.id
			return nil
		}
	}
	if !slices.Contains([]string{body.SessionPrivate, body.SessionFirstToAnswer, body.SessionAmbientListening}, sessionType) {
		m.object("mcptt-info mcptt-request-uri", shown(group), "one of the user's groups", "TS 24.379 10.1.1.2.1.1")
		return &refusal{status: 404}
	}
	for _, user := range []string{s.id.UserB, s.id.UserC} {
		if slices.ContainsFunc(users, func(uri string) bool { return SameID(uri, user) }) {
			c.user = user
			return nil
		}
	}
	got := "none"
	if len(users) > 0 {
		got = users[0]
	}
	m.object("resource-lists entry@uri", got, s.id.UserB+" or "+s.id.UserC, "TS 24.379 11.1.1.2.1.1")
	return &refusal{status: 403, warning: "145 unable to determine called party"}
}

// useGMK protects the speech of a group call. That of a call between two users stays in clear until there is a PCK.
func (c *Call) useGMK() error {
	s := c.server
	if c.Group == "" || !s.config.Security.Media {
		c.plane.rtp.Store(nil)
		return nil
	}
	group, _ := s.callableGroup(c.Group)
	options := media.GroupOptions{Talker: s.id.UserB, Peer: s.id.UserA, ROC: s.config.Security.ROC}
	rtp, err := media.NewGroupRTP(s.config.Keys.GMK(cmp.Or(group.keyGroup, c.Group)), options)
	c.plane.rtp.Store(rtp)
	return err
}

// givePCK makes the call's key, and returns the I_MESSAGE in which the other user sends it. With no media protection that is nil.
func (c *Call) givePCK() ([]byte, error) {
	if !c.server.config.Security.Media {
		return nil, nil
	}
	key := mikey.NewKey(mikey.PCK)
	rtp, err := media.NewPrivateRTP(key, true)
	if err != nil {
		return nil, err
	}
	c.plane.rtp.Store(rtp)
	return c.server.sealKey(key, c.user)
}

// takePCK uses the key in a description of the handset's, if it brings a new one to a call between two users.
func (c *Call) takePCK(m *Message, d *sdp.Session) *refusal {
	s := c.server
	if c.user == "" || !s.config.Security.Media || d.Audio() == nil {
		return nil
	}
	message, err := d.MIKEY(d.Audio())
	if message == nil && err == nil {
		return nil
	}
	var key mikey.Key
	if err == nil {
		key, err = s.openKey(message, c.user, mikey.PCK)
	}
	if err != nil {
		m.object("SDP a=key-mgmt", err.Error(), "a PCK from "+s.id.UserA+" to "+c.user, "TS 24.379 11.1.1.2.1.1; RFC 6509 2.2")
		return &refusal{status: 488, warning: "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"}
	}
	if c.pck.Swap(uint32(key.ID)) != uint32(key.ID) {
		rtp, err := media.NewPrivateRTP(key, false)
		s.fail(err)
		c.plane.rtp.Store(rtp)
	}
	return nil
}
