package message

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
)

// Call holds the conditions under which TS 36.579-1 gives a call's default messages. One
// value says what the user asks for, what the handset must send, and what the server sends.
type Call struct {
	Type    mmi.CallType
	Options []mmi.CallOption
	// KeyGroup, if set, is the group whose key a temporary group or a regroup uses.
	KeyGroup string

	targets []string
}

// The calls, each of them normal and on demand, with floor control and no implicit request.
var (
	GroupCall         = Call{Type: mmi.Prearranged}
	ChatCall          = Call{Type: mmi.Chat}
	PrivateCall       = Call{Type: mmi.Private}
	FirstToAnswerCall = Call{Type: mmi.FirstToAnswer}
	RemoteAmbientCall = Call{Type: mmi.RemoteAmbient}
	LocalAmbientCall  = Call{Type: mmi.LocalAmbient}
)

// With returns the call under further conditions.
func (c Call) With(options ...mmi.CallOption) Call {
	c.Options = slices.Concat(c.Options, options)
	return c
}

// To returns the call with another group or other users as its target.
func (c Call) To(targets ...string) Call {
	c.targets = targets
	return c
}

// KeyedBy returns the call to a temporary group or a regroup that uses this group's key.
func (c Call) KeyedBy(group string) Call {
	c.KeyGroup = group
	return c
}

// Has says whether a condition holds.
func (c Call) Has(option mmi.CallOption) bool { return slices.Contains(c.Options, option) }

// IsGroup tells a call in a group from one between two users.
func (c Call) IsGroup() bool { return c.Type == mmi.Prearranged || c.Type == mmi.Chat }

// Targets returns the group or the users that the handset calls.
func (c Call) Targets(t *bench.T) []string {
	switch {
	case c.targets != nil:
		return c.targets
	case c.Type == mmi.Prearranged:
		return []string{t.ID.GroupA}
	case c.Type == mmi.Chat:
		return []string{t.ID.ChatGroup}
	case c.Type == mmi.FirstToAnswer:
		return []string{t.ID.UserB, t.ID.UserC}
	}
	return []string{t.ID.UserB}
}

// Group returns the call's group, or "" for a call between two users.
func (c Call) Group(t *bench.T) string {
	if !c.IsGroup() {
		return ""
	}
	return c.Targets(t)[0]
}

// Indicator returns the bits of the Floor Indicator that the conditions set in a call that had those before.
func (c Call) Indicator(before floor.Indicator) floor.Indicator {
	bits := before &^ (floor.EmergencyCall | floor.ImminentPerilCall)
	for option, bit := range map[mmi.CallOption]floor.Indicator{
		mmi.Emergency: floor.EmergencyCall, mmi.ImminentPeril: floor.ImminentPerilCall, mmi.Broadcast: floor.BroadcastCall,
	} {
		if c.Has(option) {
			bits |= bit
		}
	}
	return bits
}

func (c Call) sessionType() string {
	if c.listeningType() != "" {
		return body.SessionAmbientListening
	}
	return string(c.Type)
}

// listeningType is the ambient-listening-type, or "" in any other call.
func (c Call) listeningType() string {
	return map[mmi.CallType]string{mmi.RemoteAmbient: "remote-init", mmi.LocalAmbient: "local-init"}[c.Type]
}

// callerMakesKey says whether the offer that begins the call brings a PCK. In a first-to-answer call the answer does.
func (c Call) callerMakesKey() bool { return !c.IsGroup() && c.Type != mmi.FirstToAnswer }

// Clause names the requirements on the handset's request for the call.
func (c Call) Clause() string {
	clauses := [2]string{"11.1.1.2.1.1", "11.1.1.2.2.1"}
	switch {
	case c.Type == mmi.Prearranged:
		clauses = [2]string{"10.1.1.2.1.1", "10.1.1.2.2.1"}
	case c.Type == mmi.Chat:
		clauses = [2]string{"10.1.2.2.1.1", "10.1.2.2.2.1"}
	case c.listeningType() != "":
		clauses = [2]string{"11.1.6.2.1.1", "11.1.6.2.2.1"}
	}
	if c.Has(mmi.PreEstablished) {
		return "TS 24.379 " + clauses[1]
	}
	return "TS 24.379 " + clauses[0]
}
