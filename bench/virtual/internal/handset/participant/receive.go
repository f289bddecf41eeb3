package participant

import "mcxbench/mcx/floor"

// Receive acts on a message from the floor control server. One that has no
// procedure in the present state is dropped. It is still acknowledged, since it
// may be a repeat whose first Floor Ack was lost.
func (p *Participant) Receive(m *floor.Message) {
	if m.AckRequired {
		p.config.Send(floor.Message{Type: floor.Ack, Source: new(floor.SourceParticipant), MessageType: new(m.Type)}, 1)
	}
	var indicator floor.Indicator
	if m.Indicator != nil {
		indicator = *m.Indicator
	}
	if indicator&floor.BroadcastCall != 0 && (m.Type == floor.Granted || m.Type == floor.Taken || m.Type == floor.Idle) {
		p.config.Notify(Broadcast)
	}
	switch m.Type {
	case floor.Granted:
		p.granted(indicator)
	case floor.Taken:
		p.barred = m.PermissionToRequest != nil && *m.PermissionToRequest == 0
		p.taken(indicator)
	case floor.Idle:
		p.barred = false
		p.idle(indicator)
	case floor.Deny:
		p.denied()
	case floor.Revoke:
		p.revoked(indicator)
	case floor.QueuePositionInfo:
		p.queued(m.QueueInfo)
	case floor.ReleaseMultiTalker: // 6.2.4.5.9
		p.config.Notify(TalkerReleased)
	}
}

// granted follows 6.2.4.4.2 and 6.2.4.9.4.
func (p *Participant) granted(indicator floor.Indicator) {
	switch {
	case p.state == PendingRequest, p.state == Queued && p.pressed && !p.config.ConfirmQueuedGrant, p.state == NoPermission && (p.crossed || p.config.ListenedTo):
		p.crossed = false
		p.enter(HasPermission)
	case p.state == Queued && !p.offered:
		p.offered = true
		p.start(p.config.Timers.T132, p.release)
	default:
		return
	}
	p.dual = indicator & floor.DualFloor
	p.config.Notify(Granted)
}

// taken follows 6.2.4.3.3 and 6.2.4.5.8.
func (p *Participant) taken(indicator floor.Indicator) {
	switch p.state {
	case PendingRequest:
		// Where requests are queued, ours still awaits its own answer.
		if p.config.Indicator&floor.QueueingSupported == 0 {
			p.listen()
			p.crossed = p.pressed
		}
	case HasPermission:
		if indicator&(floor.DualFloor|floor.MultiTalker) == 0 {
			return
		}
	case NoPermission, PendingRelease:
		p.listen()
	}
	p.config.Notify(Taken)
	if indicator&floor.MultiTalker != 0 {
		p.config.Notify(MultiTalker)
	}
}

// idle follows 6.2.4.3.2 and 6.2.4.6.4.
func (p *Participant) idle(indicator floor.Indicator) {
	if p.state == PendingRequest || p.state == HasPermission {
		return
	}
	released := p.state == PendingRelease
	p.enter(NoPermission)
	p.config.Notify(Idle)
	if released && p.config.Indicator&floor.BroadcastCall != 0 && indicator&floor.NormalCall == 0 {
		p.config.Notify(Completed)
	}
}

// denied follows 6.2.4.4.4.
func (p *Participant) denied() {
	if p.state == PendingRequest || p.state == Queued || p.crossed {
		p.crossed = false
		p.enter(NoPermission)
		p.config.Notify(Denied)
	}
}

// revoked follows 6.2.4.5.4.
func (p *Participant) revoked(indicator floor.Indicator) {
	if p.state == HasPermission {
		p.config.Notify(Revoked)
		p.dual = indicator & floor.DualFloor
		p.release()
	}
}

// queued follows 6.2.4.4.9.
func (p *Participant) queued(info *floor.QueueInfo) {
	if p.state == PendingRequest || p.state == Queued && !p.offered {
		p.enter(Queued)
		p.config.Notify(InQueue)
		if info != nil && info.Position != floor.NotQueued {
			p.config.Notify(Position)
		}
	}
}
