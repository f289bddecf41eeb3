package handset

import (
	"context"
	"errors"
	"fmt"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// timerN is how long a subscriber waits for the NOTIFY that a SUBSCRIBE brings (RFC 6665 4.1.2.4).
const timerN = 32 * time.Second

// notifyHandler gets the bodies of each NOTIFY before it is answered, and must not wait.
// Its error refuses the NOTIFY. What it returns is done afterwards, in order, and may wait.
type notifyHandler func([]body.Part) (then func(context.Context) error, err error)

// subscription is a subscriber's side of RFC 6665.
type subscription struct {
	request *sipmsg.Message // the first SUBSCRIBE, without its body
	parts   []body.Part     // in clear
	take    notifyHandler

	work    *queue
	first   chan error    // what became of the first NOTIFY
	settled chan struct{} // closed once the first SUBSCRIBE has succeeded or failed
	life    context.Context
	end     context.CancelFunc

	// The client's mutex guards these.
	dialog  *sipua.Dialog // made by the first NOTIFY
	granted int           // counts the 2xx responses, so that only the last one's refresh is made
}

// newSubscription prepares a lasting subscription to the MCPTT service.
func (c *client) newSubscription(uri, event, accept string, parts ...body.Part) *subscription {
	req := c.newServiceRequest("SUBSCRIBE", uri)
	req.Add("Event", event)
	req.Add("Accept", accept)
	req.Add("Expires", fmt.Sprint(uint32(lasting)))
	return c.subscriptionBy(req, parts...)
}

// subscriptionBy prepares the subscription that a SUBSCRIBE is to make.
func (c *client) subscriptionBy(req *sipmsg.Message, parts ...body.Part) *subscription {
	s := &subscription{request: req, parts: parts, work: newQueue(0), first: make(chan error, 1), settled: make(chan struct{})}
	s.life, s.end = context.WithCancel(c.ctx)
	return s
}

// subscribe returns once the first NOTIFY has been dealt with.
func (c *client) subscribe(ctx context.Context, s *subscription) error {
	defer close(s.settled)
	c.mu.Lock()
	c.subscriptions[s.request.CallID()] = s
	c.mu.Unlock()
	c.tasks.Go(func() {
		s.work.run(s.life)
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.subscriptions, s.request.CallID())
	})
	if err := c.sendSubscribe(ctx, s, s.request.Clone()); err != nil {
		return err
	}
	select {
	case err := <-s.first:
		return err
	case <-time.After(timerN):
		s.end()
		return errors.New("no NOTIFY came")
	case <-ctx.Done():
		return ctx.Err()
	}
}

// resubscribe sends a SUBSCRIBE in the subscription's dialog.
func (c *client) resubscribe(ctx context.Context, s *subscription, expires string) error {
	if err := await(ctx, s.settled); err != nil {
		return err
	}
	c.mu.Lock()
	dialog := s.dialog
	c.mu.Unlock()
	if dialog == nil {
		return errors.New("the subscription was never made")
	}
	req := dialog.NewRequest("SUBSCRIBE")
	for _, name := range []string{"P-Preferred-Service", "Accept-Contact", "Event", "Accept"} {
		if s.request.Has(name) {
			req.Add(name, s.request.Get(name))
		}
	}
	req.Add("Expires", expires)
	return c.sendSubscribe(ctx, s, req)
}

// sendSubscribe sends any SUBSCRIBE of a subscription, and sees to what its response grants.
func (c *client) sendSubscribe(ctx context.Context, s *subscription, req *sipmsg.Message) error {
	req.Set("Contact", c.sip.contact().String())
	var res *sipmsg.Message
	var err error
	if len(s.parts) > 0 && (req.To().Tag() == "" || !c.quirks.has(resubscribeWithoutBody)) {
		err = c.setBody(req, s.parts, c.protection())
	}
	if err == nil {
		res, err = c.sip.accepted(ctx, req)
	}
	if err != nil {
		s.end()
		return err
	}
	c.mu.Lock()
	s.granted++
	grant := s.granted
	c.mu.Unlock()
	c.spawn("refreshing a subscription", func(context.Context) error { return c.keepSubscribed(s, grant, res) })
	return nil
}

