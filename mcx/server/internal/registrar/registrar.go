// Package registrar is the IMS side of the server for one handset: REGISTER with
// AKA (RFC 3310, TS 24.229), sec-agree and IPsec (TS 33.203), and the reg event (RFC 3680).
//
// It starts from the USIM's sequence number in the settings and resynchronises, so a
// registration may be challenged twice. Guessing a higher one from the clock would
// move the card's counter for every other network that it meets.
package registrar

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// Config is what a registrar needs. Its callbacks run one at a time. They may call
// Binding and Admit, but no other method.
type Config struct {
	Endpoint *sipua.Endpoint
	// Address is the unprotected port on which Endpoint listens. The protected ones open beside it.
	Address    netip.AddrPort
	Identities mcx.Identities
	USIM       aka.Settings
	IPsec      ipsec.Settings
	// OmitQOP leaves qop="auth" out of challenges. Answers are taken with it or without.
	OmitQOP bool

	// Inspect sees each authenticated REGISTER that would make or refresh the
	// binding, before its 200, and may refuse it. It may be nil.
	Inspect func(*sipua.Request) *Refusal
	// OnOutcome hears of each REGISTER once it is answered, and of expiry. It may be nil.
	OnOutcome func(Outcome)
	// Install puts associations into force. Nil means [ipsec.Install]; tests in memory have no kernel.
	Install func(ipsec.Agreement) (Associations, error)
}

// Associations is what [ipsec.Install] returns.
type Associations interface {
	Counters() (ipsec.Counters, error)
	Close() error
}

// Refusal is a reason to turn down an authenticated REGISTER.
type Refusal struct {
	Status   int
	Warning  string // the text of a Warning 399, such as "101 service authorisation failed"
	Findings []mcx.Finding
}

// Kind is what became of a REGISTER.
type Kind string

// The kinds of outcome.
const (
	Challenged   Kind = "challenged"
	Registered   Kind = "registered"
	Refreshed    Kind = "refreshed"
	Deregistered Kind = "de-registered"
	// Queried is a REGISTER that got 200 and changed nothing.
	Queried Kind = "queried"
	// Refused has a Finding that says why. For a reused nonce the response is a new 401.
	Refused Kind = "refused"
	// Expired has no request and no response.
	Expired Kind = "expired"
	// SubscriptionRefused is about a SUBSCRIBE to the reg event.
	SubscriptionRefused Kind = "subscription refused"
	// Failed is the bench's own failure, in Err.
	Failed Kind = "failed"
)

// Outcome is what became of one request.
type Outcome struct {
	Kind     Kind
	At       time.Time // when the request arrived
	Request  *sipua.Request
	Response *sipmsg.Message
	Findings []mcx.Finding // all are warnings, unless the request was refused
	Err      error
}

// Registrar keeps one handset's registration.
type Registrar struct {
	Config
	ctx       context.Context // ends at Close
	cancel    context.CancelFunc
	centre    *aka.Network
	protected netip.AddrPort // our protected server port, with IPsec

	// turn is a lock held through each request and timer, which may wait for a connection. It guards what follows.
	turn          chan struct{}
	challenges    []*challenge // the latest last
	channels      []*channel
	subscriptions []*subscription
	timers        map[*time.Timer]struct{}
	removalErr    error

	// binding is replaced with both turn and mu held, and may be read with either.
	mu      sync.Mutex
	binding *binding
}

