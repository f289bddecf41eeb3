package server

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/floor"
)

// floorState is what it takes to tell a repeated floor message from a new one.
type floorState struct {
	asked    *floor.Message // the handset's last Request, Release or Queue Position Request
	askedAt  time.Time      // of its latest copy
	answer   *floor.Message // ours to it, once there is one
	sequence uint16         // of the last Taken or Idle
	history  FloorHistory
	voice    voice
}

// FloorHistory holds the last floor control message of some types in a call. Each is nil until there has been one.
type FloorHistory struct {
	// Request and Release are the handset's.
	Request, Release *floor.Message
	// Announced is the server's Floor Taken or Floor Idle.
	Announced *floor.Message
	// SSRC is that of the handset's latest speech.
	SSRC *uint32
	// Spoke is when the first packet of its speech came after a grant: the latest grant that was followed by any.
	Spoke time.Time
	// Voiced is when its latest packet came that held voice, and not only comfort noise.
	Voiced time.Time
}

// FloorHistory returns what has last been said about the floor.
func (c *Call) FloorHistory() FloorHistory {
	c.plane.mu.Lock()
	defer c.plane.mu.Unlock()
	return c.plane.floor.history
}

func (p *plane) receiveControl(t mcx.Traffic) {
	s := p.server
	t.Protocol, t.Summary = mcx.FloorControl, "unreadable floor control"
	plain, err := p.protector().Unprotect(t.Wire)
	if err != nil {
		s.record(t)
		p.objectOnce(t.At, FloorControl, mcx.Finding{
			Field: "floor control packet", Got: err.Error(), Want: "SRTCP under the CSK", Clause: "TS 33.180 9.4.6; RFC 7714 clause 9",
		})
		return
	}
	packets, err := floor.Unmarshal(plain)
	t.Clear = plain
	if err == nil && len(packets) == 1 {
		if m, ok := packets[0].(*floor.Message); ok && m.Type == floor.Request {
			p.receiveRequest(t, m)
			return
		}
	}
	var summaries []string
	for _, packet := range packets {
		summaries = append(summaries, packet.String())
	}
	if err == nil {
		t.Summary = strings.Join(summaries, "; ")
	}
	s.record(t)
	if err != nil {
		p.objectOnce(t.At, FloorControl, mcx.Finding{Field: "floor control message", Got: err.Error(), Want: "a well-formed one", Clause: "TS 24.380 8.1"})
	}
	for _, packet := range packets {
		if m, ok := packet.(*floor.CallControl); ok {
			p.receiveCallControl(t.At, m)
		}
		if m, ok := packet.(*floor.Message); ok && !p.repeated(m) {
			// An Ack changes nothing, and one comes for each time that we sent the message.
			routine := m.Type == floor.Ack
			s.inbox.put(&Message{At: t.At, Kind: FloorControl, Summary: m.Type.String(), Routine: routine, Floor: m, Call: p.call.Load()})
		}
	}
}

// positionRepeat is how soon after one Queue Position Request another is a repeat: timer T104, and a margin.
// A user may well ask twice, with nothing in between.
const positionRepeat = 3 * time.Second

// repeated deals with a request that the handset sends again because
// its timer ran out (TS 24.380 6.2.4). Our answer, if given, was lost.
func (p *plane) repeated(m *floor.Message) bool {
	again, lost := p.noteAsked(m)
	if lost != nil {
		_ = p.sendFloor(lost) // if the handset has gone, the next wait shows it
	}
	return again
}

// noteAsked keeps the floor's state in step with a message of the handset's.
// For a repeat it returns our answer to the first, if there has been one.
func (p *plane) noteAsked(m *floor.Message) (again bool, lost *floor.Message) {
	if m.Type != floor.Request && m.Type != floor.Release && m.Type != floor.QueuePositionRequest {
		return false, nil
	}
	p.mu.Lock()
	state := &p.floor
	answer := state.answer
	again = state.asked != nil && state.asked.Type == m.Type
	if again && answer != nil {
		again = answer.Type != floor.Deny && (m.Type != floor.QueuePositionRequest || time.Since(state.askedAt) < positionRepeat)
	}
	if state.askedAt = time.Now(); !again {
		state.asked, state.answer = m, nil
	}
	switch m.Type {
	case floor.Request:
		state.history.Request = m
	case floor.Release:
		state.history.Release = m
	}
	p.mu.Unlock()
	if !again && m.Type == floor.Release {
		p.permit(false)
	}
	if !again {
		return false, nil
	}
	return true, answer
}

// requestImplicitly notes a request made in SDP. Until it is answered the handset may repeat it as a Floor Request (TS 24.380 6.2.4.2.2).
func (p *plane) requestImplicitly() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.floor.asked, p.floor.answer = &floor.Message{Type: floor.Request}, nil
}

var floorAnswers = [...][]floor.Type{
	floor.Request:              {floor.Granted, floor.Deny, floor.QueuePositionInfo},
	floor.Release:              {floor.Idle, floor.Taken},
	floor.QueuePositionRequest: {floor.QueuePositionInfo},
}

// sent notes what a message of ours means for the handset's last request.
func (f *floorState) sent(m *floor.Message) {
	if f.asked == nil {
		return
	}
	switch {
	case slices.Contains(floorAnswers[f.asked.Type], m.Type):
		f.answer = m
	case m.Type == floor.Ack, m.Type == floor.ReleaseMultiTalker:
	default: // the floor has moved on, so another such request is a new one
		f.asked, f.answer = nil, nil
	}
}

// SendFloor sends a floor control message. It fills in our SSRC, and the sequence number of a Taken or Idle.
// An Idle or a Granted ends user B's talk burst.
func (c *Call) SendFloor(m floor.Message) error {
	if !c.plane.peer.Load().control.IsValid() {
		return gone(fmt.Errorf("it offered no floor control, so no %v can be sent", m.Type))
	}
	return c.plane.sendFloor(c.stampFloor(m))
}

// stampFloor completes a message that is about to be sent, by whichever path, and keeps the floor's state in step with it.
func (c *Call) stampFloor(m floor.Message) *floor.Message {
	p := c.plane
	if m.Type == floor.Idle {
		c.StopTalking()
	}
	m.SSRC = p.ssrc
	p.mu.Lock()
	if m.Type == floor.Taken || m.Type == floor.Idle {
		p.floor.sequence++
		m.Sequence = new(p.floor.sequence)
		p.floor.history.Announced = &m
	}
	p.floor.sent(&m)
	p.mu.Unlock()
	if m.Type == floor.Granted || m.Type == floor.Revoke {
		p.permit(m.Type == floor.Granted)
	}
	return &m
}

func (p *plane) sendFloor(m floor.Packet) error {
	if b := p.broadcast.Load(); b != nil && forAllListeners(m) {
		return b.sendFloor(m)
	}
	t, err := p.seal(m)
	if err != nil {
		return err
	}
	t.Summary = m.String()
	return p.send(p.control, p.peer.Load().control, t)
}

// seal gives a packet its clear and its protected form.
func (p *plane) seal(m floor.Packet) (t mcx.Traffic, err error) {
	t.Protocol = mcx.FloorControl
	if t.Clear, err = m.Marshal(); err == nil {
		t.Wire, err = p.protector().Protect(t.Clear)
	}
	return t, err
}

// SSRC returns the source of the speech that the server sends in this call.
func (c *Call) SSRC() uint32 { return c.plane.ssrc }
