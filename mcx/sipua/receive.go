package sipua

import (
	"errors"
	"hash/maphash"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

// ackKey is what an INVITE and each of its ACKs share.
type ackKey struct {
	peer            netip.Addr
	callID, fromTag string
	sequence        uint32
}

// serverKey matches a request to its transaction. It joins the fields of RFC 3261
// 17.2.3's two rules, and so serves peers with and without the branch's magic cookie.
type serverKey struct {
	ackKey
	branch, host string
	port         uint16
	method       string
}

func keyOf(m *sipmsg.Message, f Flow) serverKey {
	via := m.Via()
	n, _ := m.CSeq()
	return serverKey{
		ackKey{f.Remote.Addr(), m.CallID(), strings.ToLower(m.From().Tag()), n},
		strings.ToLower(via.Branch()), strings.ToLower(via.Host), via.Port, m.Method,
	}
}

func inbound(m *sipmsg.Message, again bool) Frame {
	return Frame{Traffic: mcx.Traffic{Inbound: true, Wire: m.Raw}, Message: m, Retransmission: again}
}

// receive takes one datagram, or one frame of a stream.
func (e *Endpoint) receive(data []byte, f Flow) {
	m, err := sipmsg.Parse(data)
	if err == nil && f.Transport == mcx.TCP && !m.Has("Content-Length") {
		err = &sipmsg.Error{Field: "Content-Length", Text: "missing, but needed over TCP (RFC 3261 18.3)", Status: 400}
	}
	switch {
	case err != nil:
		e.refuse(m, err, f)
	case !m.IsRequest():
		e.receiveResponse(m, f)
	case m.Method == "ACK":
		e.receiveAck(m, f)
	case m.Method == "OPTIONS" && e.options.Probed != nil:
		e.receiveProbe(m, f)
	default:
		e.receiveRequest(m, f)
	}
}

// receiveProbe answers an OPTIONS and keeps nothing of it. A retransmission gets the same To tag.
func (e *Endpoint) receiveProbe(m *sipmsg.Message, f Flow) {
	var at time.Time
	e.record(inbound(m, false), e.actual(f), func(stamp time.Time) { at = stamp })
	if at.IsZero() {
		return // the endpoint has closed
	}
	res := e.options.Probed(m, at)
	complete(res, f, strconv.FormatUint(maphash.Bytes(e.tags, m.Raw), 36))
	_ = e.transmit(res, e.replyFlow(m.Via(), f), false) // if it is lost, the request comes again
}

// refuse records malformed input, and answers it if it is a request that names a way back.
func (e *Endpoint) refuse(m *sipmsg.Message, err error, f Flow) {
	frame := inbound(m, false)
	frame.Err = err
	e.record(frame, e.actual(f), nil)
	if fault, ok := errors.AsType[*sipmsg.Error](err); ok && m.IsRequest() && m.Method != "ACK" && m.Has("Via") {
		e.answerStateless(m, f, fault.Status, err.Error())
	}
}

// answerStateless sends a response once. If it is lost, the request comes again.
func (e *Endpoint) answerStateless(m *sipmsg.Message, f Flow, status int, why string) {
	res := sipmsg.NewResponse(m, status)
	res.Add("Warning", "399 "+f.Local.String()+" "+sipmsg.Quote(why))
	complete(res, f, sipmsg.NewID())
	_ = e.transmit(res, e.replyFlow(m.Via(), f), false)
}

// complete adds to a response the To tag, and to its Via where the request really came from (RFC 3261 18.2.1, RFC 3581).
func complete(res *sipmsg.Message, f Flow, tag string) {
	if to, err := sipmsg.ParseAddress(res.Get("To")); err == nil && to.Tag() == "" && res.Status > 100 {
		res.Set("To", res.Get("To")+";tag="+tag)
	}
	via, source := res.Via(), f.Remote.Addr().WithZone("")
	if named, _ := netip.ParseAddr(via.Host); via.Host == "" || named == source && !via.Params.Has("rport") {
		return
	}
	if via.Params.Has("rport") {
		via.Params = via.Params.With("rport", strconv.Itoa(int(f.Remote.Port())))
	}
	via.Params = via.Params.With("received", source.String())
	for i, h := range res.Headers {
		if h.Is("Via") {
			list := sipmsg.SplitList(h.Value)
			list[0] = via.String()
			res.Headers[i].Value = strings.Join(list, ", ")
			return
		}
	}
}

func (e *Endpoint) receiveRequest(m *sipmsg.Message, f Flow) {
	r := e.newRequest(m, f)
	e.makeRoom(r.key)
	r.tx = sip.NewServerTx(r.key.branch, normalRequest(m, f), wire{f, r.write}, quiet())
	r.tx.OnTerminate(func(string, error) { e.forget(r) })
	invite := r.key
	invite.method = "INVITE"

	e.mu.Lock()
	earlier := e.servers[r.key]
	full := len(e.servers) >= maxTransactions || len(e.queue) == cap(e.queue)
	if earlier == nil && !full && e.ctx.Err() == nil {
		e.servers[r.key] = r
		_ = r.tx.Init() // it only starts timers
		r.expiry = time.AfterFunc(answerLimit, r.expire)
	}
	if m.Method == "CANCEL" {
		r.Invite = e.servers[invite]
	}
	e.mu.Unlock()

	switch {
	case earlier != nil:
		e.record(inbound(m, true), e.actual(f), nil)
		if m.Method != "INVITE" || earlier.responded() { // else sipgo would never send its 100
			_ = earlier.tx.Receive(normalRequest(m, f)) // it fails only for another method
		}
	case full:
		e.record(inbound(m, false), e.actual(f), nil)
		e.answerStateless(m, f, 503, "too many requests at once")
	case m.Method == "CANCEL":
		if r.Invite != nil {
			r.Invite.markCancelled()
		}
		e.hand(r)
		r.cancelInvite()
	default:
		e.hand(r)
	}
}

func (e *Endpoint) receiveAck(m *sipmsg.Message, f Flow) {
	r := e.newRequest(m, f)
	key := r.key
	key.method = "INVITE"
	e.mu.Lock()
	if r.Invite = e.servers[key]; r.Invite == nil {
		r.Invite = e.answered[key.ackKey]
	}
	e.mu.Unlock()
	if r.Invite != nil {
		switch matches, again := r.Invite.takeAck(m); {
		case again:
			e.record(inbound(m, true), e.actual(f), nil)
			return
		case !matches:
			r.Invite = nil
		}
	}
	e.hand(r)
}

// hand records a new request and queues it for the handler.
func (e *Endpoint) hand(r *Request) {
	e.record(inbound(r.Message, false), e.actual(r.Flow), func(at time.Time) {
		r.At = at
		select {
		case e.queue <- r:
		default: // only in a flood; the tap has it
		}
	})
}

func (e *Endpoint) forget(r *Request) {
	e.mu.Lock()
	defer e.mu.Unlock()
	r.expiry.Stop()
	if r.place != nil {
		e.completed.Remove(r.place)
	}
	if e.servers[r.key] == r {
		delete(e.servers, r.key)
	}
	if e.answered[r.key.ackKey] == r {
		delete(e.answered, r.key.ackKey)
	}
}

// completes notes that r has had its final response, and now waits only for retransmissions.
func (e *Endpoint) completes(r *Request) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.servers[r.key] == r {
		r.place = e.completed.PushBack(r)
	}
}

// makeRoom ends the oldest completed transaction before its time, if one for key could not begin otherwise.
func (e *Endpoint) makeRoom(key serverKey) {
	e.mu.Lock()
	oldest, full := e.completed.Front(), len(e.servers) >= maxTransactions && e.servers[key] == nil
	e.mu.Unlock()
	if full && oldest != nil {
		r := oldest.Value.(*Request)
		r.tx.Terminate()
		e.forget(r) // its timer may have ended it first, and still be on the way there
	}
}
