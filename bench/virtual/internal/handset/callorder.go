package handset

import (
	"fmt"
	"strings"

	"mcxbench/mcx/body"
)

// callKind is a type of call, by the name that the user gives it.
type callKind string

const (
	prearrangedCall   callKind = "prearranged"
	chatCall          callKind = "chat"
	privateCall       callKind = "private"
	firstToAnswerCall callKind = "first-to-answer"
	remoteAmbientCall callKind = "remote-init-ambient-listening"
	localAmbientCall  callKind = "local-init-ambient-listening"
)

// callKinds has each kind's session-type, its ambient-listening-type, and the right that starting it takes.
var callKinds = map[callKind]struct{ sessionType, ambientType, right string }{
	prearrangedCall:   {sessionType: body.SessionPrearranged},
	chatCall:          {sessionType: body.SessionChat},
	privateCall:       {body.SessionPrivate, "", "allow-private-call"},
	firstToAnswerCall: {body.SessionFirstToAnswer, "", "allow-request-first-to-answer-call"},
	remoteAmbientCall: {body.SessionAmbientListening, "remote-init", "allow-request-remote-initiated-ambient-listening"},
	localAmbientCall:  {body.SessionAmbientListening, "local-init", "allow-request-locally-initiated-ambient-listening"},
}

func (k callKind) isGroup() bool   { return k == prearrangedCall || k == chatCall }
func (k callKind) isAmbient() bool { return k == remoteAmbientCall || k == localAmbientCall }

// commencement is whether a call starts by itself or when the invited user answers.
type commencement string

const (
	automatic      commencement = "automatic"
	forceAutomatic commencement = "force-automatic"
	manual         commencement = "manual"
)

// priority is the condition that a call is in.
type priority int

const (
	normalPriority priority = iota
	imminentPeril
	emergency
)

// callOrder describes a call that is to be made, or a change to one.
type callOrder struct {
	kind         callKind
	targets      []string     // the group, or the users
	commencement commencement // empty for no wish
	priority     priority

	implicitFloor, noFloorControl, broadcast, withAlias, preEstablished bool
	// keyed says that a press of the PTT button asked for the call.
	keyed bool

	// silent keeps all of the call from the user, who did not ask for it.
	silent bool
	// amend, if set, changes the mcptt-info of the request.
	amend func(*body.Info)
	// outcome, if set, is told once that the call is established (nil) or why it is not. It must not wait.
	outcome func(error)
}

// parseOrder reads the arguments of the action start-call.
func parseOrder(kind, targets, options string) (callOrder, error) {
	o, err := parseOptions(options)
	o.kind, o.targets = callKind(kind), strings.Fields(targets)
	if err != nil {
		return o, err
	}
	return o, o.validate()
}

func (o callOrder) validate() error {
	switch _, known := callKinds[o.kind]; {
	case !known:
		return fmt.Errorf("%q is no type of call", o.kind)
	case len(o.targets) == 0, len(o.targets) > 1 && o.kind != firstToAnswerCall:
		return fmt.Errorf("a %s call cannot have %d targets", o.kind, len(o.targets))
	case !o.kind.isGroup() && (o.broadcast || o.priority == imminentPeril):
		return fmt.Errorf("a %s call cannot be a broadcast or an imminent peril call", o.kind)
	}
	return nil
}

func parseOptions(options string) (o callOrder, err error) {
	flags := map[string]*bool{
		"implicit-floor": &o.implicitFloor, "no-floor-control": &o.noFloorControl,
		"broadcast": &o.broadcast, "with-alias": &o.withAlias, "pre-established": &o.preEstablished,
	}
	priorities := map[string]priority{"normal": normalPriority, "imminent-peril": imminentPeril, "emergency": emergency}
	for word := range strings.FieldsSeq(options) {
		if flag, ok := flags[word]; ok {
			*flag = true
		} else if p, ok := priorities[word]; ok {
			o.priority = p
		} else if mode := commencement(word); mode == automatic || mode == forceAutomatic || mode == manual {
			o.commencement = mode
		} else {
			return o, fmt.Errorf("%q is no option of a call", word)
		}
	}
	return o, nil
}
