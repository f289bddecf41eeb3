package handset

import (
	"errors"
	"fmt"
	"time"

	"mcxbench/bench/virtual/internal/handset/participant"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipua"
)

// callState is how far a call has come.
type callState int

const (
	preparing  callState = iota // the user has asked for it, and nothing is sent
	inviting                    // our INVITE or REFER has no final response
	ringing                     // our user is to answer
	connecting                  // over a pre-established session, a Connect is to come
	established
	ended
)

// call is the client's one call, from its being asked for to its end.
type call struct {
	board *switchboard
	callOrder
	originated bool
	alias      string

	state    callState
	session  *sipSession // its own, or the pre-established one
	identity string      // the MCPTT session identity
	over     chan struct{}

	request    *sipua.Transaction // the INVITE or REFER that we await a response to
	invitation *invitation        // what is ringing
	leaving    bool               // the user has asked to end it
	letGo      bool               // the press that started the call has ended
	releasable bool               // the server lets us end an ambient listening call

	speechKey *media.RTP // nil for speech in clear
	keyless   bool       // speech is to be protected, but its key has not come
	sealedPCK []byte     // the I_MESSAGE, if we made the key

	participant *participant.Participant // nil unless established with floor control
	early       []*floor.Message         // what came before there was one (TS 24.380 6.2.4.2.2)
	floorTimer  time.Time                // the participant's deadline, once a job is set for it
	onFloorFree func()
	nextFrame   time.Time // zero while silent
	talksOn     bool      // by the fault talks-after-revoke
	denyLost    bool      // the last one, by the variation lost-floor-deny
}

func (b *switchboard) newCall(o callOrder) *call {
	return &call{board: b, callOrder: o, over: make(chan struct{})}
}

func (k *call) group() string {
	if k.kind.isGroup() {
		return k.targets[0]
	}
	return ""
}

// listenedTo reports whether our user is the one heard in an ambient listening call, who is shown nothing of it.
func (k *call) listenedTo() bool {
	return k.kind.isAmbient() && k.originated == (k.kind == localAmbientCall)
}

// listening reports whether our user is the one who hears in an ambient listening call.
func (k *call) listening() bool { return k.kind.isAmbient() && !k.listenedTo() }

// direction follows TS 24.379 6.2.1.
func (k *call) direction() sdp.Direction {
	switch {
	case k.listenedTo():
		return sdp.SendOnly
	case k.listening():
		return sdp.RecvOnly
	}
	return sdp.SendRecv
}

// The notifications of a call. Those of the floor are the participant's.
const (
	showIncoming    = "incoming-call"
	showEstablished = "call-established"
	showReleased    = "call-released"
	showDowngraded  = "call-downgraded"
	showNotAllowed  = "call-not-allowed"
	showEmergency   = "emergency-call"
	showPeril       = "imminent-peril-call"
	showNoEmergency = "emergency-not-allowed"
	showNoPeril     = "imminent-peril-not-allowed"
	showSpeech      = "speech-heard"
)

// forgotten has, for a notification, the fault that leaves it out.
var forgotten = map[string]quirk{
	showIncoming:                       noIncomingNotification,
	showEstablished:                    noEstablishedNotification,
	showReleased:                       noReleasedNotification,
	showEmergency:                      noPriorityNotification,
	showPeril:                          noPriorityNotification,
	showNoEmergency:                    noRefusalNotification,
	showNoPeril:                        noRefusalNotification,
	string(participant.Granted):        noGrantedNotification,
	string(participant.Denied):         noDeniedNotification,
	string(participant.Revoked):        noRevokedNotification,
	string(participant.InQueue):        noQueuedNotification,
	string(participant.Broadcast):      noBroadcastNotification,
	string(participant.MultiTalker):    noMultiTalkerNotification,
	string(participant.TalkerReleased): noMultiTalkerNotification,
}

// show tells the user something about the call, unless the user is being listened to (TS 24.379 11.1.6.2).
func (k *call) show(notification string) {
	quirks := k.board.quirks
	leaks := notification == showEstablished && quirks.has(ambientShowsStart) || notification == showReleased && quirks.has(ambientShowsEnd)
	if (!k.listenedTo() || leaks) && !k.silent && !quirks.has(forgotten[notification]) {
		k.board.handset.notify(notification)
	}
}

