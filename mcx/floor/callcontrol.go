package floor

import (
	"bytes"
	"fmt"
)

const nameMCPC = "MCPC"

// CallControlType is a call control message's subtype without its acknowledgement bit (TS 24.380 8.3.2).
type CallControlType uint8

// The call control messages of a pre-established session.
const (
	Connect     CallControlType = 0
	Disconnect  CallControlType = 1
	Acknowledge CallControlType = 2
)

func (t CallControlType) String() string {
	return named(t, "call control subtype", "Connect", "Disconnect", "Acknowledge")
}

// CallControl is a pre-established session call control message (TS 24.380
// 8.3). A nil field is absent. As in a [Message], any field may be in any of them.
type CallControl struct {
	Type        CallControlType
	AckRequired bool
	SSRC        uint32 // the sender's

	Session      *Session
	Group        *string
	MediaStreams *MediaStreams
	Warning      *string
	AnswerState  *AnswerState
	InvitingUser *string
	InvitedUser  *string
	ReasonCode   *ReasonCode
	ReasonCause  *uint16
	PCK          *[]byte // the I_MESSAGE that holds the private call's key

	// Unknown is as in a [Message].
	Unknown []Field
}

// callControlFields lists the fields of TS 24.380 8.3.3 in the order in which they are sent.
var callControlFields = fields[CallControl]{
	bind(1, "MCPTT Session Identity", func(m *CallControl) **Session { return &m.Session }, sessionFormat()),
	bind(3, "MCPTT Group Identity", func(m *CallControl) **string { return &m.Group }, text()),
	bind(0, "Media Streams", func(m *CallControl) **MediaStreams { return &m.MediaStreams }, mediaStreamsFormat()),
	bind(2, "Warning Text", func(m *CallControl) **string { return &m.Warning }, text()),
	bind(4, "Answer State", func(m *CallControl) **AnswerState { return &m.AnswerState }, word[AnswerState]()),
	bind(5, "Inviting MCPTT User Identity", func(m *CallControl) **string { return &m.InvitingUser }, text()),
	bind(8, "Invited MCPTT User Identity", func(m *CallControl) **string { return &m.InvitedUser }, text()),
	bind(6, "Reason Code", func(m *CallControl) **ReasonCode { return &m.ReasonCode }, word[ReasonCode]()),
	bind(7, "Reason Cause", func(m *CallControl) **uint16 { return &m.ReasonCause }, word[uint16]()),
	bind(192, "PCK I_MESSAGE", func(m *CallControl) **[]byte { return &m.PCK }, opaque()),
}

func unmarshalCallControl(a app) (m *CallControl, err error) {
	m = &CallControl{Type: CallControlType(a.subtype &^ ackBit), AckRequired: a.subtype&ackBit != 0, SSRC: a.ssrc}
	m.Unknown, err = callControlFields.read(m, m.Type, a)
	return m, err
}

// Marshal implements [Packet].
func (m *CallControl) Marshal() ([]byte, error) {
	return callControlFields.marshal(m, nameMCPC, uint8(m.Type), m.AckRequired, m.SSRC, m.Unknown)
}

func (m *CallControl) String() string {
	return callControlFields.describe(m, m.Type, m.AckRequired, m.Unknown)
}

// SessionType is the kind of call that a [Session] is.
type SessionType uint8

// The session types (TS 24.380 8.3.3.3). An ambient listening call is private.
const (
	SessionNoType      SessionType = 0
	SessionPrivate     SessionType = 1
	SessionPrearranged SessionType = 3
	SessionChat        SessionType = 4
)

func (t SessionType) String() string {
	return named(t, "session type", "no type", "private", "", "prearranged", "chat")
}

// Session is the MCPTT Session Identity field.
type Session struct {
	Type     SessionType
	Identity string // a URI
}

func (s Session) String() string { return fmt.Sprintf("%s %q", s.Type, s.Identity) }

func sessionFormat() format[Session] {
	return format[Session]{
		func(s Session) []byte { return append([]byte{byte(s.Type)}, s.Identity...) },
		func(b []byte) (Session, string) {
			if len(b) == 0 {
				return Session{}, "at least 1"
			}
			return Session{SessionType(b[0]), string(b[1:])}, ""
		},
	}
}

// MediaStreams names the m-lines of the pre-established session that a call uses, counting from 1.
type MediaStreams struct {
	Audio   uint8
	Control uint8 // 0 in a call without floor control
}

func (s MediaStreams) String() string { return fmt.Sprintf("audio %d control %d", s.Audio, s.Control) }

func mediaStreamsFormat() format[MediaStreams] {
	return fixed(2,
		func(s MediaStreams) []byte { return []byte{s.Audio, s.Control} },
		func(b []byte) MediaStreams { return MediaStreams{b[0], b[1]} })
}

// AnswerState says whether the called party has answered yet.
type AnswerState uint16

// The answer states (TS 24.380 8.3.3.6).
const (
	Unconfirmed AnswerState = 0
	Confirmed   AnswerState = 1
)

func (s AnswerState) String() string { return named(s, "state", "unconfirmed", "confirmed") }

// ReasonCode is a client's answer to a Connect or a Disconnect.
type ReasonCode uint16

// The reason codes (TS 24.380 8.3.3.8).
const (
	ReasonAccepted         ReasonCode = 0
	ReasonBusy             ReasonCode = 1
	ReasonNotAccepted      ReasonCode = 2
	ReasonBadIMessage      ReasonCode = 3
	ReasonIntegrityFailure ReasonCode = 4
	ReasonUnableToDecrypt  ReasonCode = 5
)

func (c ReasonCode) String() string {
	return named(c, "code", "accepted", "busy", "not accepted", "I_MESSAGE not authentic", "integrity check failed", "unable to decrypt")
}

func opaque() format[[]byte] {
	return format[[]byte]{
		func(b []byte) []byte { return b },
		func(b []byte) ([]byte, string) { return bytes.Clone(b), "" },
	}
}
