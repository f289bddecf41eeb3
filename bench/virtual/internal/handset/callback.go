package handset

import (
	"context"
	"fmt"
	"time"

	"mcxbench/mcx/body"
)

const (
	callBackRequest        = "private-call-call-back-request"
	callBackResponse       = "private-call-call-back-response"
	callBackCancelRequest  = "private-call-call-back-cancel-request"
	callBackCancelResponse = "private-call-call-back-cancel-response"
)

// callBackState is the state of a private call call-back (TS 24.379 11.1.5).
type callBackState int

const (
	noCallBack      callBackState = iota // PCCB-I1 and R1
	confirmPending                       // PCCB-I2
	callBackAgreed                       // PCCB-I3
	cancelPending                        // PCCB-I4
	callBackPending                      // PCCB-R2
)

var (
	_ = onService("request-call-back", 1, func(ctx context.Context, c *client, args []string) error { return c.requestCallBack(ctx, args[0]) })
	_ = onService("cancel-call-back", 1, func(ctx context.Context, c *client, args []string) error { return c.cancelCallBack(ctx, args[0]) })
	_ = onMessage(requesting(callBackRequest), fromUser((*client).takeCallBackRequest))
	_ = onMessage(requesting(callBackCancelRequest), fromUser((*client).takeCallBackCancellation))
	_ = onMessage(responding(callBackResponse), fromUser(func(c *client, user string, _ body.Info) func() {
		c.moveCallBack(&c.ownRequests, user, confirmPending, callBackAgreed)
		return nil
	}))
	_ = onMessage(responding(callBackCancelResponse), fromUser(func(c *client, user string, _ body.Info) func() {
		c.endCallBack(&c.ownRequests, user, cancelPending, keepCancelledCallBack)
		return nil
	}))
)

// fromUser adapts the handler of a MESSAGE that means nothing without its sender.
func fromUser(take func(c *client, user string, info body.Info) (then func())) func(*client, message) (func(), error) {
	return func(c *client, m message) (func(), error) {
		if m.info.CallingUserID == nil {
			return nil, lackingField("mcptt-calling-user-id")
		}
		return take(c, *m.info.CallingUserID, m.info), nil
	}
}

// moveCallBack changes the state of a user's entry, and reports whether it was in the state from.
func (c *client) moveCallBack(entries *byURI[callBackState], user string, from, to callBackState) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if entries.get(user) != from {
		return false
	}
	if to == noCallBack {
		entries.delete(user)
	} else {
		entries.set(user, to)
	}
	return true
}

// endCallBack deletes an entry that is in the state from. With the fault, it stays where the user can cancel it.
func (c *client) endCallBack(entries *byURI[callBackState], user string, from callBackState, fault quirk) {
	if c.moveCallBack(entries, user, from, noCallBack) && c.quirks.has(fault) {
		c.moveCallBack(&c.ownRequests, user, noCallBack, callBackAgreed)
	}
}

// requestCallBack follows TS 24.379 11.1.5.2.1.
func (c *client) requestCallBack(ctx context.Context, user string) error {
	if err := c.entitled("allow-request-private-call-call-back"); err != nil {
		return err
	}
	info := body.Info{RequestType: new(callBackRequest), Urgency: new("normal"), TimeOfRequest: new(time.Now().UTC().Format("2006-01-02T15:04:05"))}
	if c.quirks.has(callBackWithoutUrgency) {
		info.Urgency = nil
	}
	c.mu.Lock()
	c.ownRequests.set(user, confirmPending)
	c.mu.Unlock()
	err := c.tell(ctx, user, info)
	if err != nil {
		c.moveCallBack(&c.ownRequests, user, confirmPending, noCallBack)
	}
	return err
}

// cancelCallBack withdraws the user's own request. Another's can only be dismissed, which sends nothing.
func (c *client) cancelCallBack(ctx context.Context, user string) error {
	if err := c.entitled("allow-cancel-private-call-call-back"); err != nil {
		return err
	}
	if !c.moveCallBack(&c.ownRequests, user, callBackAgreed, cancelPending) {
		if c.moveCallBack(&c.owed, user, callBackPending, noCallBack) {
			return nil
		}
		return fmt.Errorf("there is no call-back with %s", user)
	}
	err := c.tell(ctx, user, body.Info{RequestType: new(callBackCancelRequest)})
	if err != nil {
		c.moveCallBack(&c.ownRequests, user, cancelPending, callBackAgreed)
	}
	return err
}

// takeCallBackRequest follows TS 24.379 11.1.5.2.2, as does takeCallBackCancellation.
func (c *client) takeCallBackRequest(user string, info body.Info) func() {
	c.moveCallBack(&c.owed, user, noCallBack, callBackPending)
	return func() {
		c.handset.notify("call-back-requested", user, textOf(info.Urgency), textOf(info.TimeOfRequest))
		c.acknowledgeCallBack(user, callBackResponse)
	}
}

func (c *client) takeCallBackCancellation(user string, _ body.Info) func() {
	c.endCallBack(&c.owed, user, callBackPending, keepCancelledCallBack)
	return func() { c.acknowledgeCallBack(user, callBackCancelResponse) }
}

func (c *client) acknowledgeCallBack(user, response string) {
	c.spawn("call-back", func(ctx context.Context) error { return c.respondTo(ctx, user, body.Info{ResponseType: &response}) })
}

// privateCallEstablished ends the call-back that a call fulfils (TS 24.379 11.1.5.2.3).
func (c *client) privateCallEstablished(peer string, originated bool) {
	if originated {
		c.endCallBack(&c.owed, peer, callBackPending, keepFulfilledCallBack)
	} else {
		c.endCallBack(&c.ownRequests, peer, callBackAgreed, keepFulfilledCallBack)
	}
}
