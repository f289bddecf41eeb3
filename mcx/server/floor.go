package server

import (
	"fmt"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/floor"
)

// floorState is what it takes to tell a repeated floor message from a new one.
type floorState struct {
	asked    *floor.Message // the handset's last Request or Release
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
}

// FloorHistory returns what has last been said about the floor.
func (c *Call) FloorHistory() FloorHistory {
	c.plane.mu.Lock()
	defer c.plane.mu.Unlock()
	return c.plane.floor.history
}

// FloorIndicator returns the Floor Indicator that describes the call as it is now (TS 24.380 8.2.3.15).
func (c *Call) FloorIndicator() floor.Indicator {
	bits := floor.NormalCall
	if c.FloorParams().Queueing {
		bits |= floor.QueueingSupported
	}
	return bits
}

func (p *plane) receiveControl(t mcx.Traffic) {
	s := p.call.server
	t.Protocol, t.Summary = mcx.FloorControl, "unreadable floor control"
	clear, err := p.rtcp.Unprotect(t.Wire)
	if err != nil {
		s.record(t)
		p.objectOnce(t.At, FloorControl, mcx.Finding{
			Field: "floor control packet", Got: err.Error(), Want: "SRTCP under the CSK", Clause: "TS 33.180 9.4.6; RFC 7714 clause 9",
		})
		return
	}
	packets, err := floor.Unmarshal(clear)
	var summaries []string
	for _, packet := range packets {
		summaries = append(summaries, packet.String())
	}
	if t.Clear = clear; err == nil {
		t.Summary = strings.Join(summaries, "; ")
	}
	s.record(t)
	if err != nil {
		p.objectOnce(t.At, FloorControl, mcx.Finding{Field: "floor control message", Got: err.Error(), Want: "a well-formed one", Clause: "TS 24.380 8.1"})
	}
	for _, packet := range packets {
		if m, ok := packet.(*floor.Message); ok && !p.repeated(m) {
			// An Ack changes nothing, and one comes for each time that we sent the message.
			routine := m.Type == floor.Ack
			s.inbox.put(&Message{At: t.At, Kind: FloorControl, Summary: m.Type.String(), Routine: routine, Floor: m, Call: p.call})
		}
	}
}

// repeated deals with a Request or Release that the handset sends again
// because its timer ran out (TS 24.380 6.2.4). Our answer, if given, was lost.
func (p *plane) repeated(m *floor.Message) bool {
	if m.Type != floor.Request && m.Type != floor.Release {
		return false
	}
	p.mu.Lock()
	last, answer := p.floor.asked, p.floor.answer
	again := last != nil && last.Type == m.Type && (answer == nil || answer.Type != floor.Deny)
	if !again {
		p.floor.asked, p.floor.answer = m, nil
	}
	if m.Type == floor.Request {
		p.floor.history.Request = m
	} else {
		p.floor.history.Release = m
	}
	p.mu.Unlock()
	if !again && m.Type == floor.Release {
		p.permit(false)
	}
	if again && answer != nil {
		_ = p.sendFloor(answer) // if the handset has gone, the next wait shows it
	}
	return again
}

// SendFloor sends a floor control message. It fills in our SSRC, and the sequence number of a Taken or Idle.
// An Idle or a Granted ends user B's talk burst.
func (c *Call) SendFloor(m floor.Message) error {
	p := c.plane
	if !p.peer.control.IsValid() {
		return gone(fmt.Errorf("it offered no floor control, so no %v can be sent", m.Type))
	}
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
	switch asked := p.floor.asked; {
	case m.Type == floor.Ack, asked == nil:
	case p.floor.answer == nil, asked.Type == floor.Request && m.Type == floor.Granted:
		p.floor.answer = &m
	case asked.Type == floor.Request: // the floor has moved on, so another Request is a new one
		p.floor.asked = nil
	}
	p.mu.Unlock()
	if m.Type == floor.Granted || m.Type == floor.Revoke {
		p.permit(m.Type == floor.Granted)
	}
	return p.sendFloor(&m)
}

func (p *plane) sendFloor(m *floor.Message) error {
	clear, err := m.Marshal()
	if err != nil {
		return err
	}
	wire, err := p.rtcp.Protect(clear)
	if err != nil {
		return err
	}
	return p.send(p.control, p.peer.control, mcx.Traffic{Protocol: mcx.FloorControl, Summary: m.String(), Wire: wire, Clear: clear})
}

// SSRC returns the source of the speech that the server sends in this call.
func (c *Call) SSRC() uint32 { return c.plane.ssrc }
