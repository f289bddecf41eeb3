// Package sipua is a SIP endpoint over UDP and TCP, for either side of a call.
//
// sipgo's client and server transactions decide what is sent and when: they
// retransmit, absorb retransmissions and time out. The sockets and the parser are
// ours, since a tester needs each message's bytes, order and time.
package sipua

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

// Limits on what a peer can make an endpoint hold. Past them, a connection is closed, and a request takes the place
// of the one that was answered longest ago. If all are INVITEs or await an answer, it gets 503.
const (
	maxTransactions = 8192
	maxConnections  = 256
)

// ErrClosed is the error of anything that [Endpoint.Close] ended.
var ErrClosed = errors.New("the SIP endpoint is closed")

// Flow is the way that a message takes.
type Flow struct {
	Transport     mcx.Transport
	Local, Remote netip.AddrPort
}

func (f Flow) String() string {
	return fmt.Sprintf("%s between %s and %s", f.Transport, f.Local, f.Remote)
}

// Frame is one message, keep-alive or piece of malformed input, sent or received.
type Frame struct {
	// Traffic has Inbound set for what this endpoint received, and no Clear. Its Wire
	// is nil only in the report of a TCP message that has stalled halfway.
	mcx.Traffic
	// Message is nil for a keep-alive. With Err, it is nil or holds what could be read.
	Message        *sipmsg.Message
	Err            error // why the input is malformed
	Retransmission bool
	KeepAlive      bool
}

// Options configures an endpoint. Any may be left out.
type Options struct {
	// Network carries the traffic. Nil means [network.Host].
	Network network.Network
	// Handler gets each new request, ACK and CANCEL included, one at a time and in
	// order of arrival. It may send, and wait for responses; later requests queue
	// meanwhile. With no Handler, requests get 501.
	Handler func(*Request)
	// Probed, if set, answers each OPTIONS in place of Handler, and with no transaction (RFC 3261 8.2.7).
	// So it gets retransmissions too. It must not block.
	Probed func(req *sipmsg.Message, at time.Time) (res *sipmsg.Message)
	// Tap gets every frame, one at a time and in order: a received one before anything acts on it,
	// and a sent one just before it is written. It must not block, change the frame or call the endpoint.
	Tap func(Frame)
	// Rewrite gives the bytes to send for m in place of m.Bytes(), or nil to lose it. It is
	// called for each transmission, from any goroutine, and is bound by the rules for Tap.
	Rewrite func(m *sipmsg.Message, flow Flow) []byte
}

// Endpoint sends and receives SIP on any number of ports. Its methods may be called from any goroutine.
type Endpoint struct {
	options Options
	ctx     context.Context // ends at Close
	cancel  context.CancelFunc
	wg      sync.WaitGroup
	tags    maphash.Seed // for responses that have no transaction
	queue   chan *Request
	dialing chan struct{} // a lock, so that a flow gets one connection

	// order makes the stamps, the tap and the queue agree. It is taken before mu.
	order sync.Mutex

	mu      sync.Mutex
	ports   map[netip.AddrPort]*port
	links   map[*link]struct{}
	pairs   []Pair
	servers map[serverKey]*Request
	clients map[clientKey]*Transaction
	// answered holds each INVITE that has a 2xx, by what its ACK will bear.
	answered map[ackKey]*Request
	// completed holds each *Request of servers that is no INVITE and has its final response, oldest first.
	completed list.List
}

// New returns an endpoint that listens nowhere yet.
func New(options Options) *Endpoint {
	if options.Network == nil {
		options.Network = network.Host{}
	}
	e := &Endpoint{
		options:  options,
		tags:     maphash.MakeSeed(),
		queue:    make(chan *Request, maxTransactions),
		dialing:  make(chan struct{}, 1),
		ports:    map[netip.AddrPort]*port{},
		links:    map[*link]struct{}{},
		servers:  map[serverKey]*Request{},
		clients:  map[clientKey]*Transaction{},
		answered: map[ackKey]*Request{},
	}
	e.ctx, e.cancel = context.WithCancel(context.Background())
	e.wg.Go(e.dispatch)
	return e
}

func (e *Endpoint) dispatch() {
	for {
		select {
		case r := <-e.queue:
			switch {
			case e.ctx.Err() != nil:
			case e.options.Handler != nil:
				e.options.Handler(r)
			default:
				_ = r.Reply(501) // fails for ACK and CANCEL, which need no answer
			}
		case <-e.ctx.Done():
			return
		}
	}
}

// Close ends every socket, transaction and goroutine, and waits for a running
// Handler to return, so a Handler must not call it. Nothing is tapped afterwards.
func (e *Endpoint) Close() error {
	e.order.Lock()
	e.mu.Lock()
	e.cancel()
	ports, links := slices.Collect(maps.Values(e.ports)), slices.Collect(maps.Keys(e.links))
	servers, clients := slices.Collect(maps.Values(e.servers)), slices.Collect(maps.Values(e.clients))
	e.mu.Unlock()
	e.order.Unlock()

	for _, p := range ports {
		p.close()
	}
	for _, l := range links {
		e.drop(l)
	}
	for _, r := range servers {
		r.tx.Terminate()
	}
	for _, t := range clients {
		t.fail(ErrClosed)
		t.tx.Terminate()
	}
	e.wg.Wait()
	return nil
}

// spawn runs f on a goroutine that Close waits for, unless the endpoint is closed.
func (e *Endpoint) spawn(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() == nil {
		e.wg.Go(f)
	}
}

// record stamps a frame and taps it. Then, still in order, it calls then, which may be nil.
func (e *Endpoint) record(f Frame, flow Flow, then func(at time.Time)) {
	f.Transport, f.From, f.To = flow.Transport, flow.Local, flow.Remote
	if f.Inbound {
		f.From, f.To = f.To, f.From
	}
	if f.Protocol == "" {
		f.Protocol = mcx.SIP
	}
	switch {
	case f.Err != nil:
		f.Summary = "malformed SIP: " + f.Err.Error()
	case f.KeepAlive:
		f.Summary = "keep-alive"
	case f.Retransmission:
		f.Summary = f.Message.Summary() + ", again"
	default:
		f.Summary = f.Message.Summary()
	}
	e.order.Lock()
	defer e.order.Unlock()
	if e.ctx.Err() != nil {
		return
	}
	f.At = time.Now()
	if e.options.Tap != nil {
		e.options.Tap(f)
	}
	if then != nil {
		then(f.At)
	}
}
