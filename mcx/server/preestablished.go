package server

import (
	"context"
	"errors"
	"slices"
	"time"

	"mcxbench/mcx/floor"
)

// A Connect or Disconnect is sent this often in all, this far apart: C55 and T55, or C56 and T56, of the service configuration.
const (
	callControlSends  = 3
	callControlRepeat = 2 * time.Second
)

// Carry begins a call over a pre-established session: in a group or, with none, with user B. It tells the handset nothing.
func (c *Call) Carry(group string, floorControl bool) (*Call, error) {
	call := &Call{Group: group}
	if group == "" {
		call.user = c.server.id.UserB
	}
	return call, c.carry(call, floorControl)
}

func (c *Call) carry(call *Call, floorControl bool) error {
	s, p := c.server, c.plane
	call.Identity, call.Over, call.session = s.newIdentity(), c, c.session
	p.mu.Lock()
	p.floor = floorState{sequence: p.floor.sequence, voice: p.floor.voice}
	p.objected, p.heard, p.silenced = map[string]bool{}, 0, time.Time{}
	p.mu.Unlock()
	p.permit(!floorControl)
	p.call.Store(call)
	s.mu.Lock()
	s.calls = append(s.calls, call)
	s.mu.Unlock()
	s.callsChanged()
	return call.useGMK()
}

// Leave ends a call over a pre-established session, and keeps the session. It tells the handset nothing.
func (c *Call) Leave() {
	if c.Over == nil {
		return
	}
	c.plane.stopTalking()
	c.plane.permit(false)
	c.plane.call.Store(c.Over)
	s := c.server
	defer s.callsChanged()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = slices.DeleteFunc(s.calls, func(other *Call) bool { return other == c })
}

// SendCallControl sends a Connect or a Disconnect until it is acknowledged, and
// returns the Acknowledge, or a packet that cannot be read and may have been it.
func (c *Call) SendCallControl(ctx context.Context, m floor.CallControl) (*Message, error) {
	s, p := c.server, c.plane
	if !p.peer.Load().control.IsValid() {
		return nil, gone(errors.New("its session has no stream for call control"))
	}
	s.TakeAll(func(in *Message) bool { return in.CallControl != nil && in.Routine }) // the repeats of earlier ones
	answers := func(in *Message) bool { return in.CallControl != nil || in.Kind == FloorControl && in.Refused }
	m.SSRC = p.ssrc
	for sends := 1; ; sends++ {
		if err := p.sendFloor(&m); err != nil {
			return nil, err
		}
		if sends == callControlSends {
			return s.Take(ctx, answers)
		}
		wait, cancel := context.WithTimeout(ctx, callControlRepeat)
		in, err := s.Take(wait, answers)
		cancel()
		if err == nil || ctx.Err() != nil {
			return in, err
		}
	}
}

func (p *plane) receiveCallControl(at time.Time, m *floor.CallControl) {
	// An Acknowledge comes for each time that we sent the message.
	routine := m.Type == floor.Acknowledge
	p.server.inbox.put(&Message{At: at, Kind: CallControl, Summary: m.Type.String(), Routine: routine, CallControl: m, Call: p.call.Load()})
}
