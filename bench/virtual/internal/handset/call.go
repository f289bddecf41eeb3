package handset

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// call is the client's one call, from the user's asking for it to its end.
type call struct {
	hangUp chan struct{} // signalled by the user
	ended  chan struct{} // signalled by the server's BYE

	// The client's mutex guards these, which are nil until the call has them.
	stream *stream
	dialog *sipua.Dialog
}

// beginCall runs a call, unless there is one already.
func (c *client) beginCall(what string, run func(context.Context, *call) error) {
	k := &call{hangUp: make(chan struct{}, 1), ended: make(chan struct{}, 1)}
	c.mu.Lock()
	busy := c.call != nil
	if !busy {
		c.call = k
	}
	c.mu.Unlock()
	if busy {
		c.report(what, errors.New("the handset is in a call already"))
		return
	}
	c.spawn(what, func(ctx context.Context) error {
		defer c.endCall(k)
		return run(ctx, k)
	})
}

// endCall makes the client free for another call.
func (c *client) endCall(k *call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.call == k {
		c.call = nil
	}
}

// currentCall returns a copy of the call, or the zero call.
func (c *client) currentCall() call {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.call == nil {
		return call{}
	}
	return *c.call
}

func (c *client) releaseCall() { signal(c.currentCall().hangUp) }

// pushToTalk takes each edge of the PTT button. Outside a call it means nothing.
func (c *client) pushToTalk(pressed bool) {
	if s := c.currentCall().stream; s != nil {
		s.pushToTalk(pressed)
	}
}

// converse runs an established call until either side ends it. answer is the 200 that established it.
func (c *client) converse(ctx context.Context, k *call, answer *sipmsg.Message) error {
	c.handset.notify("call-established")
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-k.ended:
			return nil
		case <-k.hangUp:
			if c.quirks.has(releaseFloorBeforeBye) {
				k.stream.releaseFloor(ctx)
			}
			return c.leave(ctx, k)
		case <-sessionRefresh(answer):
			req := k.dialog.NewRequest("UPDATE")
			req.Add("Contact", c.sip.contact().String())
			req.Add("Supported", "timer")
			req.Add("Session-Expires", answer.Get("Session-Expires"))
			var err error
			if answer, err = c.sip.accepted(ctx, req); err != nil {
				return errors.Join(err, c.leave(ctx, k))
			}
		}
	}
}

// sessionRefresh fires when we must refresh the session (RFC 4028 7.2), which may be never.
func sessionRefresh(answer *sipmsg.Message) <-chan time.Time {
	expires, _ := sipmsg.ParseToken(answer.Get("Session-Expires"))
	seconds, err := sipmsg.ParseSeconds(expires.Value)
	if err != nil || seconds == 0 || !strings.EqualFold(expires.Params.Get("refresher"), "uac") {
		return nil
	}
	return time.After(time.Duration(seconds) * time.Second / 2)
}

// leave follows TS 24.379 6.2.4.1.
func (c *client) leave(ctx context.Context, k *call) error {
	k.stream.close()
	c.endCall(k)
	defer c.handset.notify("call-released")
	bye := k.dialog.NewRequest("BYE")
	if c.quirks.has(byeToPSI) {
		bye.URI = c.kit.PSI
	}
	_, err := c.sip.accepted(ctx, bye)
	return err
}

// callRequest answers a BYE (TS 24.379 6.2.6), an UPDATE or an INVITE.
func (c *client) callRequest(r *sipua.Request) error {
	k := c.currentCall()
	switch {
	case r.Method == "INVITE" && r.To().Tag() == "":
		return &rejection{status: 480, cause: errors.New("the handset takes no incoming calls")}
	case k.dialog == nil || !k.dialog.Matches(r.Message):
		return &rejection{status: 481, cause: errors.New("it belongs to no call")}
	}
	if err := k.dialog.Update(r.Message); err != nil {
		return err
	}
	res := sipmsg.NewResponse(r.Message, 200)
	switch {
	case r.Method == "BYE":
		signal(k.ended)
		c.handset.notify("call-released")
	case r.Method == "UPDATE" && len(r.Body) == 0:
		res.Add("Contact", c.sip.contact().String())
		if r.Has("Session-Expires") {
			res.Add("Require", "timer")
			res.Add("Session-Expires", r.Get("Session-Expires"))
		}
	default:
		return &rejection{status: 488, cause: fmt.Errorf("the handset takes no change of session by %s", r.Method)}
	}
	return r.Respond(res)
}
