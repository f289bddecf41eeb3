package handset

import (
	"mcxbench/mcx/body"
	"mcxbench/mcx/media"
)

// startGroupCall starts an on-demand pre-arranged group call (TS 24.379 10.1.1.2.1.1).
func (c *client) startGroupCall(group string) {
	c.originate("group call", func() (invitation, error) {
		info := body.Info{SessionType: new(body.SessionPrearranged), RequestURI: &group, ClientID: &c.clientID}
		if c.quirks.has(wrongSessionType) {
			info.SessionType = new(body.SessionChat)
		}
		keys, err := c.groupMediaKeys(group)
		return invitation{
			parts: []body.Part{info.Part()}, answerMode: "Auto", keys: keys,
			implicitRequest: c.quirks.has(implicitFloorRequest),
		}, err
	})
}

// groupMediaKeys protects what the group document says to: speech under the
// GMK, and floor control under the CSK (TS 33.180 7.5, 9.4.6).
func (c *client) groupMediaKeys(group string) (keys mediaKeys, err error) {
	g, ring := c.group(group), c.keyring()
	if g.ProtectFloorControl {
		if ring.csk == nil {
			return keys, errNoKeys
		}
		if keys.control, err = media.NewRTCP(*ring.csk); err != nil {
			return keys, err
		}
	}
	if g.ProtectMedia {
		gmk, err := ring.gmk(group)
		if err != nil {
			return keys, err
		}
		if c.quirks.has(wrongMediaKey) {
			gmk.RAND = make([]byte, len(gmk.RAND)) // The MKI stays right, but the SRTP key is another.
		}
		keys.speech, err = media.NewGroupRTP(gmk, media.GroupOptions{Talker: c.currentUser().id})
		return keys, err
	}
	return keys, nil
}
