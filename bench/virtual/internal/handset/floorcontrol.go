package handset

import (
	"cmp"
	"context"
	"time"

	"mcxbench/bench/virtual/internal/handset/participant"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
)

// releaseWait is how long leaving a call waits for the answer to a Floor Release.
const releaseWait = 200 * time.Millisecond

// startFloorControl follows TS 24.380 6.2.4.2.2.
func (s *stream) startFloorControl() {
	c := s.client
	indicator := floor.NormalCall
	if s.agreed.floor.Queueing && !c.quirks.has(noQueueing) {
		indicator |= floor.QueueingSupported
	}
	timers := c.configured().initial.Timers
	s.participant = participant.New(participant.Config{
		Timers: participant.Timers{ // Where the configuration has 0, the values are those of TS 36.579-1 5.5.8.1.
			T100: cmp.Or(timers.T100, 2*time.Second), T101: cmp.Or(timers.T101, 2*time.Second), T103: cmp.Or(timers.T103, 5*time.Second),
			T104: cmp.Or(timers.T104, 2*time.Second), T132: cmp.Or(timers.T132, 3*time.Second),
		},
		Indicator: indicator,
		Location:  c.talkerLocation,
		Send:      s.sendFloor,
		Notify: func(n participant.Notice) {
			if n != participant.Granted || !c.quirks.has(noGrantedNotification) {
				c.handset.notify(string(n))
			}
		},
	})
	switch {
	case s.implicitRequest && s.agreed.floor.ImplicitRequest:
		s.participant.RequestedImplicitly(s.agreed.floor.Granted)
	case c.quirks.has(floorRequestWithoutPress):
		s.participant.Press()
	}
}

// talkerLocation gives the position only if the user profile allows that (TS 24.380 6.2.4.3.5).
func (c *client) talkerLocation() floor.Location {
	position, known := c.receiver.Position()
	latitude, longitude, err := body.Point(position).Encode()
	if profile := c.configured().profile; !known || err != nil || profile == nil || !profile.Rights["allow-location-info-when-talking"] {
		return floor.Location{Type: floor.LocationNotProvided}
	}
	return floor.LocationAt(latitude, longitude)
}

func (s *stream) pushToTalk(pressed bool) {
	s.post(func() {
		if pressed {
			s.participant.Press()
		} else {
			s.participant.Release()
		}
	})
}

// releaseFloor gives up the floor, and waits a moment for the server to take it back.
func (s *stream) releaseFloor(ctx context.Context) {
	free := make(chan struct{})
	s.post(func() {
		s.participant.Release()
		s.floorFree = free
	})
	ctx, cancel := context.WithTimeout(ctx, releaseWait)
	defer cancel()
	_ = await(ctx, free) // The call ends either way.
}

func (s *stream) sendFloor(m floor.Message, number int) {
	quirks := s.client.quirks
	if !s.agreed.control.IsValid() ||
		m.Type == floor.Ack && quirks.has(noFloorAck) ||
		m.Type == floor.Request && number == 1 && quirks.has(lostFirstDatagram) {
		return
	}
	m.SSRC = s.ssrc
	if named := s.agreed.floor.SSRC; named != nil {
		m.SSRC = *named
	}
	if quirks.has(unknownExtensions) { // One ID has a short length and one a long one.
		m.Unknown = []floor.Field{{ID: 150, Value: []byte("maker")}, {ID: 250, Value: []byte("mcxbench")}}
	}
	datagram, err := m.Marshal()
	if err == nil && !quirks.has(clearFloorControl) {
		datagram, err = s.keys.control.Protect(datagram)
	}
	if err != nil {
		s.client.report("sending "+m.Type.String(), err)
		return
	}
	s.write(s.control, datagram, s.agreed.control)
}

func (s *stream) receiveFloor(datagram []byte) error {
	plain, err := s.keys.control.Unprotect(datagram)
	if err != nil {
		return err
	}
	packets, err := floor.Unmarshal(plain)
	for _, p := range packets {
		if m, ok := p.(*floor.Message); ok {
			s.client.inbox.put(func() { s.post(func() { s.participant.Receive(m) }) })
		}
	}
	return err
}
