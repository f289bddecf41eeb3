package sipua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

// maxProvisional is how many provisional responses a transaction keeps. The tap still gets the rest.
const maxProvisional = 256

// ErrTimeout says that a request had no final response, or an INVITE none at all, in 32 s.
var ErrTimeout = errors.New("no response in 32 s")

// Response is a received response.
type Response struct {
	*sipmsg.Message
	At   time.Time // of arrival
	Flow Flow
}

// Transaction is a request that we sent, and its responses.
type Transaction struct {
	Request *sipmsg.Message // as sent, with its Via
	Flow    Flow

	e       *Endpoint
	key     clientKey
	tx      *sip.ClientTx
	turn    chan struct{} // a lock, held while sipgo starts or takes a response
	done    chan struct{}
	written bool // guarded by sipgo, which writes one message at a time

	mu        sync.Mutex
	responses []*Response
	taken     int           // by Next
	changed   chan struct{} // closed and replaced with each response
	final     *Response
	err       error
	ack       *sipmsg.Message
}

// clientKey matches a response to its transaction (RFC 3261 17.1.3).
type clientKey struct{ branch, method string }

func clientKeyOf(m *sipmsg.Message) clientKey {
	_, method := m.CSeq()
	return clientKey{strings.ToLower(m.Via().Branch()), method}
}

// FlowTo returns the flow from one of our ports to a SIP URI, by its transport
// parameter, or else over UDP. The URI must name an IP address: there is no DNS on a bench.
func FlowTo(local netip.AddrPort, uri sipmsg.URI) (Flow, error) {
	transport := mcx.Transport(strings.ToUpper(cmp.Or(uri.Params.Get("transport"), string(mcx.UDP))))
	if uri.Scheme != "sip" || transport != mcx.UDP && transport != mcx.TCP {
		return Flow{}, fmt.Errorf("cannot reach %s: want a sip URI over UDP or TCP", uri)
	}
	addr, err := netip.ParseAddr(uri.Host)
	if err != nil {
		return Flow{}, fmt.Errorf("cannot reach %s: its host is not an IP address", uri)
	}
	return Flow{transport, local, netip.AddrPortFrom(addr.Unmap(), cmp.Or(uri.Port, defaultPort))}, nil
}

// Send sends a copy of a request, with a Via added unless it has one, before it
// returns. f.Local is one of our ports. A TCP flow with no connection gets one, and
// ctx bounds only that. An ACK goes by [Transaction.Ack].
func (e *Endpoint) Send(ctx context.Context, req *sipmsg.Message, f Flow) (*Transaction, error) {
	if !req.IsRequest() || req.Method == "ACK" {
		return nil, fmt.Errorf("%s starts no transaction", req.Summary())
	}
	if f.Transport != mcx.UDP && f.Transport != mcx.TCP {
		return nil, fmt.Errorf("sending %s: the transport is %q, want UDP or TCP", req.Summary(), f.Transport)
	}
	if err := e.connect(ctx, f); err != nil {
		return nil, fmt.Errorf("sending %s over %s: %w", req.Summary(), f, err)
	}
	t := &Transaction{
		Request: e.withVia(req, f), Flow: f, e: e,
		turn: make(chan struct{}, 1), done: make(chan struct{}), changed: make(chan struct{}),
	}
	t.key = clientKeyOf(t.Request)
	t.tx = sip.NewClientTx(t.key.branch, normalRequest(req, f), wire{f, t.write}, quiet())
	t.tx.OnTerminate(func(_ string, err error) { t.ended(err) })

	t.turn <- struct{}{}
	defer func() { <-t.turn }()
	if err := e.enrol(t); err != nil {
		return nil, err
	}
	if err := t.tx.Init(); err != nil {
		t.tx.Terminate()
		return nil, t.failure()
	}
	return t, nil
}

func (e *Endpoint) enrol(t *Transaction) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() != nil {
		return ErrClosed
	}
	if e.clients[t.key] != nil {
		return fmt.Errorf("sending %s: branch %s is in use", t.Request.Summary(), t.key.branch)
	}
	e.clients[t.key] = t
	return nil
}

func (e *Endpoint) withVia(req *sipmsg.Message, f Flow) *sipmsg.Message {
	req = req.Clone()
	if req.Has("Via") {
		return req
	}
	sentBy, params := f.Local, sipmsg.Params{{Name: "branch", Value: sip.RFC3261BranchMagicCookie + sipmsg.NewID()}}
	if p, ok := e.pair(f); ok {
		sentBy = p.LocalServer
	} else if f.Transport == mcx.UDP {
		params = params.With("rport", "")
	}
	via := sipmsg.Via{Transport: string(f.Transport), Host: sentBy.Addr().WithZone("").String(), Port: sentBy.Port(), Params: params}
	req.Headers = slices.Insert(req.Headers, 0, sipmsg.Header{Name: "Via", Value: via.String()})
	return req
}

// write is sipgo's order to send the request, or the ACK for a refusal.
func (t *Transaction) write(m sip.Message) error {
	if req, ok := m.(*sip.Request); ok && req.IsAck() {
		return nil // sent by take, which has the response
	}
	err := t.e.transmit(t.Request, t.Flow, t.written)
	if t.written = true; err != nil {
		t.fail(err)
	}
	return err
}

