// Package participant is the floor participant's state machine for basic
// operation (TS 24.380 6.2.4). It has no socket and no goroutine: its owner
// feeds it events one at a time, and calls [Participant.Expire] at [Participant.Deadline].
package participant

import (
	"time"

	"mcxbench/mcx/floor"
)

// State is a state of TS 24.380 6.2.4.
type State string

// The states.
const (
	NoPermission   State = "U: has no permission"
	PendingRequest State = "U: pending Request"
	HasPermission  State = "U: has permission"
	PendingRelease State = "U: pending Release"
	Queued         State = "U: queued"
)

// Notice is something that the user is told.
type Notice string

// The notices.
const (
	Granted  Notice = "floor-granted"
	Denied   Notice = "floor-denied"
	Revoked  Notice = "floor-revoked"
	Taken    Notice = "floor-taken"
	Idle     Notice = "floor-idle"
	InQueue  Notice = "floor-queued"
	Position Notice = "queue-position"
	TimedOut Notice = "floor-timed-out"

	Broadcast      Notice = "broadcast-call"
	MultiTalker    Notice = "multi-talker"
	TalkerReleased Notice = "talker-released"
	// Completed says that the one transmission of a broadcast call is over.
	Completed Notice = "broadcast-completed"
)

// Timers holds the participant's timers (TS 24.380 11.1.1).
type Timers struct {
	T100 time.Duration // repeat Floor Release
	T101 time.Duration // repeat Floor Request
	T103 time.Duration // end of RTP media
	T104 time.Duration // repeat Floor Queue Position Request
	T132 time.Duration // take up a queued grant
}

// maxSends is the limit of the counters C100, C101 and C104.
const maxSends = 3

// Config is what a participant needs of its call.
type Config struct {
	Timers Timers
	// Indicator goes in each Floor Request and Floor Release.
	Indicator floor.Indicator
	// ListenedTo is set for the user heard in an ambient listening call, who is granted the floor unasked.
	ListenedTo bool
	// IgnorePermission asks for the floor even where a Floor Taken has forbidden that.
	IgnorePermission bool
	// AckRelease asks for a Floor Ack to each Floor Release.
	AckRelease bool
	// ConfirmQueuedGrant takes up the grant of a queued request only on a new press, even if the button is held.
	ConfirmQueuedGrant bool
	// Location gives the Location field of a Floor Request.
	Location func() floor.Location
	// Send sends a message, which it may change. The first send of a message is number 1.
	Send   func(m floor.Message, number int)
	Notify func(Notice)
}

// Participant is one call's floor participant. It may send speech while its state is [HasPermission].
type Participant struct {
	config Config
	state  State

	// No state needs two timers at once, so there is one.
	deadline time.Time
	onExpiry func()

	pressed bool
	barred  bool            // the last Floor Taken gave no permission to request the floor
	crossed bool            // a Floor Taken ended the wait for an answer that may yet come
	offered bool            // the floor was granted while queued, and T132 runs
	dual    floor.Indicator // the G-bit of the grant
}

// New returns a participant in [NoPermission].
func New(config Config) *Participant {
	return &Participant{config: config, state: NoPermission}
}

// State returns the present state.
func (p *Participant) State() State { return p.state }

// SetIndicator changes the Floor Indicator, as an upgrade or a downgrade of the call does.
func (p *Participant) SetIndicator(i floor.Indicator) { p.config.Indicator = i }

// Pressed reports whether the user holds the button.
func (p *Participant) Pressed() bool { return p.pressed }

// Deadline returns when the running timer expires, or false if none runs.
func (p *Participant) Deadline() (time.Time, bool) { return p.deadline, p.onExpiry != nil }

// Expire acts on the running timer, if it is due.
func (p *Participant) Expire() {
	if expired := p.onExpiry; expired != nil && !time.Now().Before(p.deadline) {
		p.onExpiry = nil
		expired()
	}
}

func (p *Participant) start(d time.Duration, onExpiry func()) {
	p.deadline, p.onExpiry = time.Now().Add(d), onExpiry
}

func (p *Participant) enter(s State) {
	p.state, p.onExpiry, p.offered = s, nil, false
}

// repeat sends a message now and then at each interval, until the state changes or its counter runs out.
func (p *Participant) repeat(m floor.Message, number int, interval time.Duration, giveUp func()) {
	if number > maxSends {
		giveUp()
		return
	}
	p.config.Send(m, number)
	p.start(interval, func() { p.repeat(m, number+1, interval, giveUp) })
}

// RequestedImplicitly follows an INVITE, re-INVITE or REFER that asked for the floor (6.2.4.2.2).
// If the answer granted it, that counts as a Floor Granted (6.2.4.4.2).
func (p *Participant) RequestedImplicitly(granted bool) {
	p.crossed = false
	p.enter(PendingRequest)
	p.start(p.config.Timers.T101, func() { p.request(2) })
	if granted {
		p.Receive(&floor.Message{Type: floor.Granted})
	}
}

// Press is the user asking to talk (6.2.4.3.5), or taking up a queued grant.
func (p *Participant) Press() {
	p.pressed = true
	switch {
	case p.barred && !p.config.IgnorePermission:
	case p.state == NoPermission, p.state == PendingRelease:
		p.crossed = false
		p.enter(PendingRequest)
		p.request(1)
	case p.offered:
		p.enter(HasPermission)
	}
}

func (p *Participant) request(number int) {
	m := floor.Message{Type: floor.Request, Indicator: new(p.config.Indicator), Location: new(p.config.Location())}
	p.repeat(m, number, p.config.Timers.T101, func() {
		p.enter(NoPermission)
		p.config.Notify(TimedOut)
	})
}

// Release is the user giving up the floor or the request for it (6.2.4.5.3, 6.2.4.9.6).
func (p *Participant) Release() {
	p.pressed, p.crossed = false, false
	if p.state != NoPermission && p.state != PendingRelease {
		p.release()
	}
}

func (p *Participant) release() {
	m := floor.Message{Type: floor.Release, AckRequired: p.config.AckRelease, Indicator: new(p.config.Indicator | p.dual)}
	p.dual = 0
	p.enter(PendingRelease)
	p.repeat(m, 1, p.config.Timers.T100, func() { p.enter(NoPermission) })
}

// AskPosition is the user asking for the place in the queue (6.2.4.9.9).
func (p *Participant) AskPosition() {
	if p.state == Queued && !p.offered {
		p.repeat(floor.Message{Type: floor.QueuePositionRequest}, 1, p.config.Timers.T104, func() {
			p.config.Notify(TimedOut)
			p.release()
		})
	}
}

// Media tells the participant that another's speech has arrived.
func (p *Participant) Media() {
	if p.state == NoPermission {
		p.listen()
	}
}

// listen runs T103, at whose end the talker is taken to have finished.
func (p *Participant) listen() {
	p.enter(NoPermission)
	p.start(p.config.Timers.T103, func() { p.config.Notify(Idle) })
}
