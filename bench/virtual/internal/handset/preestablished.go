package handset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// preEstablish follows TS 24.379 8.2.1.
func (b *switchboard) preEstablish() error {
	return b.whenReady(func() { b.report("pre-established session", b.inviteStanding()) })
}

func (b *switchboard) inviteStanding() error {
	if b.standing != nil {
		return errors.New("there is one already")
	}
	s, err := b.openSession(b.kit.MediaProtection, b.kit.MediaProtection)
	if err != nil {
		return err
	}
	b.setStanding(s)
	s.stream.ice = !b.quirks.has(sessionWithoutICE)
	req := b.newInvite()
	req.SetBody(body.TypeSDP, s.stream.offer(terms{floor: b.floorOffer(false, true)}).Data)
	s.negotiate(req, func(_ *sipmsg.Message, _ agreement, err error) {
		if b.report("pre-established session", err); err != nil {
			s.close()
		}
	})
	return nil
}

func (b *switchboard) setStanding(s *sipSession) {
	b.standing = s
	b.shared.Lock()
	defer b.shared.Unlock()
	b.shared.hasStanding = s != nil
}

var errNoStanding = errors.New("there is no pre-established session")

// modifyStanding makes the session one with implicit floor requests (TS 24.379 8.3.1.1).
func (b *switchboard) modifyStanding() error {
	s := b.standing
	switch {
	case s == nil || s.dialog == nil:
		return errNoStanding
	case s.offer != nil || b.call != nil && b.call.session == s:
		return errors.New("the pre-established session is in use")
	}
	method := "INVITE"
	if b.quirks.has(modifiesByUpdate) {
		method = "UPDATE"
	}
	req := s.newOffer(method)
	req.SetBody(body.TypeSDP, s.stream.offer(terms{floor: b.floorOffer(!b.quirks.has(modifyWithoutImplicitRequest), false)}).Data)
	s.negotiate(req, func(_ *sipmsg.Message, _ agreement, err error) { b.report("modify-session", err) })
	return nil
}

// releaseStanding follows TS 24.379 8.4.1.1. A call on the session ends with it.
func (b *switchboard) releaseStanding() error {
	s := b.standing
	if s == nil || s.dialog == nil {
		return errNoStanding
	}
	if k := b.call; k != nil && k.session != nil && k.session.stream == s.stream {
		if k.state == ringing {
			b.report("release-session", b.decline())
		}
		k.end()
		k.show(showReleased)
	}
	s.bye(func(err error) { b.report("release-session", err) })
	return nil
}

// newRefer has what each REFER about a pre-established session has (RFC 4488, RFC 4538).
func (b *switchboard) newRefer(s *sipSession, referTo string) *sipmsg.Message {
	req := b.newServiceRequest("REFER", s.identity)
	req.Add("Contact", b.sip.contact().String())
	if b.quirks.has(referInDialog) {
		within := s.dialog.NewRequest("REFER")
		for _, name := range []string{"Call-ID", "From", "To", "CSeq"} {
			req.Set(name, within.Get(name))
		}
	}
	req.Add("Refer-To", "<"+referTo+">")
	req.Add("Refer-Sub", "false")
	req.Add("Supported", "norefersub")
	if !b.quirks.has(referWithoutTargetDialog) {
		ours, theirs := s.dialog.Tags() // The header names them as its recipient sees them (RFC 4538 clause 3).
		if b.quirks.has(targetDialogSwapped) {
			ours, theirs = theirs, ours
		}
		req.Add("Target-Dialog", fmt.Sprintf("%s;local-tag=%s;remote-tag=%s", s.dialog.CallID(), theirs, ours))
	}
	return req
}

// refer starts the call over a pre-established session (TS 24.379 10.1.2.2.2.1, 11.1.1.2.2.1, 11.1.6.2.2.1).
func (k *call) refer(s *sipSession) error {
	b := k.board
	k.session = s
	headers, err := k.referredHeaders()
	if err != nil {
		return err
	}
	var list body.ResourceLists
	for _, target := range k.invited() {
		list.URIs = append(list.URIs, target+"?"+headers)
	}
	part := list.Part()
	part.ID = sipmsg.NewID() + "@" + b.kit.Domain
	part.Header = []body.Header{{Name: "Content-Disposition", Value: "recipient-list"}} // RFC 5368 clause 5

	req := b.newRefer(s, "cid:"+part.ID)
	req.Add("Require", "multiple-refer")
	if k.priority != normalPriority {
		b.addResourcePriority(req, k.priority)
	}
	if err := b.setCallBody(req, append([]body.Part{part}, k.locationParts(k.implicitFloor)...)); err != nil {
		return err
	}
	k.request = b.transact(req, func(_ *sipua.Transaction, res *sipmsg.Message, err error) {
		k.request = nil
		switch {
		case k.state == ended:
		case err != nil:
			k.showRefusal(k.priority, err)
			k.fail(err)
		default: // The Connect may have overtaken it.
			k.state, k.releasable = max(k.state, connecting), releasable(res)
			k.awaitConnect()
			k.leaveIfAsked()
		}
	})
	return nil
}

