package server

import (
	"net"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/floor"
)

// standingAnswer gives the answer to a call's latest Floor Request, or false to leave the request to the inbox.
type standingAnswer func(*Call) (floor.Message, bool)

// AnswerRequests has each new Floor Request answered as soon as it is read, until stop is
// called, since the server's own delay ends up in the handset's access time. The request
// is then recorded and queued as ever, with [Message.Answered] set.
//
// answer runs on the goroutine that reads the call's floor control, and must not wait. It finds
// the request in [Call.FloorHistory], and may return false to leave it unanswered.
func (s *Server) AnswerRequests(answer func(*Call) (floor.Message, bool)) (stop func()) {
	mine := new(standingAnswer(answer))
	s.standing.Store(mine)
	return func() { s.standing.CompareAndSwap(mine, nil) }
}

// receiveRequest takes a datagram that holds nothing but a Floor Request.
func (p *plane) receiveRequest(t mcx.Traffic, request *floor.Message) {
	s := p.server
	m := &Message{At: t.At, Kind: FloorControl, Floor: request, Call: p.call.Load()}
	again, answer := p.noteAsked(request)
	if standing := s.standing.Load(); !again && standing != nil && p.peer.Load().control.IsValid() {
		if fresh, ok := (*standing)(m.Call); ok {
			answer = m.Call.stampFloor(fresh)
		}
	}
	if answer == nil {
		t.Summary = request.String()
		s.record(t)
	} else {
		m.Answered = p.answerFirst(t, request, answer)
	}
	if !again {
		m.Summary = request.Type.String()
		s.inbox.put(m)
	}
}

// answerFirst sends an answer, and only then records the request and the answer, ahead of
// anything that the answer causes. It returns when the answer was sent.
func (p *plane) answerFirst(in mcx.Traffic, request, answer *floor.Message) time.Time {
	s := p.server
	out, err := p.seal(answer)
	s.answering.Lock()
	defer s.answering.Unlock()
	out.At, out.Transport, out.From, out.To = time.Now(), mcx.UDP, p.control.local, p.peer.Load().control
	if err == nil {
		_, _ = p.control.WriteTo(out.Wire, net.UDPAddrFromAddrPort(out.To)) // if the handset has gone, the next wait shows it
	}
	in.Summary, out.Summary = request.String(), answer.String()
	s.report(in)
	if err != nil {
		s.fail(err)
		return time.Time{}
	}
	s.report(out)
	return out.At
}