// showKind says what is special about the call.
func (k *call) showKind() {
	switch k.priority {
	case emergency:
		k.show(showEmergency)
	case imminentPeril:
		k.show(showPeril)
	}
	if k.broadcast {
		k.show(string(participant.Broadcast))
	}
}

// establish starts the call's media plane, and tells the user.
func (k *call) establish(floorControl bool) {
	k.state, k.invitation, k.noFloorControl = established, nil, !floorControl
	k.publish()
	if k.kind == privateCall && k.originated {
		k.board.privateCallEstablished(k.targets[0], true)
	}
	k.show(showEstablished)
	k.showKind()
	if floorControl {
		k.startFloorControl()
		k.followButton()
	}
	k.tell(nil)
	k.settle()
}

// publish brings what other goroutines see of an established call up to date.
func (k *call) publish() {
	var view *callView
	if k.state == established {
		view = &callView{
			callFacts: callFacts{k.identity, k.group(), k.priority == emergency, k.priority == imminentPeril},
			ended:     k.over, key: k.speechKey, octetAligned: k.session.stream.agreed.talker.OctetAligned,
		}
	}
	k.board.shared.Lock()
	defer k.board.shared.Unlock()
	k.board.shared.view = view
}

func (k *call) tell(err error) {
	if outcome := k.outcome; outcome != nil {
		k.outcome = nil
		outcome(err)
	}
}

// end forgets the call, sending nothing. A pre-established session outlives it.
func (k *call) end() {
	if k.state == ended {
		return
	}
	k.state, k.participant = ended, nil
	if k.board.call == k {
		k.board.call = nil
		k.publish()
	}
	if s := k.session; s != nil && s != k.board.standing {
		s.close()
	}
	k.tell(errors.New("the call ended before it was established"))
	close(k.over)
}

// fail ends a call that could not be set up.
func (k *call) fail(err error) {
	what := "group call"
	if !k.kind.isGroup() {
		what = string(k.kind) + " call"
	}
	k.board.report(what, err)
	k.tell(err)
	k.end()
}

// hangUp is the user ending the call, however far it has come.
func (b *switchboard) hangUp() error {
	k := b.call
	switch {
	case k == nil || k.leaving:
		return nil
	case k.state == preparing:
		k.end()
		return nil
	case k.state == ringing:
		return b.decline()
	}
	k.leaving = true
	if tx := k.request; tx != nil { // Once it is answered, leaveIfAsked goes on.
		if tx.Request.Method == "INVITE" && k.state == inviting {
			b.cancelInvite(tx)
		}
		return nil
	}
	k.leaveIfAsked()
	return nil
}

func (k *call) leaveIfAsked() {
	switch {
	case !k.leaving || k.state != established || k.request != nil:
	case k.kind.isAmbient() && !k.releasable: // TS 24.379 11.1.6.2.2.3
		k.leaving = false
		k.board.report("release-call", errors.New("the server has not said that a client may release an ambient listening call"))
	case k.board.quirks.has(releaseFloorBeforeBye):
		k.releaseFloor(k.leave)
	default:
		k.leave()
	}
}

// leave follows TS 24.379 6.2.4 and 6.2.5.
func (k *call) leave() {
	if k.state == ended {
		return
	}
	b, s := k.board, k.session
	byRefer := s == b.standing && (k.priority != imminentPeril || !b.quirks.has(imminentPerilLeftByBye))
	k.end()
	done := func(err error) {
		b.report("leaving the call", err)
		k.show(showReleased)
	}
	if byRefer {
		b.referBye(s, k.identity, done)
	} else {
		s.bye(done)
	}
}

// released answers a BYE (TS 24.379 6.2.6, 8.4.1.2), which ends a session and any call on it.
func (b *switchboard) released(s *sipSession, r *sipua.Request) error {
	switch {
	case b.quirks.has(byeAnswered481):
		return &rejection{status: 481, cause: errors.New("it belongs to no call")}
	case len(r.Body) > 0 && b.quirks.has(refusesByeWithBody):
		return &rejection{status: 415, cause: fmt.Errorf("it has a body of %s", r.Get("Content-Type"))}
	}
	if _, err := b.readContent(r.Message); err != nil {
		return err
	}
	if k := b.call; k != nil && k.session != nil && k.session.stream == s.stream { // A call that is to replace it shares its ports.
		if k.state == ringing {
			b.report("ending the INVITE", k.invitation.Reply(487)) // RFC 3261 15.1.2
		}
		k.end()
		k.show(showReleased)
	}
	s.close()
	return r.Reply(200)
}