func (c *client) keepSubscribed(s *subscription, grant int, res *sipmsg.Message) error {
	seconds, err := sipmsg.ParseSeconds(res.Get("Expires"))
	if err != nil {
		return fmt.Errorf("the Expires of %s: %w", res.Summary(), err)
	}
	wait := refreshAfter(seconds)
	if seconds == 0 { // A last NOTIFY is to come (RFC 6665 4.1.2.3).
		wait = timerN
	}
	if seconds == lasting || sleep(s.life, wait) != nil {
		return nil //nolint:nilerr // The subscription has ended, which is no failure.
	}
	c.mu.Lock()
	latest := s.granted == grant
	c.mu.Unlock()
	switch {
	case !latest:
	case seconds == 0:
		s.end()
	default:
		return c.resubscribe(s.life, s, s.request.Get("Expires"))
	}
	return nil
}

// refreshAfter says when to refresh a registration or subscription (TS 24.229 5.1.1.3, 5.1.1.4.1).
func refreshAfter(seconds uint32) time.Duration {
	d := time.Duration(seconds) * time.Second
	return max(d/2, d-600*time.Second)
}

// notified answers a NOTIFY (RFC 6665 4.1.3).
func (c *client) notified(r *sipua.Request) error {
	s, first, err := c.matchNotify(r.Message)
	if err != nil {
		return err
	}
	state, err := sipmsg.ParseToken(r.Get("Subscription-State"))
	if err != nil {
		return &rejection{status: 400, cause: fmt.Errorf("Subscription-State: %w", err)}
	}
	var then func(context.Context) error
	parts, err := c.readBody(r.Message)
	if err == nil && len(parts) > 0 {
		then, err = s.take(parts)
	}
	if err != nil {
		if first {
			s.first <- err
		}
		return asRejection(err)
	}
	res := sipmsg.NewResponse(r.Message, 200)
	res.Add("Contact", c.sip.contact().String())
	err = r.Respond(res)
	s.work.put(func() {
		var err error
		if then != nil {
			err = then(c.ctx)
		}
		if first {
			s.first <- err
		} else {
			c.report("NOTIFY of "+r.Get("Event"), err)
		}
		if state.Is("terminated") {
			s.end()
		}
	})
	return err
}

func (c *client) matchNotify(m *sipmsg.Message) (s *subscription, first bool, err error) {
	event, _ := sipmsg.ParseToken(m.Get("Event"))
	c.mu.Lock()
	defer c.mu.Unlock()
	s = c.subscriptions[m.CallID()]
	switch {
	case s == nil || m.To().Tag() != s.request.From().Tag() || s.dialog != nil && !s.dialog.Matches(m):
		return nil, false, &rejection{status: 481, cause: errors.New("it belongs to no subscription")}
	case !event.Is(s.request.Get("Event")):
		return nil, false, &rejection{status: 489, cause: fmt.Errorf("got the event %q, want %q", event, s.request.Get("Event"))}
	case s.dialog != nil:
		return s, false, s.dialog.Update(m)
	}
	s.dialog, err = sipua.NewClientDialog(s.request, m)
	return s, true, err
}

// notifying makes a subscription's take of a function for the one body that its event package has.
func notifying[T any](mediaType string, parse func([]byte) (T, error), take func(T) (func(context.Context) error, error)) notifyHandler {
	return func(parts []body.Part) (func(context.Context) error, error) {
		part, ok := body.Find(parts, mediaType)
		if !ok {
			return nil, &rejection{status: 415, cause: fmt.Errorf("it has no body of the type %s", mediaType)}
		}
		state, err := parse(part.Data)
		if err != nil {
			return nil, err
		}
		return take(state)
	}
}