// New returns a registrar. With IPsec it opens the protected server port; see [ipsec.Settings.Probe] for the kernel.
func New(c Config) (*Registrar, error) {
	centre, err := aka.NewNetwork(c.USIM)
	if err != nil {
		return nil, fmt.Errorf("registrar: %w", err)
	}
	if problems := c.IPsec.Validate(); len(problems) > 0 {
		return nil, fmt.Errorf("registrar: %s: %s", problems[0].Key, problems[0].Text)
	}
	if c.Install == nil {
		c.Install = func(a ipsec.Agreement) (Associations, error) { return ipsec.Install(a) }
	}
	c.Identities = c.Identities.WithDefaults()
	g := &Registrar{Config: c, centre: centre, turn: make(chan struct{}, 1), timers: map[*time.Timer]struct{}{}}
	if c.IPsec.Enabled {
		g.protected, err = c.Endpoint.Listen(netip.AddrPortFrom(c.Address.Addr(), uint16(c.IPsec.ServerPort)))
		if err != nil {
			return nil, fmt.Errorf("ipsec_server_port: %w", err)
		}
	}
	g.ctx, g.cancel = context.WithCancel(context.Background())
	return g, nil
}

// Handle answers r, and returns true, if it is a REGISTER or a SUBSCRIBE to the reg event.
func (g *Registrar) Handle(r *sipua.Request) bool {
	event, _ := sipmsg.ParseToken(r.Get("Event")) // a malformed one is not reg
	switch {
	case r.Method == "REGISTER":
		g.inTurn(func() { g.register(r) })
	case r.Method == "SUBSCRIBE" && event.Is("reg"):
		g.inTurn(func() { g.subscribe(r, event) })
	default:
		return false
	}
	return true
}

// Close removes every association and protected port, and stops every timer. Call it before the
// endpoint's Close, so that connections end while their associations last. It may be called again.
func (g *Registrar) Close() error {
	g.cancel()
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	for t := range g.timers {
		g.stop(t)
	}
	for len(g.channels) > 0 {
		g.closeChannel(g.channels[0])
	}
	if g.protected.IsValid() {
		g.Endpoint.Unlisten(g.protected)
	}
	g.setBinding(nil)
	return g.removalErr
}

func (g *Registrar) inTurn(f func()) {
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	if g.ctx.Err() == nil {
		f()
	}
}

// after runs f in its turn once d has passed, unless it is stopped first.
func (g *Registrar) after(d time.Duration, f func()) *time.Timer {
	var t *time.Timer
	t = time.AfterFunc(d, func() {
		g.inTurn(func() {
			if _, live := g.timers[t]; live {
				delete(g.timers, t)
				f()
			}
		})
	})
	g.timers[t] = struct{}{}
	return t
}

func (g *Registrar) stop(t *time.Timer) {
	if t != nil {
		t.Stop()
		delete(g.timers, t)
	}
}

// conclude sends an outcome's response and reports it.
func (g *Registrar) conclude(o Outcome) {
	if o.At = time.Now(); o.Request != nil {
		o.At = o.Request.At
		// The handset may have closed its connection, so this is not the bench's failure.
		if err := o.Request.Respond(o.Response); err != nil && !errors.Is(err, sipua.ErrClosed) {
			o.Findings = append(o.Findings, warning(o.Request.Method+" Via", err.Error(), "a way back for the response", "RFC 3261 18.2.2"))
		}
	}
	if g.OnOutcome != nil {
		g.OnOutcome(o)
	}
}

// refuse builds a refusal whose Warning tells the handset's developer the first reason.
func (g *Registrar) refuse(r *sipua.Request, status int, findings ...mcx.Finding) Outcome {
	res := sipmsg.NewResponse(r.Message, status)
	res.Add("Warning", g.warn(findings[0].Field+": got "+findings[0].Got))
	return Outcome{Kind: Refused, Response: res, Findings: findings}
}

func (g *Registrar) warn(text string) string {
	return "399 " + g.Identities.Domain + " " + sipmsg.Quote(text)
}

func finding(field, got, want, clause string) mcx.Finding {
	return mcx.Finding{Field: field, Got: got, Want: want, Clause: clause}
}

func warning(field, got, want, clause string) mcx.Finding {
	return mcx.Finding{Field: field, Got: got, Want: want, Clause: clause, Warning: true}
}

// shown quotes the start of what a handset sent.
func shown(s string) string {
	if s == "" {
		return "nothing"
	}
	return fmt.Sprintf("%.400q", s)
}
