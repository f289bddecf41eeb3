package floor

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"
)

const nameMCMC = "MCMC"

// SubchannelControlType is an MBMS subchannel control message's subtype (TS 24.380 8.4.2).
type SubchannelControlType uint8

// The MBMS subchannel control messages.
const (
	MapGroupToBearer   SubchannelControlType = 0
	UnmapGroupToBearer SubchannelControlType = 1
	ApplicationPaging  SubchannelControlType = 2
	BearerAnnouncement SubchannelControlType = 3
)

func (t SubchannelControlType) String() string {
	return named(t, "subchannel control subtype", "Map Group To Bearer", "Unmap Group To Bearer", "Application Paging", "Bearer Announcement")
}

// SubchannelControl is an MBMS subchannel control message (TS 24.380 8.4). A
// nil field is absent. As in a [Message], any field may be in any of them.
type SubchannelControl struct {
	Type SubchannelControlType
	SSRC uint32 // the sender's

	Group      *string
	TMGI       *TMGI
	Subchannel *Subchannel

	// Unknown is as in a [Message].
	Unknown []Field
}

// subchannelFields lists the fields of TS 24.380 8.4.3 in the order in which they are sent.
var subchannelFields = fields[SubchannelControl]{
	bind(2, "MCPTT Group ID", func(m *SubchannelControl) **string { return &m.Group }, text()),
	bind(1, "TMGI", func(m *SubchannelControl) **TMGI { return &m.TMGI }, tmgiFormat()),
	bind(0, "MBMS Subchannel", func(m *SubchannelControl) **Subchannel { return &m.Subchannel }, format[Subchannel]{Subchannel.encode, decodeSubchannel}),
}

func unmarshalSubchannelControl(a app) (m *SubchannelControl, err error) {
	m = &SubchannelControl{Type: SubchannelControlType(a.subtype &^ ackBit), SSRC: a.ssrc}
	m.Unknown, err = subchannelFields.read(m, m.Type, a)
	return m, err
}

// Marshal implements [Packet].
func (m *SubchannelControl) Marshal() ([]byte, error) {
	return subchannelFields.marshal(m, nameMCMC, uint8(m.Type), false, m.SSRC, m.Unknown)
}

func (m *SubchannelControl) String() string {
	return subchannelFields.describe(m, m.Type, false, m.Unknown)
}

// TMGI names an MBMS bearer (TS 24.008 10.5.6.13): three octets of MBMS service
// ID, then three of PLMN, which may be left out.
type TMGI []byte

// String gives the octets in hex, as XML has them.
func (t TMGI) String() string { return fmt.Sprintf("%X", []byte(t)) }

func (t TMGI) check() error {
	if len(t) != 3 && len(t) != 6 {
		return fmt.Errorf("got %s, want 3 or 6", octets(len(t)))
	}
	return nil
}

func tmgiFormat() format[TMGI] {
	return format[TMGI]{
		func(t TMGI) []byte { return t },
		func(b []byte) (TMGI, string) {
			if TMGI(b).check() != nil {
				return nil, "3 or 6"
			}
			return append(TMGI(nil), b...), ""
		},
	}
}

// Subchannel says where on a bearer a conversation is sent.
type Subchannel struct {
	// AudioLine and FloorLine are m-lines of the announcement's SDP, 1 to 15.
	// FloorLine is 0, and FloorPort is not sent, if floor control stays unicast.
	AudioLine, FloorLine uint8
	FloorPort, MediaPort uint16
	Address              netip.Addr
}

func (s Subchannel) String() string {
	audio := fmt.Sprintf("%s, audio line %d port %d", s.Address, s.AudioLine, s.MediaPort)
	if s.FloorLine == 0 {
		return audio
	}
	return fmt.Sprintf("%s, floor line %d port %d", audio, s.FloorLine, s.FloorPort)
}

func (s Subchannel) check() error {
	if s.AudioLine > 15 || s.FloorLine > 15 {
		return fmt.Errorf("got m-lines %d and %d, want at most 15", s.AudioLine, s.FloorLine)
	}
	if !s.Address.IsValid() {
		return errors.New("it has no address")
	}
	return nil
}

func (s Subchannel) encode() []byte {
	b := []byte{s.AudioLine<<4 | s.FloorLine, 0}
	if s.Address.Is6() {
		b[1] = 1 << 4
	}
	if s.FloorLine != 0 {
		b = binary.BigEndian.AppendUint32(b, uint32(s.FloorPort))
	}
	return append(binary.BigEndian.AppendUint32(b, uint32(s.MediaPort)), s.Address.AsSlice()...)
}

// decodeSubchannel reads the value of TS 24.380 8.4.3.3.
//
//	+-------+-------+-------+-------+--- - - - - ---+--- - - - - ---+--- - - - - ---+
//	| audio | floor |  IP   | spare |  floor port   |  media port   |    address    |
//	| line  | line  |version|       |   (4 or 0)    |      (4)      |   (4 or 16)   |
//	+-------+-------+-------+-------+--- - - - - ---+--- - - - - ---+--- - - - - ---+
func decodeSubchannel(b []byte) (s Subchannel, want string) {
	if len(b) < 2 {
		return s, "at least 2"
	}
	s.AudioLine, s.FloorLine = b[0]>>4, b[0]&0x0f
	ports := []*uint16{&s.FloorPort, &s.MediaPort}
	if s.FloorLine == 0 {
		ports = ports[1:]
	}
	version := int(b[1] >> 4)
	if version > 1 {
		return s, fmt.Sprintf("ones with IP version 0 or 1, not %d", version)
	}
	if size := 2 + 4*len(ports) + 4 + 12*version; len(b) != size {
		return s, octets(size)
	}
	b = b[2:]
	for _, port := range ports {
		n := binary.BigEndian.Uint32(b)
		if n > math.MaxUint16 {
			return s, fmt.Sprintf("ones with ports up to 65535, not %d", n)
		}
		*port, b = uint16(n), b[4:]
	}
	s.Address, _ = netip.AddrFromSlice(b) // its length has been checked
	return s, ""
}