// referredHeaders returns the header fields of the INVITE that the server is to send, as they go in a URI.
func (k *call) referredHeaders() (string, error) {
	var parts []body.Part
	if k.implicitFloor || k.noFloorControl || !k.kind.isGroup() {
		offer := k.offer(k.implicitFloor, false)
		if port := portOf(k.session.stream.speech); k.board.quirks.has(referWithNewPort) {
			offer.Data = bytes.Replace(offer.Data, fmt.Append(nil, "m=audio ", port), fmt.Append(nil, "m=audio ", port^2), 1)
		}
		parts = append(parts, offer)
	}
	parts = append(parts, k.initialInfo().Part())
	if k.kind == privateCall {
		parts = append(parts, body.ResourceLists{URIs: k.targets}.Part())
	}
	parts, err := k.board.protectCallParts(parts)
	if err != nil {
		return "", err
	}
	var fields []string
	add := func(name, value string) {
		fields = append(fields, name+"="+strings.ReplaceAll(url.QueryEscape(value), "+", "%20"))
	}
	for _, value := range acceptContacts() {
		add("Accept-Contact", value)
	}
	for _, h := range k.answerModeHeaders() {
		add(h.Name, h.Value)
	}
	contentType, data := body.Join(parts)
	add("Content-Type", contentType)
	add("body", string(data))
	return strings.Join(fields, "&"), nil
}

// awaitConnect gives up a call that the server has accepted but does not connect.
func (k *call) awaitConnect() {
	k.board.after(ringTime, func() {
		if k.state == connecting {
			k.fail(errors.New("no Connect came"))
		}
	})
}

// referAccepted answers the re-INVITE that follows our REFER. In a first-to-answer
// call its SDP is the answer to the REFER's, with the key (TS 24.379 11.1.1.2.2.1).
// In a priority call it is what establishes the call (10.1.2.2.2.1).
func (k *call) referAccepted(r *sipua.Request, description agreement, info *body.Info) error {
	s := k.session
	if k.kind == firstToAnswerCall {
		if description.mikey != nil {
			if err := k.openPCK(description.mikey, ""); err != nil {
				return err
			}
		}
		s.stream.agree(description)
		return s.accept(r)
	}
	if err := s.answerOffer(r, description, info != nil); err != nil {
		return err
	}
	if info != nil && k.priority != normalPriority {
		k.priority, k.identity = priorityAfter(k.priority, *info), cmp.Or(contactOf(r.Message), s.identity)
		k.establish(!k.noFloorControl)
		k.leaveIfAsked()
	}
	return nil
}

// referBye leaves a call and keeps the session (TS 24.379 6.2.4.2).
func (b *switchboard) referBye(s *sipSession, identity string, done func(error)) {
	uri, err := sipmsg.ParseURI(identity)
	if err != nil {
		done(fmt.Errorf("the session identity: %w", err))
		return
	}
	if !b.quirks.has(leaveWithoutMethod) {
		uri.Params = uri.Params.With("method", "BYE")
	}
	b.transact(b.newRefer(s, uri.String()), func(_ *sipua.Transaction, _ *sipmsg.Message, err error) { done(err) })
}

// callControl follows TS 24.380 9.2.2.
func (b *switchboard) callControl(s *sipSession, m *floor.CallControl) {
	acknowledge := func(reason floor.ReasonCode) {
		s.stream.send(&floor.CallControl{Type: floor.Acknowledge, SSRC: s.stream.controlSSRC(), ReasonCode: &reason})
	}
	k := b.call
	switch m.Type {
	case floor.Connect:
		k, reason := b.connected(s, m)
		acknowledge(reason)
		if reason == floor.ReasonAccepted && k.state != established {
			k.establish(!k.noFloorControl && (m.MediaStreams == nil || m.MediaStreams.Control != 0))
			k.leaveIfAsked()
		}
	case floor.Disconnect:
		if k != nil && k.session == s && k.state != ringing {
			k.end()
			k.show(showReleased)
		}
		switch {
		case !m.AckRequired, b.quirks.has(noDisconnectAck):
		case b.quirks.has(disconnectNotAccepted):
			acknowledge(floor.ReasonNotAccepted)
		default:
			acknowledge(floor.ReasonAccepted)
		}
		if b.quirks.has(disconnectEndsSession) {
			s.close()
		}
	}
}

// connected returns the call that a Connect is for, with its key and identity, or why it is not accepted.
func (b *switchboard) connected(s *sipSession, m *floor.CallControl) (*call, floor.ReasonCode) {
	k := b.call
	switch {
	case k != nil && (k.session != s || k.state == ringing):
		return nil, floor.ReasonBusy
	case m.Session == nil || b.quirks.has(connectNotAccepted):
		return nil, floor.ReasonNotAccepted
	case k == nil:
		var err error
		if k, err = b.connectedCall(m); err != nil {
			b.report("Connect", err)
			return nil, floor.ReasonNotAccepted
		}
		k.session = s
	}
	if m.PCK != nil && !k.kind.isGroup() && k.speechKey == nil {
		var peer string
		if m.InvitingUser != nil && !k.originated {
			peer = *m.InvitingUser
		}
		if err := k.openPCK(*m.PCK, peer); err != nil {
			k.fail(err)
			return nil, floor.ReasonBadIMessage
		}
	}
	b.call, k.identity = k, m.Session.Identity
	k.publish()
	return k, floor.ReasonAccepted
}

// connectedCall returns the call that a Connect brings by itself.
func (b *switchboard) connectedCall(m *floor.CallControl) (*call, error) {
	kind := map[floor.SessionType]callKind{
		floor.SessionPrivate: privateCall, floor.SessionPrearranged: prearrangedCall, floor.SessionChat: chatCall,
	}[m.Session.Type]
	k := b.newCall(callOrder{kind: kind})
	switch {
	case kind == privateCall:
		k.keyless = b.kit.MediaProtection
		if m.InvitingUser != nil {
			b.privateCallEstablished(*m.InvitingUser, false)
		}
		return k, nil
	case kind == "" || m.Group == nil:
		return nil, errors.New("it names neither a private call nor a group")
	}
	k.targets = []string{*m.Group}
	return k, k.useGroupKey()
}
