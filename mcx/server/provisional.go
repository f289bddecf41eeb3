package server

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// firstRepeat is timer T1 of RFC 3261.
const firstRepeat = 500 * time.Millisecond

// reliable is the state of RFC 3262 in a dialog.
type reliable struct {
	sequence uint32        // the RSeq of our last reliable response
	rack     string        // what its PRACK must say
	taken    chan struct{} // closed by that PRACK; nil when none is awaited
}

// Progress sends a provisional response to the handset's last INVITE. If that
// requires it, the response is reliable, and Progress waits for the PRACK.
func (c *Call) Progress(ctx context.Context, status int, content Content) error {
	invite := c.lastAsked()
	res := sipmsg.NewResponse(invite.SIP, status)
	res.Add("Contact", c.focus())
	res.Add("P-Asserted-Identity", fmt.Sprintf("<%s>", c.server.id.PSI))
	if !invite.SIP.Lists("Require", "100rel") {
		return c.server.answerWith(invite, res, content)
	}
	taken := make(chan struct{})
	cseq, _ := invite.SIP.CSeq()
	c.mu.Lock()
	sequence := c.reliable.sequence + 1
	c.reliable = reliable{sequence, fmt.Sprintf("%d %d INVITE", sequence, cseq), taken}
	c.mu.Unlock()
	res.Add("Require", "100rel")
	res.Add("RSeq", fmt.Sprint(sequence))
	err := c.server.answerWith(invite, res, content)
	for wait := firstRepeat; err == nil; wait *= 2 {
		select {
		case <-taken:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
			err = gone(invite.request.Respond(res))
		}
	}
	return err
}

func (c *Call) takePRACK(m *Message) *refusal {
	c.mu.Lock()
	awaited := c.reliable
	matches := awaited.taken != nil && slices.Equal(strings.Fields(m.SIP.Get("RAck")), strings.Fields(awaited.rack))
	if matches {
		c.reliable.taken = nil
	}
	c.mu.Unlock()
	if !matches {
		m.object("RAck", shown(new(m.SIP.Get("RAck"))), "that of a reliable response that awaits one", "RFC 3262 7.2")
		return &refusal{status: 481}
	}
	m.Routine = true
	c.server.reply(m, 200)
	close(awaited.taken)
	return nil
}

// sendPRACK acknowledges a reliable provisional response of the handset's. What goes wrong is a finding on it.
func (c *Call) sendPRACK(dialog *sipua.Dialog, m *Message) {
	req := dialog.NewRequest("PRACK")
	req.Add("RAck", m.SIP.Get("RSeq")+" "+m.SIP.Get("CSeq"))
	res, err := c.server.Ask(c.server.ctx, req)
	got := "none"
	if err == nil {
		got = fmt.Sprint(res.SIP.Status)
	}
	if got != "200" {
		m.Routine = false
		m.object("response to PRACK", got, "200", "RFC 3262 clause 3")
	}
}
