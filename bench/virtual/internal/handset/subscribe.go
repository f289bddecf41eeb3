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

// timerN is how long a subscriber waits for the first NOTIFY (RFC 6665 4.1.2.4).
const timerN = 32 * time.Second

// subscription is a subscriber's side of RFC 6665.
type subscription struct {
	request  *sipmsg.Message
	onNotify func(context.Context, []body.Part) error
	work     *queue     // runs onNotify, which may fetch documents
	first    chan error // what became of the first NOTIFY
	end      context.CancelFunc

	dialog *sipua.Dialog // made by the first NOTIFY, and guarded by the client's mutex
}

// newSubscribe starts a SUBSCRIBE for a lasting subscription to the MCPTT service.
func (c *client) newSubscribe(uri, event, accept string, parts ...body.Part) (*sipmsg.Message, error) {
	req := c.newServiceRequest("SUBSCRIBE", uri)
	req.Add("Event", event)
	req.Add("Accept", accept)
	req.Add("Expires", fmt.Sprint(uint32(lasting)))
	return req, c.setBody(req, parts, c.protection())
}

// subscribe returns once onNotify has dealt with the first NOTIFY. It gets each later one too, in order.
func (c *client) subscribe(ctx context.Context, req *sipmsg.Message, onNotify func(context.Context, []body.Part) error) error {
	req.Set("Contact", c.sip.contact().String())
	life, end := context.WithCancel(c.ctx)
	s := &subscription{request: req, onNotify: onNotify, work: newQueue(0), first: make(chan error, 1), end: end}
	c.mu.Lock()
	c.subscriptions[req.CallID()] = s
	c.mu.Unlock()
	c.tasks.Go(func() {
		s.work.run(life)
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.subscriptions, req.CallID())
	})

	res, err := c.sip.accepted(ctx, req)
	if err != nil {
		end()
		return err
	}
	select {
	case err := <-s.first:
		c.tasks.Go(func() { c.report("refreshing a subscription", c.keepSubscribed(life, s, res)) })
		return err
	case <-time.After(timerN):
		end()
		return errors.New("no NOTIFY came")
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *client) keepSubscribed(life context.Context, s *subscription, res *sipmsg.Message) error {
	for {
		seconds, err := sipmsg.ParseSeconds(res.Get("Expires"))
		if err != nil {
			return fmt.Errorf("the Expires of %s: %w", res.Summary(), err)
		}
		if seconds == 0 || seconds == lasting || sleep(life, refreshAfter(seconds)) != nil {
			return nil //nolint:nilerr // The subscription has ended, which is no failure.
		}
		req := s.dialog.NewRequest("SUBSCRIBE")
		for _, name := range []string{"Event", "Accept", "Expires"} {
			req.Add(name, s.request.Get(name))
		}
		req.Add("Contact", c.sip.contact().String())
		if res, err = c.sip.accepted(life, req); err != nil {
			s.end()
			return err
		}
	}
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
	parts, err := c.readBody(r.Message)
	if err != nil {
		return err
	}
	res := sipmsg.NewResponse(r.Message, 200)
	res.Add("Contact", c.sip.contact().String())
	err = r.Respond(res)
	s.work.put(func() {
		var err error
		if len(parts) > 0 {
			err = s.onNotify(c.ctx, parts)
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
