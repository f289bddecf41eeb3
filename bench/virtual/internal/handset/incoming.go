package handset

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// ringTime is how long a call rings before the handset refuses it.
const ringTime = 3 * time.Minute

// invitation is an INVITE or re-INVITE that brings a call.
type invitation struct {
	*sipua.Request
	offer    agreement
	caller   string
	replaces *sipSession // the pre-established session whose place the call takes, or nil
}

// invited takes an incoming call (TS 24.379 10.1.1.2.1.2, 10.1.2.2.1.6, 11.1.1.2.1.2, 11.1.6.2.1.2).
// It comes within a pre-established session, or else within is nil.
func (b *switchboard) invited(r *sipua.Request, within *sipSession) error {
	if b.call != nil {
		return &rejection{status: 486, cause: errors.New("the handset is in a call already")}
	}
	k, err := b.readInvitation(r)
	if err != nil {
		return err
	}
	if k.session = within; within == nil {
		if err := k.openIncomingSession(); err != nil {
			return err
		}
	}
	b.call, k.state = k, ringing
	if k.startsByItself() {
		return k.accept()
	}
	return k.ring()
}

func (b *switchboard) readInvitation(r *sipua.Request) (*call, error) {
	c, err := b.readContent(r.Message)
	if err != nil {
		return nil, err
	}
	o, err := incomingOrder(c.info)
	if err != nil {
		return nil, &rejection{status: 400, cause: err}
	}
	k := b.newCall(o)
	k.invitation = &invitation{Request: r}
	inv := k.invitation
	if inv.offer, err = readDescription(c.sdp); err != nil {
		return nil, &rejection{status: 488, cause: err}
	}
	if c.info.CallingUserID != nil {
		inv.caller = *c.info.CallingUserID
	}
	if r.Has("Replaces") {
		if inv.replaces = b.replaced(r.Get("Replaces")); inv.replaces == nil {
			return nil, &rejection{status: 481, cause: fmt.Errorf("its Replaces, %q, names no pre-established session", r.Get("Replaces"))}
		}
	}
	k.identity, k.releasable = contactOf(r.Message), releasable(r.Message)
	switch {
	case k.kind.isGroup():
		if err := k.useGroupKey(); err != nil {
			return nil, &rejection{status: 488, cause: err}
		}
	case inv.offer.mikey != nil:
		err = k.openPCK(inv.offer.mikey, inv.caller)
	default:
		k.keyless = inv.offer.secure()
	}
	return k, err
}

// incomingOrder reads from an mcptt-info what call the server brings.
func incomingOrder(info *body.Info) (o callOrder, err error) {
	if info == nil || info.SessionType == nil {
		return o, errors.New("it has no mcptt-info with a session-type")
	}
	for kind, names := range callKinds {
		if names.sessionType == *info.SessionType && (!kind.isAmbient() || oneOf(info.AmbientListeningType, names.ambientType)) {
			o.kind = kind
		}
	}
	switch {
	case o.kind == "":
		return o, fmt.Errorf("the session-type %q is unknown, or lacks its ambient-listening-type", *info.SessionType)
	case o.kind.isGroup() && info.CallingGroupID == nil:
		return o, errors.New("a group call has no mcptt-calling-group-id")
	case o.kind.isGroup():
		o.targets = []string{*info.CallingGroupID}
	}
	o.priority, o.broadcast = priorityAfter(normalPriority, *info), info.Broadcast != nil && *info.Broadcast
	return o, nil
}

// replaced returns the pre-established session if a Replaces header names it (RFC 3891 clause 3).
func (b *switchboard) replaced(header string) *sipSession {
	s := b.standing
	if s == nil || s.dialog == nil {
		return nil
	}
	callID, params, _ := strings.Cut(header, ";")
	tags, _ := sipmsg.ParseToken("dialog;" + params)
	local, remote := s.dialog.Tags()
	if strings.TrimSpace(callID) != s.dialog.CallID() ||
		!strings.EqualFold(tags.Params.Get("to-tag"), local) || !strings.EqualFold(tags.Params.Get("from-tag"), remote) {
		return nil
	}
	return s
}

func (k *call) openIncomingSession() error {
	b, inv := k.board, k.invitation
	dialog, err := sipua.NewServerDialog(inv.Request)
	if err != nil {
		return err
	}
	if inv.replaces != nil && !b.quirks.has(replacesWithNewPorts) { // TS 24.379 6.2.3.1.1, step 6
		k.session = &sipSession{board: b, stream: inv.replaces.stream}
	} else if k.session, err = b.openSession(inv.offer.secure(), k.protectsFloor()); err != nil {
		return &rejection{status: 500, cause: err}
	}
	k.session.dialog, k.session.identity = dialog, k.identity
	return nil
}

// startsByItself reports whether the call has automatic commencement.
func (k *call) startsByItself() bool {
	b, r := k.board, k.invitation
	mode := func(header, value string) bool {
		token, _ := sipmsg.ParseToken(r.Get(header))
		return token.Is(value)
	}
	switch {
	case k.kind.isAmbient(), b.quirks.has(answersUnasked), mode("Priv-Answer-Mode", "Auto") && !b.quirks.has(ignoresPrivAnswerMode):
		return true
	case k.kind == firstToAnswerCall, mode("Priv-Answer-Mode", "Manual"), mode("Answer-Mode", "Manual"):
		return false
	case k.kind == privateCall && !b.allows("allow-automatic-commencement"):
		return false
	}
	return k.kind == chatCall || b.answerMode() == string(automatic)
}

