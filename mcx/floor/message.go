package floor

import "fmt"

const nameMCPT = "MCPT"

// Type is a floor control message's subtype without its acknowledgement bit (TS 24.380 8.2.2).
type Type uint8

// The floor control messages.
const (
	Request              Type = 0
	Granted              Type = 1
	Taken                Type = 2
	Deny                 Type = 3
	Release              Type = 4
	Idle                 Type = 5
	Revoke               Type = 6
	QueuePositionRequest Type = 8
	QueuePositionInfo    Type = 9
	Ack                  Type = 10
	ReleaseMultiTalker   Type = 15
)

var typeNames = map[Type]string{
	Request: "Request", Granted: "Granted", Taken: "Taken", Deny: "Deny", Release: "Release", Idle: "Idle", Revoke: "Revoke",
	QueuePositionRequest: "Queue Position Request", QueuePositionInfo: "Queue Position Info", Ack: "Ack",
	ReleaseMultiTalker: "Release Multi Talker",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return "Floor " + name
	}
	return fmt.Sprintf("floor control subtype %d", uint8(t))
}

// Message is a floor control message (TS 24.380 8.2). A nil field is absent.
//
// Any field is read and written in any message: which of them a message must
// have is for a check to say, so that it can list all that is wrong.
type Message struct {
	Type        Type
	AckRequired bool
	SSRC        uint32 // the sender's

	Priority            *uint8
	Duration            *uint16 // seconds
	RejectCause         *RejectCause
	QueueInfo           *QueueInfo
	GrantedParty        *string
	PermissionToRequest *uint16 // 0 no, 1 yes
	UserID              *string
	Sequence            *uint16
	Source              *Source
	MessageType         *Type // what a Floor Ack acknowledges
	Indicator           *Indicator
	GrantedSSRC         *uint32 // the SSRC field: the talker's
	FunctionalAlias     *string
	Location            *Location
	GrantedUsers        *[]string // all who are talking in a multi-talker call
	GrantedSSRCs        *[]uint32 // theirs, in the same order

	// Unknown holds, in order, the fields with other IDs, any repeat of a field
	// above, and any word of zeros, which reads as field 0 with no value.
	Unknown []Field
}

// messageFields lists the fields of TS 24.380 8.2.3 in the order in which they are sent.
var messageFields = fields[Message]{
	bind(1, "Duration", func(m *Message) **uint16 { return &m.Duration }, word[uint16]()),
	bind(2, "Reject Cause", func(m *Message) **RejectCause { return &m.RejectCause }, rejectCauseFormat()),
	bind(4, "Granted Party's Identity", func(m *Message) **string { return &m.GrantedParty }, text()),
	bind(5, "Permission to Request the Floor", func(m *Message) **uint16 { return &m.PermissionToRequest }, word[uint16]()),
	bind(14, "SSRC", func(m *Message) **uint32 { return &m.GrantedSSRC }, ssrcFormat()),
	bind(0, "Floor Priority", func(m *Message) **uint8 { return &m.Priority }, octetAndSpare[uint8]()),
	bind(6, "User ID", func(m *Message) **string { return &m.UserID }, text()),
	bind(3, "Queue Info", func(m *Message) **QueueInfo { return &m.QueueInfo }, queueInfoFormat()),
	bind(8, "Message Sequence Number", func(m *Message) **uint16 { return &m.Sequence }, word[uint16]()),
	bind(10, "Source", func(m *Message) **Source { return &m.Source }, word[Source]()),
	bind(12, "Message Type", func(m *Message) **Type { return &m.MessageType }, octetAndSpare[Type]()),
	bind(13, "Floor Indicator", func(m *Message) **Indicator { return &m.Indicator }, word[Indicator]()),
	bind(17, "Functional Alias", func(m *Message) **string { return &m.FunctionalAlias }, text()),
	bind(15, "List of Granted Users", func(m *Message) **[]string { return &m.GrantedUsers }, userListFormat()),
	bind(16, "List of SSRCs", func(m *Message) **[]uint32 { return &m.GrantedSSRCs }, ssrcListFormat()),
	bind(19, "Location", func(m *Message) **Location { return &m.Location }, locationFormat()),
}

func unmarshalMessage(a app) (m *Message, err error) {
	m = &Message{Type: Type(a.subtype &^ ackBit), AckRequired: a.subtype&ackBit != 0, SSRC: a.ssrc}
	m.Unknown, err = messageFields.read(m, m.Type, a)
	return m, err
}

// Marshal implements [Packet].
func (m *Message) Marshal() ([]byte, error) {
	return messageFields.marshal(m, nameMCPT, uint8(m.Type), m.AckRequired, m.SSRC, m.Unknown)
}

func (m *Message) String() string { return messageFields.describe(m, m.Type, m.AckRequired, m.Unknown) }
