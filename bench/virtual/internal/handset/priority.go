package handset

import (
	"errors"
	"fmt"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// authorise checks that the user may take the call from one priority to another, and says so if not.
func (k *call) authorise(from, to priority) error {
	var right string
	switch group := k.kind.isGroup(); {
	case to == emergency && group:
		right = "allow-emergency-group-call"
	case to == emergency:
		right = "allow-emergency-private-call"
	case to == imminentPeril:
		right = "allow-imminent-peril-call"
	case from == emergency && group:
		right = "allow-cancel-group-emergency"
	case from == emergency:
		right = "allow-cancel-private-emergency-call"
	case from == imminentPeril:
		right = "allow-cancel-imminent-peril"
	}
	if right == "" || k.board.allows(right) {
		return nil
	}
	k.show(refusals[to])
	return fmt.Errorf("the user profile lacks %s", right)
}

var refusals = map[priority]string{normalPriority: showNotAllowed, emergency: showNoEmergency, imminentPeril: showNoPeril}

// showRefusal tells the user if err is the server's forbidding a request for a priority.
func (k *call) showRefusal(wanted priority, err error) {
	if refused, ok := errors.AsType[*refusedError](err); ok && refused.response.Status == 403 && wanted != normalPriority {
		k.show(refusals[wanted])
	}
}

// markPriority follows TS 24.379 6.2.8.1.1, 6.2.8.1.3, 6.2.8.1.9 and 6.2.8.1.11. The user never asks for an alert with a call.
func (b *switchboard) markPriority(info *body.Info, from, to priority) {
	switch {
	case to == emergency, to == imminentPeril && b.quirks.has(imminentPerilAsEmergency):
		info.Emergency, info.Alert = new(true), new(b.quirks.has(callAlertWithoutLocation))
	case to == imminentPeril:
		info.ImminentPeril = new(true)
	case from == emergency && !b.quirks.has(emergencyCancelWithoutInd):
		info.Emergency = new(false)
	case from == imminentPeril && !b.quirks.has(imminentPerilCancelWithoutInd):
		info.ImminentPeril = new(false)
	}
}

// addResourcePriority takes the value from the service configuration (TS 24.379 6.2.8.1.15).
func (b *switchboard) addResourcePriority(req *sipmsg.Message, p priority) {
	service := b.configured().service
	if service == nil || b.quirks.has(noResourcePriority) {
		return
	}
	values := map[priority]string{
		normalPriority: service.NormalPriority, emergency: service.EmergencyPriority, imminentPeril: service.ImminentPerilPriority,
	}
	if values[p] != "" {
		req.Add("Resource-Priority", values[p])
	}
}

// changePriority upgrades or downgrades the call (TS 24.379 10.1.1.2.1.3 to 5, 11.1.1.2.1.4 and 5).
func (b *switchboard) changePriority(o callOrder) error {
	k := b.call
	switch {
	case k == nil || k.state != established || k.leaving:
		return errors.New("no call is established")
	case k.session.offer != nil:
		return errors.New("the last change has had no answer yet")
	case o.priority == k.priority:
		return errors.New("the call has that priority already")
	case o.priority == imminentPeril && (k.priority == emergency || !k.kind.isGroup()):
		return errors.New("only a normal group call can become an imminent peril call")
	}
	if err := k.authorise(k.priority, o.priority); err != nil {
		return err
	}
	implicit := o.implicitFloor && o.priority != normalPriority && !k.noFloorControl // TS 24.379 6.4
	info := k.info()
	b.markPriority(&info, k.priority, o.priority)
	if b.quirks.has(reinviteWithOtherClientID) {
		info.ClientID = new("urn:uuid:00000000-0000-4000-8000-000000000001")
	}
	req := k.session.newOffer("INVITE")
	b.addResourcePriority(req, o.priority)
	if err := b.setCallBody(req, append([]body.Part{k.offer(implicit, false), info.Part()}, k.locationParts(implicit)...)); err != nil {
		return err
	}
	k.request = k.session.negotiate(req, func(_ *sipmsg.Message, answer agreement, err error) {
		k.request = nil
		switch {
		case k.state == ended:
		case err != nil: // The call goes on as it was.
			k.showRefusal(o.priority, err)
			b.report("modify-call", err)
		default:
			k.setPriority(o.priority)
			if implicit && answer.floor.ImplicitRequest && k.participant != nil {
				k.participant.RequestedImplicitly(answer.floor.Granted)
				k.settle()
			}
		}
		k.leaveIfAsked()
	})
	return nil
}

// priorityAfter returns the priority that the server's mcptt-info gives a call (TS 24.379 10.1.1.2.1.6).
func priorityAfter(now priority, info body.Info) priority {
	switch {
	case info.Emergency != nil && *info.Emergency:
		return emergency
	case info.ImminentPeril != nil && *info.ImminentPeril:
		return imminentPeril
	case now == emergency && info.Emergency != nil, now == imminentPeril && info.ImminentPeril != nil:
		return normalPriority
	}
	return now
}

// mishandles reports whether a fault makes the handset refuse a change of priority.
func (b *switchboard) mishandles(from, to priority) bool {
	fault := map[priority]quirk{emergency: refusesEmergencyUpgrade, imminentPeril: refusesImminentPerilUpgrade}[to]
	if to == normalPriority {
		fault = map[priority]quirk{emergency: refusesEmergencyCancel, imminentPeril: refusesImminentPerilCancel}[from]
	}
	return from != to && b.quirks.has(fault)
}

// setPriority changes an established call, and tells the user.
func (k *call) setPriority(p priority) {
	changed := k.priority != p
	k.priority = p
	k.publish()
	if k.participant != nil {
		k.participant.SetIndicator(k.indicator())
	}
	switch {
	case changed && p == normalPriority:
		k.show(showDowngraded)
	case changed:
		k.showKind()
	}
}
