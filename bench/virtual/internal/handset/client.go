package handset

import (
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	"mcxbench/bench/virtual/internal/handset/locate"
	"mcxbench/instruments/network"
	"mcxbench/mcx/provision"
)

// farewell is how long switching off waits for de-registration.
const farewell = 250 * time.Millisecond

// client is all that runs, and all that is known, from one switch-on to the next switch-off.
type client struct {
	handset  *Handset
	kit      provision.Kit
	quirks   quirks
	network  network.Network // through the radio
	receiver *locate.Receiver
	clientID string // the MCPTT client ID

	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup

	userInput *queue // actions and button edges
	inbox     *queue // SIP requests and floor control
	statuses  *queue // whatever reads or changes groups and aliases

	services

	sip          *sipStack
	registration *registration
	calls        *switchboard
	groups       statusList
	aliases      statusList
	reporting    reporting
	multicast    multicast
	// ready is closed once the user has signed in and the configuration has come, as far as it would.
	ready chan struct{}

	mu            sync.Mutex
	signingIn     bool
	user          *user // nil before sign-in
	configuration configuration
	keys          keyring
	rules         []*rule
	selected      string                   // the group that another user has selected for ours, if any
	subscriptions map[string]*subscription // by Call-ID
}

func startClient(h *Handset) *client {
	c := &client{
		handset: h, kit: h.config.Kit, quirks: h.quirks,
		network:  h.config.Radio.Network(h.config.Network),
		receiver: locate.NewReceiver(h.config.Sky),
		clientID: newURN(),
		ready:    make(chan struct{}),

		subscriptions: map[string]*subscription{},
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	for _, q := range []**queue{&c.userInput, &c.inbox, &c.statuses} {
		*q = newQueue(c.quirks[slow])
		c.tasks.Go(func() { (*q).run(c.ctx) })
	}
	c.calls = newSwitchboard(c)
	c.tasks.Go(func() { c.calls.jobs.run(c.ctx) })
	c.sip = newSIPStack(c)
	c.registration = newRegistration(c)

	edges := h.config.Button.Edges(c.ctx)
	c.tasks.Go(func() {
		for pressed := range edges {
			c.userInput.put(func() { c.pushToTalk(pressed) })
		}
	})
	c.tasks.Go(func() { c.receiver.Run(c.ctx, c.applyRules) })
	c.spawn("registration", c.registration.maintain)
	return c
}

func (c *client) stop() error {
	alive := c.ctx.Err() == nil
	c.cancel()
	c.tasks.Wait()
	if alive && c.handset.config.Radio.State().Attached {
		ctx, cancel := context.WithTimeout(context.Background(), farewell)
		defer cancel()
		_ = c.registration.end(ctx) // The power goes whatever the answer.
	}
	return c.sip.close()
}

// spawn runs a task that ends with the client. Only startClient and other tasks may call it.
func (c *client) spawn(what string, task func(context.Context) error) {
	c.tasks.Go(func() { c.report(what, task(c.ctx)) })
}

// report logs why something failed, unless that is because the handset is being switched off.
func (c *client) report(what string, err error) {
	if err != nil && c.ctx.Err() == nil {
		c.handset.logf("%s: %v", what, err)
	}
}

// awaitService waits until the radio is attached, or until it is not.
func (c *client) awaitService(ctx context.Context, attached bool) error {
	for radio := c.handset.config.Radio; ; {
		changed := radio.Watch()
		if radio.State().Attached == attached {
			return ctx.Err()
		}
		if err := await(ctx, changed); err != nil {
			return err
		}
	}
}

// newURN returns a random UUID as a URN (RFC 4122 4.4).
func newURN() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // It never fails.
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
