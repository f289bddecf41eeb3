package handset

import (
	"errors"
	"slices"

	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
)

// What the client's other services may know of calls and do to them, from any goroutine and without waiting.

// callFacts describes an established call.
type callFacts struct {
	session                  string // the MCPTT session identity
	group                    string // empty in a call between users
	emergency, imminentPeril bool
}

// callView is an established call as it stands. It is replaced, and never changed.
type callView struct {
	callFacts
	ended        <-chan struct{}
	key          *media.RTP
	octetAligned bool
}

// placeCall starts a call as the user would.
func (c *client) placeCall(o callOrder) {
	if !o.withAlias {
		c.calls.do(func() { c.calls.originate(o, "") })
		return
	}
	c.statuses.put(func() { // The alias is the last to have been activated, if any is active.
		alias := slices.Concat([]string{""}, c.aliases.uris)[len(c.aliases.uris)]
		c.calls.do(func() { c.calls.originate(o, alias) })
	})
}

func (c *client) viewCall() *callView {
	c.calls.shared.Lock()
	defer c.calls.shared.Unlock()
	return c.calls.shared.view
}

// ongoingCall describes the established call, if there is one.
func (c *client) ongoingCall() (callFacts, bool) {
	if view := c.viewCall(); view != nil {
		return view.callFacts, true
	}
	return callFacts{}, false
}

// callEnded is closed when the established call ends. It is nil if there is none.
func (c *client) callEnded() <-chan struct{} {
	if view := c.viewCall(); view != nil {
		return view.ended
	}
	return nil
}

// hasSession reports whether there is a pre-established session.
func (c *client) hasSession() bool {
	c.calls.shared.Lock()
	defer c.calls.shared.Unlock()
	return c.calls.shared.hasStanding
}

// answerMode is the user's service setting: automatic or manual.
func (c *client) answerMode() string {
	c.calls.shared.Lock()
	defer c.calls.shared.Unlock()
	return string(c.calls.shared.answerMode)
}

// feedFloor gives the call a floor control message that came by another way than its own port.
func (c *client) feedFloor(m *floor.Message) {
	c.calls.do(func() {
		if k := c.calls.call; k != nil {
			k.receiveFloor(m)
		}
	})
}

// feedSpeech gives the call a packet of speech, protected under its key.
func (c *client) feedSpeech(datagram []byte) error {
	view := c.viewCall()
	if view == nil {
		return errors.New("speech came outside a call")
	}
	starts, err := view.hear(datagram)
	if err == nil {
		c.calls.do(func() {
			if k := c.calls.call; k != nil {
				k.heard(starts)
			}
		})
	}
	return err
}

// pushToTalk takes each edge of the PTT button. Outside a call, a press starts one to the selected group.
func (c *client) pushToTalk(pressed bool) {
	if pressed && sleepExactly(c.ctx, c.quirks[keyDelay]) != nil { // What the user does next waits its turn.
		return
	}
	c.calls.do(func() {
		switch k := c.calls.call; {
		case k != nil:
			k.letGo = k.keyed && !pressed
			k.pushToTalk(pressed)
		case pressed:
			c.calls.callSelectedGroup()
		}
	})
}
