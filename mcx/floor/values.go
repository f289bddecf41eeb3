package floor

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// RejectCause says why the floor is denied or revoked.
type RejectCause struct {
	Cause  uint16
	Phrase string // optional
}

// The causes of a Floor Deny (TS 24.380 8.2.6.2).
const (
	DenyAnotherHasPermission = 1
	DenyInternalError        = 2
	DenyOnlyOneParticipant   = 3
	DenyRetryAfter           = 4
	DenyReceiveOnly          = 5
	DenyNoResources          = 6
	DenyQueueFull            = 7
	DenyOther                = 255
)

// The causes of a Floor Revoke (TS 24.380 8.2.10.2).
const (
	RevokeOnlyOneClient = 1
	RevokeBurstTooLong  = 2
	RevokeNoPermission  = 3
	RevokePreEmpted     = 4
	RevokeNoResources   = 6
	RevokeOther         = 255
)

func (c RejectCause) String() string {
	if c.Phrase == "" {
		return fmt.Sprint(c.Cause)
	}
	return fmt.Sprintf("%d %q", c.Cause, c.Phrase)
}

func rejectCauseFormat() format[RejectCause] {
	return format[RejectCause]{
		func(c RejectCause) []byte { return append(binary.BigEndian.AppendUint16(nil, c.Cause), c.Phrase...) },
		func(b []byte) (RejectCause, string) {
			if len(b) < 2 {
				return RejectCause{}, "at least 2"
			}
			return RejectCause{binary.BigEndian.Uint16(b), string(b[2:])}, ""
		},
	}
}

// QueueInfo is a request's place in the queue.
type QueueInfo struct {
	Position uint8
	Priority uint8
}

// NotQueued is the position of a participant that is not in the queue.
const NotQueued = 254

func (q QueueInfo) String() string {
	return fmt.Sprintf("position %d at priority %d", q.Position, q.Priority)
}

func queueInfoFormat() format[QueueInfo] {
	return fixed(2,
		func(q QueueInfo) []byte { return []byte{q.Position, q.Priority} },
		func(b []byte) QueueInfo { return QueueInfo{b[0], b[1]} })
}

// ssrcFormat is an SSRC followed by two spare octets.
func ssrcFormat() format[uint32] {
	return fixed(6,
		func(ssrc uint32) []byte { return append(binary.BigEndian.AppendUint32(nil, ssrc), 0, 0) },
		binary.BigEndian.Uint32)
}

// Source is the sender of a Floor Ack.
type Source uint16

// The sources.
const (
	SourceParticipant    Source = 0
	SourceParticipating  Source = 1
	SourceControlling    Source = 2
	SourceNonControlling Source = 3
)

func (s Source) String() string {
	names := [...]string{"floor participant", "participating function", "controlling function", "non-controlling function"}
	if int(s) < len(names) {
		return names[s]
	}
	return fmt.Sprint(uint16(s))
}

// Indicator is the Floor Indicator, a set of bits.
type Indicator uint16

// The bits of the Floor Indicator, which the specification calls A to I.
const (
	NormalCall Indicator = 0x8000 >> iota
	BroadcastCall
	SystemCall
	EmergencyCall
	ImminentPerilCall
	QueueingSupported
	DualFloor
	TemporaryGroupCall
	MultiTalker
)

func (i Indicator) String() string {
	var set []string
	for n, name := range [...]string{"normal", "broadcast", "system", "emergency", "imminent peril", "queueing", "dual floor", "temporary group", "multi-talker"} {
		if bit := NormalCall >> n; i&bit != 0 {
			set = append(set, name)
			i &^= bit
		}
	}
	if i != 0 || len(set) == 0 {
		set = append(set, fmt.Sprintf("0x%04x", uint16(i)))
	}
	return strings.Join(set, "+")
}
