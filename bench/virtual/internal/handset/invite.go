package handset

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/xmlsec"
)

// ambientRelease is the capability with which a server lets a client end an ambient listening call.
const ambientRelease = "g.3gpp.mcptt.ambient-listening-call-release"

// originate starts a call, once the configuration is there.
func (b *switchboard) originate(o callOrder, alias string) {
	// The floor is the handset's choice in a first-to-answer call, and in a private call that it makes for another.
	if !o.preEstablished && (o.kind == firstToAnswerCall || o.kind == privateCall && o.outcome != nil) {
		o.implicitFloor = o.implicitFloor || b.quirks.has(prefersImplicitFloor)
		o.noFloorControl = o.noFloorControl || b.quirks.has(prefersNoFloorControl)
	}
	o.implicitFloor = (o.implicitFloor || o.kind.isAmbient() || b.quirks.has(implicitFloorRequest)) && !o.noFloorControl
	if o.kind.isAmbient() { // TS 24.379 11.1.6.2.1.1, steps 12 to 14
		o.commencement = forceAutomatic
	}
	if (o.kind.isGroup() || o.kind == privateCall) && b.inEmergency() { // TS 24.379 10.1.1.2.1.1, step 1, and its like
		o.priority = emergency
	}
	k := b.newCall(o)
	k.originated, k.alias = true, alias
	err := o.validate()
	switch {
	case err != nil:
	case b.call != nil:
		err = errors.New("the handset is in a call already")
	case o.withAlias && alias == "":
		err = errors.New("no functional alias is active")
	default:
		b.call = k
		err = b.whenReady(func() {
			if k.state != preparing {
				return
			}
			if err := k.start(); err != nil {
				k.fail(err)
			}
		})
	}
	if err != nil {
		k.fail(err)
	}
}

func (k *call) start() (err error) {
	b := k.board
	if right := callKinds[k.kind].right; right != "" && !b.allows(right) {
		b.handset.notify(showNotAllowed)
		return fmt.Errorf("the user profile lacks %s", right)
	}
	if err := k.authorise(normalPriority, k.priority); err != nil {
		return err
	}
	switch {
	case k.kind.isGroup():
		err = k.useGroupKey()
	case k.kind == firstToAnswerCall: // Whoever answers makes the key.
		k.keyless = b.protectsPrivateCalls()
	case b.protectsPrivateCalls():
		err = k.makePCK(k.targets[0])
	}
	if err != nil {
		return err
	}
	k.state = inviting
	if s := b.standing; k.preEstablished && s != nil && s.dialog != nil {
		return k.refer(s)
	}
	return k.invite()
}

// invite follows TS 24.379 10.1.1.2.1.1, 10.1.2.2.1.1, 11.1.1.2.1.1 and 11.1.6.2.1.1.
func (k *call) invite() (err error) {
	b := k.board
	if k.session, err = b.openSession(k.speechKey != nil || k.keyless, k.protectsFloor()); err != nil {
		return err
	}
	req := b.newInvite()
	req.Headers = append(req.Headers, k.answerModeHeaders()...)
	if k.priority != normalPriority {
		b.addResourcePriority(req, k.priority)
	}
	parts := []body.Part{k.offer(k.implicitFloor, true), k.initialInfo().Part()}
	if !k.kind.isGroup() {
		parts = append(parts, body.ResourceLists{URIs: k.invited()}.Part())
	}
	if err := b.setCallBody(req, append(parts, k.locationParts(k.implicitFloor)...)); err != nil {
		return err
	}
	k.request = k.session.negotiate(req, k.inviteAnswered)
	return nil
}

func (k *call) inviteAnswered(res *sipmsg.Message, answer agreement, err error) {
	k.request = nil
	if err != nil {
		k.showRefusal(k.priority, err)
		k.fail(err)
		return
	}
	if k.kind == firstToAnswerCall && answer.mikey != nil {
		if err := k.openPCK(answer.mikey, ""); err != nil {
			k.session.abandon(err)
			return
		}
	}
	k.identity, k.releasable = k.session.identity, releasable(res)
	unheard := k.implicitFloor && !answer.floor.ImplicitRequest
	k.implicitFloor = k.implicitFloor && !unheard
	k.establish(answer.control.IsValid())
	if unheard && k.board.quirks.has(asksAfterImplicit) {
		k.pushToTalk(true)
	}
	k.leaveIfAsked()
}

