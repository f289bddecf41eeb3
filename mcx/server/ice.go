package server

import (
	"crypto/rand"
	"fmt"

	"mcxbench/mcx/sdp"
)

// iceCredentials are ours as a lite agent (RFC 5245 2.7), which a pre-established session has.
type iceCredentials struct{ fragment, password string }

// describe adds the session's ICE attributes. Credentials go only to a handset that has sent its own.
func (ice *iceCredentials) describe(d, theirs *sdp.Session) {
	d.AddAttribute("ice-lite", "")
	_, given := theirs.Attribute("ice-ufrag")
	for _, m := range theirs.Media {
		_, inSection := m.Attribute("ice-ufrag")
		given = given || inSection
	}
	if given && ice.fragment == "" {
		*ice = iceCredentials{rand.Text()[:8], rand.Text()}
	}
	if ice.fragment != "" {
		d.AddAttribute("ice-ufrag", ice.fragment)
		d.AddAttribute("ice-pwd", ice.password)
	}
}

// addCandidates gives a stream of a pre-established session a host candidate for each component.
func (ss *session) addCandidates(m *sdp.Media, components ...*socket) {
	if !ss.preEstablished {
		return
	}
	for i, s := range components {
		priority := 126<<24 | 65535<<8 | (255 - i) // RFC 5245 4.1.2.1
		m.AddAttribute("candidate", fmt.Sprintf("1 %d UDP %d %s %d typ host", i+1, priority, s.local.Addr().WithZone(""), s.port()))
	}
}
