package sipua

import (
	"cmp"
	"container/list"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"mcxbench/mcx/sipmsg"
)

// answerLimit is how long a request may go without a final response before it is forgotten.
const answerLimit = 10 * time.Minute

// Why a response was not sent.
var (
	ErrCancelled = errors.New("the request was cancelled")
	ErrAnswered  = errors.New("the request needs no further response")
)

// Request is a received request and its server transaction.
//
// The endpoint itself answers a CANCEL, with 200 or 481, and ends the INVITE with
// 487. It sends 100 to an INVITE that has had no response for 200 ms.
type Request struct {
	*sipmsg.Message
	At   time.Time // of arrival
	Flow Flow
	// Invite is the request that an ACK or CANCEL belongs to, or nil if there is none.
	Invite *Request

	e         *Endpoint
	key       serverKey
	tag       string
	tx        *sip.ServerTx
	expiry    *time.Timer
	place     *list.Element // in e.completed, under e.mu
	cancelled chan struct{}
	acked     chan struct{}
	turn      chan struct{} // a lock, held through each response

	mu    sync.Mutex
	last  *sipmsg.Message // the latest response
	sent  bool            // whether last has been transmitted
	reply Flow
}

func (e *Endpoint) newRequest(m *sipmsg.Message, f Flow) *Request {
	return &Request{
		Message: m, Flow: f, e: e, key: keyOf(m, f), tag: cmp.Or(m.To().Tag(), sipmsg.NewID()),
		cancelled: make(chan struct{}), acked: make(chan struct{}), turn: make(chan struct{}, 1),
		reply: e.replyFlow(m.Via(), f),
	}
}

// Cancelled is closed when a CANCEL ends this INVITE.
func (r *Request) Cancelled() <-chan struct{} { return r.cancelled }

// Acked is closed when the ACK for this INVITE's final response arrives.
func (r *Request) Acked() <-chan struct{} { return r.acked }

// Reply sends a response that has nothing but its status.
func (r *Request) Reply(status int) error {
	return r.Respond(sipmsg.NewResponse(r.Message, status))
}

// Respond sends res, made with [sipmsg.NewResponse], before it returns. It adds the
// To tag, received and rport to a copy. It may be called later and from any
// goroutine. A 2xx to an INVITE is sent again until its ACK comes.
func (r *Request) Respond(res *sipmsg.Message) error {
	if r.Method == "ACK" || r.Method == "CANCEL" {
		return ErrAnswered
	}
	if res.IsRequest() || res.Status < 100 || res.Status > 699 {
		return fmt.Errorf("%s is not a response", res.Summary())
	}
	return r.respond(res, false)
}

// respond sends res. With ending, it is the 487 of a cancelled INVITE.
func (r *Request) respond(res *sipmsg.Message, ending bool) error {
	r.turn <- struct{}{}
	defer func() { <-r.turn }()
	switch {
	case r.e.ctx.Err() != nil:
		return ErrClosed
	case isClosed(r.cancelled) && !ending:
		return ErrCancelled
	case r.final() != nil || isClosed(r.tx.Done()):
		return ErrAnswered
	}
	res = res.Clone()
	complete(res, r.Flow, r.tag)
	if err := r.reconnect(); err != nil {
		return fmt.Errorf("sending %s: %w", res.Summary(), err)
	}
	accepts := r.Method == "INVITE" && res.Status/100 == 2
	if accepts {
		r.e.mu.Lock()
		r.e.answered[r.key.ackKey] = r
		r.e.mu.Unlock()
	}
	r.mu.Lock()
	if isClosed(r.cancelled) && !ending { // meanwhile
		r.mu.Unlock()
		return ErrCancelled
	}
	r.last, r.sent = res, false
	r.mu.Unlock()

	// An ACK over TCP may end the transaction at once, which is no failure.
	if err := r.tx.Respond(normalResponse(res)); errors.Is(err, sip.ErrTransactionTransport) {
		if r.e.ctx.Err() != nil { // meanwhile
			return ErrClosed
		}
		return err
	}
	if accepts {
		r.e.spawn(func() { r.repeat(res) })
	} else if r.Method != "INVITE" && res.Status >= 200 {
		r.e.completes(r)
	}
	return nil
}

// reconnect opens a connection for responses if the request's has ended (RFC 3261 18.2.2).
func (r *Request) reconnect() error {
	f := r.e.replyFlow(r.Via(), r.Flow)
	r.mu.Lock()
	r.reply = f
	r.mu.Unlock()
	return r.e.connect(r.e.ctx, f)
}

// write is sipgo's order to send the latest response. Before there is one, it is sipgo's own 100.
func (r *Request) write(sip.Message) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.last == nil {
		r.last = sipmsg.NewResponse(r.Message, 100)
		complete(r.last, r.Flow, "")
	}
	err := r.e.transmit(r.last, r.reply, r.sent)
	r.sent = true
	if r.last.Status < 200 {
		return nil // the final response may yet find a way, so the transaction must live
	}
	return err
}

// repeat sends a 2xx again until its ACK comes, over any transport (RFC 3261 13.3.1.4).
func (r *Request) repeat(res *sipmsg.Message) {
	for wait := sip.T1; ; wait = min(2*wait, sip.T2) {
		select {
		case <-r.acked:
			return
		case <-r.tx.Done(): // after 64*T1, or at Close
			return
		case <-time.After(wait):
		}
		if r.reconnect() == nil {
			_ = r.tx.Respond(normalResponse(res)) // there is nobody to tell; the ACK then fails to come
		}
	}
}

func (r *Request) responded() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last != nil
}

func (r *Request) final() *sipmsg.Message {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.last == nil || r.last.Status < 200 {
		return nil
	}
	return r.last
}

func (r *Request) expire() {
	if r.final() == nil {
		r.tx.Terminate()
	}
}

// takeAck reports whether ack is for this INVITE's final response, and whether it came before.
func (r *Request) takeAck(ack *sipmsg.Message) (matches, again bool) {
	res := r.final()
	if res == nil || res.Status < 300 && !strings.EqualFold(ack.To().Tag(), res.To().Tag()) {
		return false, false
	}
	r.mu.Lock()
	if again = isClosed(r.acked); !again {
		close(r.acked)
	}
	r.mu.Unlock()
	if res.Status >= 300 && !again {
		_ = r.tx.Receive(normalRequest(ack, r.Flow)) // it fails only for another method
	}
	return true, again
}

// cancelInvite carries out a CANCEL (RFC 3261 9.2). If a response is lost, the CANCEL comes again.
func (r *Request) cancelInvite() {
	if r.Invite == nil {
		_ = r.respond(sipmsg.NewResponse(r.Message, 481), false)
		return
	}
	ok := sipmsg.NewResponse(r.Message, 200)
	complete(ok, r.Flow, r.Invite.tag)
	_ = r.respond(ok, false)
	if isClosed(r.Invite.cancelled) {
		_ = r.Invite.respond(sipmsg.NewResponse(r.Invite.Message, 487), true)
	}
}

// markCancelled shuts out the handler's responses, unless it is too late.
func (r *Request) markCancelled() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if (r.last == nil || r.last.Status < 200) && !isClosed(r.cancelled) {
		close(r.cancelled)
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
