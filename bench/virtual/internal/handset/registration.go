package handset

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"mcxbench/mcx/aka"
	"mcxbench/mcx/body"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
)

const (
	// registrationSeconds is what a UE asks for (TS 24.229 5.1.1.2.1).
	registrationSeconds = 600000
	// maxChallenges allows for a resynchronisation and one challenge to spare.
	maxChallenges = 3
)

// registration is the IMS registration (TS 24.229 5.1.1).
type registration struct {
	client   *client
	instance string        // the +sip.instance
	done     chan struct{} // closed at the first success
	succeed  func()

	turn        chan struct{} // held for each exchange, and guards what follows
	usim        *aka.USIM
	template    *sipmsg.Message // gives every REGISTER the same Call-ID and tag
	sequence    int
	credentials *credentials // nil while not registered
}

func newRegistration(c *client) *registration {
	r := &registration{
		client: c, instance: newURN(), done: make(chan struct{}), turn: make(chan struct{}, 1),
		template: sipmsg.NewRequest("REGISTER", "sip:"+c.kit.Domain, c.kit.IMPU, c.kit.IMPU),
	}
	r.succeed = sync.OnceFunc(func() { close(r.done) })
	return r
}

// maintain registers each time that the handset gets service. After a refusal it waits for the next time.
func (r *registration) maintain(ctx context.Context) (err error) {
	c := r.client
	card := c.handset.config.USIM
	if c.quirks.has(sqnAhead) {
		card.SQN += 1 << 24
	}
	if r.usim, err = aka.NewUSIM(card); err != nil {
		return err
	}
	if err := c.sip.listen(); err != nil {
		return err
	}
	for c.awaitService(ctx, true) == nil {
		served, lost := context.WithCancel(ctx)
		c.tasks.Go(func() {
			_ = c.awaitService(served, false) // Either way, the service has ended.
			lost()
		})
		if err := r.hold(served); served.Err() == nil {
			c.report("registration", err)
		}
		<-served.Done()
		if ctx.Err() == nil {
			r.turn <- struct{}{}
			r.credentials = nil
			c.report("registration", c.sip.dropSecurity())
			<-r.turn
		}
	}
	return nil
}

// hold registers and then refreshes, until that fails or ctx ends.
func (r *registration) hold(ctx context.Context) error {
	for first := true; ; first = false {
		granted, err := r.register(ctx, registrationSeconds, nil)
		if err != nil {
			return err
		}
		if first {
			r.client.spawn("registration state", r.subscribe)
			r.succeed()
		}
		if err := sleep(ctx, max(refreshAfter(granted), time.Second)); err != nil {
			return err
		}
	}
}

const typeRegInfo = "application/reginfo+xml"

// subscribe follows TS 24.229 5.1.1.3.
func (r *registration) subscribe(ctx context.Context) error {
	req := r.client.sip.newRequest("SUBSCRIBE", r.client.kit.IMPU)
	req.Add("Event", "reg")
	req.Add("Accept", typeRegInfo)
	req.Add("Expires", fmt.Sprint(registrationSeconds))
	s := r.client.subscriptionBy(req)
	s.take = func(parts []body.Part) (then func(context.Context) error, err error) {
		if _, ok := body.Find(parts, typeRegInfo); !ok {
			err = errors.New("the NOTIFY has no reginfo body")
		}
		return nil, err
	}
	return r.client.subscribe(ctx, s)
}

// renew registers again, with a body for the application server.
func (r *registration) renew(ctx context.Context, parts ...body.Part) error {
	_, err := r.register(ctx, registrationSeconds, parts)
	return err
}

// end de-registers (TS 24.229 5.1.1.6), once nothing else is running.
func (r *registration) end(ctx context.Context) error {
	if r.credentials == nil {
		return nil
	}
	_, err := r.register(ctx, 0, nil)
	return err
}

// register sends REGISTER and answers its challenges. It returns the seconds granted.
func (r *registration) register(ctx context.Context, seconds uint32, parts []body.Part) (granted uint32, err error) {
	r.turn <- struct{}{}
	defer func() { <-r.turn }()
	sip := r.client.sip
	offered, err := sip.offerSecurity()
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, sip.releaseSecurity(offered)) }()

	under, answer := sip.secured(), r.credentials
	for range maxChallenges + 1 {
		req, err := r.newRegister(seconds, answer, offered, parts)
		if err != nil {
			return 0, err
		}
		res, err := sip.requestUnder(ctx, req, under)
		switch {
		case err != nil:
			return 0, err
		case res.Status < 300:
			if under != sip.secured() {
				offered, err = nil, sip.adoptSecurity(under)
			}
			r.credentials = answer
			return r.registered(res), err
		case res.Status != 401:
			return 0, refusal(res)
		}
		var keys *aka.Response
		if answer, keys, err = r.answer(res); err != nil {
			return 0, err
		}
		// An offer serves one challenge, and one that failed needs another (TS 24.229 5.1.1.5.3).
		if keys == nil || under != sip.secured() {
			if err := sip.releaseSecurity(offered); err != nil {
				return 0, err
			}
			if offered, err = sip.offerSecurity(); err != nil {
				return 0, err
			}
			under = sip.secured()
			continue
		}
		if err := sip.agreeSecurity(offered, res, *keys); err != nil {
			return 0, err
		}
		under = offered
	}
	return 0, fmt.Errorf("the network has sent more than %d challenges", maxChallenges)
}

func (r *registration) newRegister(seconds uint32, answer *credentials, offered *security, parts []body.Part) (*sipmsg.Message, error) {
	c := r.client
	req := r.template.Clone()
	r.sequence++
	req.Set("CSeq", fmt.Sprint(r.sequence, " REGISTER"))
	contact := c.sip.contact()
	contact.Params = append(contact.Params, sipmsg.Param{Name: "+sip.instance", Value: "<" + r.instance + ">", Quoted: true})
	req.Add("Contact", contact.String())
	req.Add("Expires", fmt.Sprint(seconds))
	req.Add("Supported", "path")
	req.Add("Allow", allowedMethods)
	if offered != nil {
		req.Add("Security-Client", ipsec.Header(offered.offer...))
	}
	if len(parts) > 0 {
		if err := c.setBody(req, parts, c.protection()); err != nil {
			return nil, err
		}
	}
	req.Add("Authorization", answer.authorization(c.kit.IMPI, c.kit.Domain, req).String())
	return req, nil
}

// registered takes a 200 (TS 24.229 5.1.1.2.1), and returns the seconds granted to our contact.
func (r *registration) registered(res *sipmsg.Message) uint32 {
	sip := r.client.sip
	expires, ours := res.Get("Expires"), sip.contact().URI
	contacts, _ := res.Addresses("Contact")
	for _, contact := range contacts {
		if contact.URI.Equal(ours) && contact.Params.Has("expires") {
			expires = contact.Params.Get("expires")
		}
	}
	sip.mu.Lock()
	sip.serviceRoute = res.List("Service-Route")
	sip.mu.Unlock()
	if seconds, err := sipmsg.ParseSeconds(expires); err == nil {
		return seconds
	}
	return registrationSeconds
}