func (t *Transaction) ended(err error) {
	if errors.Is(err, sip.ErrTransactionTimeout) {
		t.fail(fmt.Errorf("%s: %w", t.Request.Summary(), ErrTimeout))
	}
	t.e.mu.Lock()
	defer t.e.mu.Unlock()
	delete(t.e.clients, t.key)
}

func (t *Transaction) fail(err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !isClosed(t.done) {
		t.err = err
		close(t.done)
	}
}

func (t *Transaction) failure() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.err
}

// receiveResponse records a response, and hands it to its transaction if it has one.
func (e *Endpoint) receiveResponse(m *sipmsg.Message, f Flow) {
	e.mu.Lock()
	t := e.clients[clientKeyOf(m)]
	e.mu.Unlock()
	if t == nil {
		e.record(inbound(m, false), e.actual(f), nil)
		return
	}
	t.turn <- struct{}{}
	defer func() { <-t.turn }()

	t.mu.Lock()
	again := slices.ContainsFunc(t.responses, func(r *Response) bool { return string(r.Raw) == string(m.Raw) }) ||
		t.final != nil && t.final.Status == m.Status
	final, ack := t.final, t.ack
	t.mu.Unlock()
	res := &Response{Message: m, Flow: f}
	e.record(inbound(m, again), e.actual(f), func(at time.Time) { res.At = at })

	switch {
	case final == nil && !again:
		t.take(res)
	case ack != nil && m.Status >= 200:
		// sipgo would hold this ACK back for T2, and the socket's reader with it.
		_ = e.transmit(ack, t.Flow, true) // if it is lost, the response comes again
	}
}

// take runs a response through sipgo's state machine, and keeps it if that passes it up.
func (t *Transaction) take(res *Response) {
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		t.tx.Receive(normalResponse(res.Message))
	}()
	select {
	case <-t.tx.Responses():
		<-finished
	case <-finished:
		return
	}
	var ack *sipmsg.Message
	if t.Request.Method == "INVITE" && res.Status >= 300 {
		ack = t.sibling("ACK", res.Get("To"))
		_ = t.e.transmit(ack, t.Flow, false) // if it is lost, the response comes again
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if isClosed(t.done) || res.Status < 200 && len(t.responses) >= maxProvisional {
		return
	}
	t.responses = append(t.responses, res)
	close(t.changed)
	t.changed = make(chan struct{})
	if res.Status >= 200 {
		t.final, t.ack = res, ack
		close(t.done)
	}
}

// sibling builds a CANCEL, or the ACK for a refusal, both of which share the INVITE's branch (RFC 3261 9.1, 17.1.1.3).
func (t *Transaction) sibling(method, to string) *sipmsg.Message {
	m := &sipmsg.Message{Method: method, URI: t.Request.URI}
	for _, name := range []string{"Via", "Max-Forwards", "Route", "From", "Call-ID"} {
		for _, v := range t.Request.All(name) {
			m.Add(name, v)
		}
	}
	n, _ := t.Request.CSeq()
	m.Add("To", to)
	m.Add("CSeq", fmt.Sprintf("%d %s", n, method))
	return m
}

// Done is closed when the final response has come or the transaction has failed.
func (t *Transaction) Done() <-chan struct{} { return t.done }

// Final waits for the final response.
func (t *Transaction) Final(ctx context.Context) (*Response, error) {
	select {
	case <-t.done:
	case <-ctx.Done():
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.final != nil {
		return t.final, nil
	}
	return nil, cmp.Or(t.err, ctx.Err())
}

// Next waits for the next response, provisional or final. After the final one, it gives that again.
func (t *Transaction) Next(ctx context.Context) (*Response, error) {
	for {
		t.mu.Lock()
		if t.taken < len(t.responses) {
			defer t.mu.Unlock()
			t.taken++
			return t.responses[t.taken-1], nil
		}
		changed, over := t.changed, isClosed(t.done)
		t.mu.Unlock()
		if over {
			return t.Final(ctx)
		}
		select {
		case <-changed:
		case <-t.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Ack sends the ACK for this INVITE's 2xx, made with [Dialog.NewAck], on the INVITE's flow,
// and again whenever the 2xx is repeated. Any other final response is acknowledged unasked.
func (t *Transaction) Ack(ctx context.Context, ack *sipmsg.Message) error {
	if err := t.e.connect(ctx, t.Flow); err != nil {
		return fmt.Errorf("sending ACK over %s: %w", t.Flow, err)
	}
	ack = t.e.withVia(ack, t.Flow)
	t.mu.Lock()
	t.ack = ack
	t.mu.Unlock()
	return t.e.transmit(ack, t.Flow, false)
}

// Cancel sends CANCEL for this INVITE, once it has a provisional response (RFC 3261
// 9.1). It returns the CANCEL's own transaction, or [ErrAnswered] if it is too late.
func (t *Transaction) Cancel(ctx context.Context) (*Transaction, error) {
	t.mu.Lock()
	changed, heard := t.changed, len(t.responses) > 0
	t.mu.Unlock()
	if !heard {
		select {
		case <-changed:
		case <-t.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	if isClosed(t.done) {
		return nil, cmp.Or(t.failure(), ErrAnswered)
	}
	return t.e.Send(ctx, t.sibling("CANCEL", t.Request.Get("To")), t.Flow)
}
