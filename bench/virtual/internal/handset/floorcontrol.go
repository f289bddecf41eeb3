package handset

import (
	"cmp"
	"errors"
	"time"

	"mcxbench/bench/virtual/internal/handset/participant"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
)

const (
	// releaseWait is how long leaving a call waits for the answer to a Floor Release.
	releaseWait = 200 * time.Millisecond
	// maxEarly is how many floor control messages are kept for a call that is not yet established.
	maxEarly = 16
)

// startFloorControl follows TS 24.380 6.2.4.2.
func (k *call) startFloorControl() {
	b := k.board
	timers, eager := b.configured().initial.Timers, b.quirks.has(listenerRequestsFloor)
	k.participant = participant.New(participant.Config{
		Timers: participant.Timers{ // Where the configuration has 0, the values are those of TS 36.579-1 5.5.8.1.
			T100: cmp.Or(timers.T100, 2*time.Second), T101: cmp.Or(timers.T101, 2*time.Second), T103: cmp.Or(timers.T103, 5*time.Second),
			T104: cmp.Or(timers.T104, 2*time.Second), T132: cmp.Or(timers.T132, 3*time.Second),
		},
		Indicator:          k.indicator(),
		ListenedTo:         k.listenedTo(),
		IgnorePermission:   eager,
		AckRelease:         b.quirks.has(asksFloorAck),
		ConfirmQueuedGrant: b.quirks.has(leavesQueuedGrant),
		Location:           b.talkerLocation,
		Send:               k.sendFloor,
		Notify: func(n participant.Notice) {
			if n != participant.Completed {
				k.show(string(n))
			} else if k.originated { // A broadcast call ends with its one transmission (TS 24.379 4.12).
				b.do(func() {
					if b.call == k {
						b.report("ending the broadcast", b.hangUp())
					}
				})
			}
		},
	})
	switch {
	case k.implicitFloor && !k.listening(): // A listener's request is on behalf of the other user (TS 24.379 6.4).
		k.participant.RequestedImplicitly(k.session != b.standing && k.session.stream.agreed.floor.Granted)
	case b.quirks.has(floorRequestWithoutPress):
		k.participant.Press()
	}
	for _, m := range k.early {
		k.participant.Receive(m)
	}
	k.early = nil
}

// indicator is the Floor Indicator of our messages (TS 24.380 8.2.3.15).
func (k *call) indicator() (i floor.Indicator) {
	quirks := k.board.quirks
	switch {
	case k.priority == emergency && !quirks.has(normalIndicatorInEmergency):
		i = floor.EmergencyCall
	case k.priority == imminentPeril && !quirks.has(normalIndicatorInImminentPeril):
		i = floor.ImminentPerilCall
	case !k.broadcast:
		i = floor.NormalCall
	}
	if k.broadcast {
		i |= floor.BroadcastCall
	}
	if k.session.stream.agreed.floor.Queueing && !quirks.has(noQueueing) {
		i |= floor.QueueingSupported
	}
	return i
}

// locatesTalker reports whether the user profile lets a floor request carry the position (TS 24.380 6.2.4.3.5).
func (c *client) locatesTalker() bool {
	profile := c.configured().profile
	return profile != nil && profile.Rights["allow-location-info-when-talking"]
}

func (c *client) talkerLocation() floor.Location {
	position, known := c.receiver.Position()
	latitude, longitude, err := body.Point(position).Encode()
	if !known || err != nil || !c.locatesTalker() {
		return floor.Location{Type: floor.LocationNotProvided}
	}
	return floor.LocationAt(latitude, longitude)
}

// settle follows each event that the participant is given: speech and the timer go by its new state.
func (k *call) settle() {
	if k.state != established {
		return
	}
	k.speak()
	p := k.participant
	if p == nil {
		return
	}
	// A job that is already set for an earlier time will set the next.
	if at, running := p.Deadline(); running && (k.floorTimer.IsZero() || at.Before(k.floorTimer)) {
		k.floorTimer = at
		k.board.after(time.Until(at), func() {
			if k.state == established && k.floorTimer.Equal(at) {
				k.floorTimer = time.Time{}
				p.Expire()
				k.settle()
			}
		})
	}
	if then := k.onFloorFree; then != nil && p.State() == participant.NoPermission {
		k.onFloorFree = nil
		then()
	}
}

func (k *call) pushToTalk(pressed bool) {
	quirks, p := k.board.quirks, k.participant
	k.talksOn = false
	switch {
	case k.state != established || k.leaving:
	case k.noFloorControl:
		if pressed && quirks.has(floorRequestWithoutFloorControl) {
			k.sendFloor(floor.Message{Type: floor.Request, Indicator: new(k.indicator())}, 1)
		}
	case k.listening() && !quirks.has(listenerRequestsFloor):
	case pressed && quirks.has(pressEndsHandsFree) && p.State() == participant.HasPermission && !p.Pressed():
		p.Release()
	case pressed:
		p.Press()
	case quirks.has(releasesWithoutFloor) && p.State() == participant.NoPermission && p.Pressed():
		k.sendFloor(floor.Message{Type: floor.Release, Indicator: new(k.indicator())}, 1)
		p.Release()
	default:
		p.Release()
	}
	k.settle()
}

func (b *switchboard) askQueuePosition() error {
	k := b.call
	if k == nil || k.participant == nil || k.participant.State() != participant.Queued {
		return errors.New("no floor request is queued")
	}
	k.participant.AskPosition()
	k.settle()
	return nil
}

// releaseFloor gives up the floor, and calls then when the server has taken it back or a moment has passed.
func (k *call) releaseFloor(then func()) {
	if k.participant == nil {
		then()
		return
	}
	k.participant.Release()
	k.onFloorFree = then
	k.board.after(releaseWait, func() {
		if k.onFloorFree != nil {
			k.onFloorFree = nil
			then()
		}
	})
	k.settle()
}

func (k *call) sendFloor(m floor.Message, number int) {
	quirks, s := k.board.quirks, k.session.stream
	if m.Type == floor.Ack && quirks.has(noFloorAck) || m.Type == floor.Request && number == 1 && quirks.has(lostFirstDatagram) {
		return
	}
	if m.Type == floor.Release && quirks.has(releaseWithoutIndicator) {
		m.Indicator = nil
	}
	if m.Type == floor.Ack && quirks.has(ackNamesFloorGranted) {
		m.MessageType = new(floor.Granted)
	}
	m.SSRC = s.controlSSRC()
	s.send(&m)
}

func (k *call) receiveFloor(m *floor.Message) {
	switch quirks := k.board.quirks; {
	case m.Type == floor.Deny && quirks.has(lostFloorDeny):
		if k.denyLost = !k.denyLost; k.denyLost {
			return
		}
	case m.Type == floor.Revoke && quirks.has(talksAfterRevoke):
		k.talksOn = true
	}
	switch {
	case k.board.multicast.floorLost.Load():
	case k.participant != nil:
		k.participant.Receive(m)
		k.settle()
	case k.state < established && len(k.early) < maxEarly:
		k.early = append(k.early, m)
	}
}
