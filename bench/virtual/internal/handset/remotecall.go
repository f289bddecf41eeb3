package handset

import (
	"context"
	"errors"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

const (
	remoteGroupRequest    = "remotely-initiated-group-call-request"
	remoteGroupResponse   = "remotely-initiated-group-call-response"
	remotePrivateRequest  = "remotely-initiated-private-call-request"
	remotePrivateResponse = "remotely-initiated-private-call-response"
)

var (
	_ = onService("start-remote-group-call", 2, func(ctx context.Context, c *client, args []string) error {
		return c.askForGroupCall(ctx, args[0], args[1])
	})
	_ = onService("start-remote-private-call", 2, func(ctx context.Context, c *client, args []string) error {
		return c.askForPrivateCall(ctx, args[0], args[1])
	})
	_ = onMessage(requesting(remoteGroupRequest), (*client).takeGroupCallRequest)
	_ = onMessage(requesting(remotePrivateRequest), (*client).takePrivateCallRequest)
	_ = onMessage(responding(remoteGroupResponse), (*client).takeRemoteOutcome)
	_ = onMessage(responding(remotePrivateResponse), (*client).takeRemoteOutcome)
)

// askForGroupCall makes another user call a group, once that user is affiliated to it (TS 24.379 10.1.5.2.1).
func (c *client) askForGroupCall(ctx context.Context, user, group string) error {
	if err := c.entitled("allow-request-remote-init-group-call"); err != nil {
		return err
	}
	if err := c.keepFollowing(ctx, affiliationsTopic, user); err != nil {
		return err
	}
	if !c.isAffiliated(user, group) {
		if err := c.ensureAffiliation(ctx, user, group); err != nil {
			return err
		}
	}
	info := body.Info{RequestURI: &group, RequestType: new(remoteGroupRequest), NotifyRemoteUser: new(false)}
	if c.quirks.has(remoteGroupCallAsPrivate) {
		info.RequestType = new(remotePrivateRequest)
	}
	return c.tell(ctx, user, info)
}

// askForPrivateCall makes another user call a third (TS 24.379 11.1.7.2.1).
func (c *client) askForPrivateCall(ctx context.Context, user, callee string) error {
	if err := c.entitled("allow-request-remote-init-private-call"); err != nil {
		return err
	}
	info := body.Info{CalledPartyID: &callee, RequestType: new(remotePrivateRequest), NotifyRemoteUser: new(true)}
	if c.quirks.has(remoteCallWithoutCallee) {
		info.CalledPartyID = nil
	}
	return c.tell(ctx, user, info)
}

func (c *client) takeRemoteOutcome(m message) (func(), error) {
	if c.quirks.has(refuseRemoteCallOutcome) {
		return nil, &rejection{status: 488, cause: errors.New("the response-type is unknown")}
	}
	return func() {
		c.handset.notify("remote-call-outcome", textOf(m.info.CallingUserID), textOf(m.info.RemotelyInitiatedCallOutcome))
	}, nil
}

// takeGroupCallRequest follows TS 24.379 10.1.5.2.2.
func (c *client) takeGroupCallRequest(m message) (func(), error) {
	group := m.info.CallingGroupID
	if group == nil {
		return nil, lackingField("mcptt-calling-group-id")
	}
	order := callOrder{kind: prearrangedCall, targets: []string{*group}, commencement: automatic, implicitFloor: true}
	return c.callOnRequest(m, order, body.Info{RequestURI: group, ResponseType: new(remoteGroupResponse)})
}

// takePrivateCallRequest follows TS 24.379 11.1.7.2.2. Our local policy is to use a pre-established session if there is one.
func (c *client) takePrivateCallRequest(m message) (func(), error) {
	callee := m.info.CalledPartyID
	if callee == nil {
		return nil, lackingField("mcptt-called-party-id")
	}
	order := callOrder{kind: privateCall, targets: []string{*callee}, commencement: manual}
	if c.hasSession() {
		order.preEstablished, order.noFloorControl = true, true
	}
	return c.callOnRequest(m, order, body.Info{CalledPartyID: callee, ResponseType: new(remotePrivateResponse)})
}

// callOnRequest makes the call that a MESSAGE asks for, and tells its sender how that went.
func (c *client) callOnRequest(m message, order callOrder, response body.Info) (func(), error) {
	if m.info.CallingUserID == nil {
		return nil, lackingField("mcptt-calling-user-id")
	}
	requester, target := *m.info.CallingUserID, order.targets[0]
	order.silent = m.info.NotifyRemoteUser != nil && !*m.info.NotifyRemoteUser && !c.quirks.has(showSilentRemoteCall)
	order.outcome = func(err error) {
		if err == nil && sipmsg.SameURI(requester, target) && !c.quirks.has(confirmCallToRequester) {
			return // The requester is in the call, and so knows.
		}
		response.RemotelyInitiatedCallOutcome = outcomeOf(err)
		c.spawn("remotely initiated call", func(ctx context.Context) error { return c.respondTo(ctx, requester, response) })
	}
	return func() {
		if !order.silent {
			c.handset.notify("remote-call-requested", requester, target)
		}
		if c.quirks.has(outcomeBeforeCall) {
			order.outcome(nil)
			order.outcome = func(error) {}
			c.spawn("remotely initiated call", func(ctx context.Context) error {
				defer c.placeCall(order)
				return sleep(ctx, 200*time.Millisecond)
			})
			return
		}
		c.placeCall(order)
	}, nil
}