// ring follows TS 24.379 6.2.3.2.
func (k *call) ring() error {
	b, inv := k.board, k.invitation
	k.show(showIncoming)
	k.showKind()
	b.tasks.Go(func() {
		select {
		case <-inv.Cancelled(): // The endpoint sends the 487.
			b.do(func() {
				if k.state == ringing {
					k.end()
					k.show(showReleased)
				}
			})
		case <-k.over:
		case <-b.ctx.Done():
		}
	})
	b.after(ringTime, func() {
		if k.state == ringing {
			k.end()
			b.refuse(inv.Request, &rejection{status: 480, cause: errors.New("the user did not answer")})
		}
	})
	switch {
	case !k.kind.isGroup() && !b.quirks.has(noRinging):
		return k.session.progress(inv.Request, 180)
	case k.kind.isGroup() && !b.quirks.has(noSessionProgress):
		return k.session.progress(inv.Request, 183)
	}
	return nil
}

var errNotRinging = errors.New("no call is ringing")

func (b *switchboard) answer() error {
	k := b.call
	if k == nil || k.state != ringing {
		return errNotRinging
	}
	r := k.invitation.Request
	b.refuse(r, k.accept())
	return nil
}

// decline follows TS 24.379 6.2.3.2.2.
func (b *switchboard) decline() error {
	k := b.call
	if k == nil || k.state != ringing {
		return errNotRinging
	}
	k.end()
	res := sipmsg.NewResponse(k.invitation.Message, 480)
	if !b.quirks.has(declinesWithoutWarning) {
		res.Add("Warning", fmt.Sprintf("399 %s %s", b.kit.Domain, sipmsg.Quote("110 user declined the call invitation")))
	}
	return k.invitation.Respond(res)
}

// accept follows TS 24.379 6.2.3.1. An error has ended the call.
func (k *call) accept() error {
	b, inv, s := k.board, k.invitation, k.session
	if k.kind == firstToAnswerCall && b.protectsPrivateCalls() && !b.quirks.has(answerWithoutPCK) {
		if err := k.makePCK(inv.caller); err != nil {
			k.end()
			return &rejection{status: 500, cause: err}
		}
	}
	if old := inv.replaces; old != nil {
		if old.stream == s.stream {
			s.stream.handOver(s)
		}
		old.close()
	}
	if k.kind == privateCall {
		b.privateCallEstablished(inv.caller, false)
	}
	s.stream.agree(inv.offer)
	if err := s.accept(inv.Request, s.stream.answer(inv.offer, k.sealedPCK), b.calledPartyInfo()); err != nil {
		k.end()
		return err
	}
	if old := inv.replaces; old != nil && b.quirks.has(byeToReplacedSession) {
		old.bye(func(err error) { b.report("ending the replaced session", err) })
	}
	if k.noFloorControl = !inv.offer.control.IsValid(); s == b.standing {
		k.state = connecting
	} else {
		k.establish(!k.noFloorControl)
	}
	return nil
}

// calledPartyInfo is the mcptt-info of a 200 that accepts a call or a change to it.
func (b *switchboard) calledPartyInfo() body.Part {
	return body.Info{CalledPartyID: new(b.currentUser().id)}.Part()
}

// modified answers a re-INVITE or an UPDATE (TS 24.379 8.3.1.2, 10.1.1.2.1.6, 11.1.1.2.1.3).
func (b *switchboard) modified(s *sipSession, r *sipua.Request) error {
	c, err := b.readContent(r.Message)
	k := b.call
	if k != nil && k.session != s {
		k = nil
	}
	switch {
	case err != nil:
		return err
	case c.sdp == nil && r.Method == "UPDATE":
		return s.accept(r)
	case s.offer != nil:
		return &rejection{status: 491, cause: errors.New("it crossed an offer of ours")}
	case k != nil && k.state == ringing:
		return &rejection{status: 500, cause: errors.New("the last offer has had no answer yet")}
	case k == nil && c.info != nil && r.Method == "INVITE": // TS 24.379 10.1.1.2.2.2, 11.1.1.2.2.2
		return b.invited(r, s)
	}
	offer, err := readDescription(c.sdp)
	if err != nil {
		return &rejection{status: 488, cause: err}
	}
	if k != nil && k.originated && k.state != established {
		return k.referAccepted(r, offer, c.info)
	}
	if k != nil && c.info != nil && b.mishandles(k.priority, priorityAfter(k.priority, *c.info)) {
		return &rejection{status: 488, cause: errors.New("it changes the priority of the call")}
	}
	if err := s.answerOffer(r, offer, c.info != nil); err != nil {
		return err
	}
	if k != nil && k.state == established {
		p := k.priority
		if c.info != nil {
			p = priorityAfter(p, *c.info)
		}
		k.setPriority(p)
	}
	return nil
}

// answerOffer accepts a change of session. The answer has an mcptt-info if the offer had one.
func (s *sipSession) answerOffer(r *sipua.Request, offer agreement, withInfo bool) error {
	s.stream.agree(offer)
	parts := []body.Part{s.stream.answer(offer, nil)}
	if withInfo {
		parts = append(parts, s.board.calledPartyInfo())
	}
	return s.accept(r, parts...)
}