func releasable(m *sipmsg.Message) bool {
	return strings.Contains(strings.ToLower(strings.Join(m.All("Feature-Caps"), ",")), ambientRelease)
}

// invited returns the users whom the request names.
func (k *call) invited() []string {
	if k.board.quirks.has(firstTargetOnly) {
		return k.targets[:1]
	}
	return k.targets
}

// answerModeHeaders follows RFC 5373.
func (k *call) answerModeHeaders() []sipmsg.Header {
	switch mode, quirks := k.commencement, k.board.quirks; {
	case k.kind == firstToAnswerCall: // The server always asks for manual commencement.
		return nil
	case mode == forceAutomatic && !quirks.has(forceAsAuto):
		return []sipmsg.Header{{Name: "Priv-Answer-Mode", Value: "Auto;require"}}
	case mode == manual && !quirks.has(manualAsAuto):
		return []sipmsg.Header{{Name: "Answer-Mode", Value: "Manual"}}
	}
	return []sipmsg.Header{{Name: "Answer-Mode", Value: "Auto"}}
}

// info is what the mcptt-info of each of our requests says of the call.
func (k *call) info() body.Info {
	b, kind := k.board, k.kind
	switch {
	case kind == prearrangedCall && b.quirks.has(wrongSessionType):
		kind = chatCall
	case kind == chatCall && b.quirks.has(chatAsPrearranged):
		kind = prearrangedCall
	case kind == remoteAmbientCall && b.quirks.has(wrongAmbientType):
		kind = localAmbientCall
	}
	info := body.Info{SessionType: new(callKinds[kind].sessionType)}
	if kind.isAmbient() {
		info.AmbientListeningType = new(callKinds[kind].ambientType)
	}
	if kind.isGroup() {
		info.RequestURI, info.ClientID = new(k.group()), &b.clientID
		if b.quirks.has(callPreconfiguredGroup) {
			info.RequestURI = new(b.keyring().lender(k.group()))
		}
	}
	return info
}

func (k *call) initialInfo() body.Info {
	b, info := k.board, k.info()
	b.markPriority(&info, normalPriority, k.priority)
	if k.broadcast && !b.quirks.has(noBroadcastInd) {
		info.Broadcast = new(true)
	}
	if k.alias != "" && !b.quirks.has(noAliasInCall) {
		info.FunctionalAliasURI = &k.alias
	}
	if k.kind.isGroup() && !b.quirks.has(noAssociatedGroup) {
		info.AssociatedGroupID = b.associatedGroup(k.group())
	}
	if k.amend != nil {
		k.amend(&info)
	}
	return info
}

// associatedGroup returns the user's group that is part of a temporary group, or nil (TS 24.379 10.1.1.2.1.1, step 14d).
func (b *switchboard) associatedGroup(id string) *string {
	for _, g := range b.configured().groups {
		if slices.ContainsFunc(g.Regrouped, func(t document.TemporaryGroup) bool { return sipmsg.SameURI(t.ID, id) }) {
			return &g.ID
		}
	}
	return nil
}

// locationParts returns the report that goes with an implicit floor request, if the user profile allows one.
func (k *call) locationParts(implicit bool) []body.Part {
	if !implicit || k.listening() || !k.board.locatesTalker() {
		return nil
	}
	return k.board.callLocationParts(k.priority == emergency)
}

// protectCallParts returns the parts of an INVITE or REFER as they go on the wire.
func (b *switchboard) protectCallParts(parts []body.Part) ([]body.Part, error) {
	protection := b.protection()
	if b.quirks.has(clearXML) {
		protection = xmlsec.Options{}
	}
	parts, err := b.protect(parts, protection)
	for i, part := range parts {
		if part.Type == body.TypeInfo && b.quirks.has(badXMLSignature) {
			parts[i].Data = append(bytes.Clone(part.Data), "<!-- sent -->"...)
		}
	}
	return parts, err
}

func (b *switchboard) setCallBody(req *sipmsg.Message, parts []body.Part) error {
	parts, err := b.protectCallParts(parts)
	req.SetBody(body.Join(parts))
	return err
}
