package floor

import (
	"bytes"
	"fmt"
)

// Other is an RTCP packet that is not floor control, such as a receiver report.
type Other struct {
	Type uint8  // the RTCP packet type
	Name string // of an APP packet
	Raw  []byte // the whole packet
}

func newOther(packet []byte) *Other {
	o := &Other{Type: packet[1], Raw: bytes.Clone(packet)}
	if o.Type == typeAPP {
		o.Name = string(packet[8:appHeaderLen])
	}
	return o
}

// Marshal implements [Packet].
func (o *Other) Marshal() ([]byte, error) { return bytes.Clone(o.Raw), nil }

func (o *Other) String() string {
	switch o.Type {
	case 200:
		return "RTCP Sender Report"
	case 201:
		return "RTCP Receiver Report"
	case 202:
		return "RTCP Source Description"
	case 203:
		return "RTCP Goodbye"
	case typeAPP:
		return fmt.Sprintf("RTCP APP %q", o.Name)
	}
	return fmt.Sprintf("RTCP packet type %d", o.Type)
}
