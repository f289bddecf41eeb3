// Package floor reads and writes the media plane control messages of TS 24.380
// clause 8, which are RTCP APP packets, without their SRTCP protection.
//
// [Message] is floor control, the packets named MCPT. [CallControl] is call
// control in a pre-established session, MCPC, and [SubchannelControl] is MBMS
// subchannel control, MCMC. Every other RTCP packet that may share the port is an [Other].
package floor

import (
	"encoding/binary"
	"fmt"
)

const (
	rtcpVersion   = 2
	rtcpHeaderLen = 4
	appHeaderLen  = 12
	typeAPP       = 204
	ackBit        = 0x10
	maxDatagram   = 65535
)

// Packet is one RTCP packet: a *[Message], *[CallControl], *[SubchannelControl] or *[Other].
type Packet interface {
	// Marshal returns the packet's octets.
	Marshal() ([]byte, error)
	// String describes the packet on one line.
	String() string
}

// Error is a packet that cannot be read.
type Error struct {
	Field     string
	Offset    int // from the start of the datagram
	Got, Want string
}

func (e *Error) Error() string {
	return fmt.Sprintf("floor control: %s at octet %d: got %s, want %s", e.Field, e.Offset, e.Got, e.Want)
}

func octets(n int) string {
	if n == 1 {
		return "1 octet"
	}
	return fmt.Sprintf("%d octets", n)
}

// Unmarshal reads all packets of a datagram, and keeps no reference to it. On a
// fault it returns the packets before it and an *[Error].
func Unmarshal(datagram []byte) ([]Packet, error) {
	if len(datagram) == 0 || len(datagram) > maxDatagram {
		return nil, &Error{"datagram", 0, octets(len(datagram)), fmt.Sprintf("%d to %d", rtcpHeaderLen, maxDatagram)}
	}
	var packets []Packet
	for offset := 0; offset < len(datagram); {
		p, size, err := unmarshalPacket(datagram[offset:], offset)
		if err != nil {
			return packets, err
		}
		packets = append(packets, p)
		offset += size
	}
	return packets, nil
}

// app is an RTCP APP packet, the frame that all of the protocols of TS 24.380 share.
type app struct {
	subtype uint8
	ssrc    uint32
	name    string
	data    []byte
	offset  int // of data in the datagram
}

// unmarshalPacket reads the packet at the start of b, which lies at offset in its datagram.
//
//	 0                   1                   2                   3
//	 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1
//	+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+
//	|V=2|P| subtype |   type = 204  |       words that follow       |
//	+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+
//	|                        SSRC of the sender                     |
//	+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+
//	|                        name, such as MCPT                     |
//	+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+
//	:                             fields                            :
func unmarshalPacket(b []byte, offset int) (Packet, int, error) {
	if len(b) < rtcpHeaderLen {
		return nil, 0, &Error{"RTCP header", offset, octets(len(b)), octets(rtcpHeaderLen)}
	}
	if version := b[0] >> 6; version != rtcpVersion {
		return nil, 0, &Error{"RTCP version", offset, fmt.Sprint(version), "2"}
	}
	if b[1] < 192 || b[1] > 223 { // RFC 5761 clause 4
		return nil, 0, &Error{"RTCP packet type", offset + 1, fmt.Sprint(b[1]), "192 to 223"}
	}
	size := rtcpHeaderLen + 4*int(binary.BigEndian.Uint16(b[2:]))
	if size > len(b) {
		return nil, 0, &Error{"RTCP length", offset + 2, octets(size), fmt.Sprintf("at most the %d left in the datagram", len(b))}
	}
	b = b[:size]
	if b[1] != typeAPP {
		return newOther(b), size, nil
	}
	if size < appHeaderLen {
		return nil, 0, &Error{"RTCP APP length", offset + 2, octets(size), "at least 12"}
	}
	a := app{b[0] & 0x1f, binary.BigEndian.Uint32(b[4:]), string(b[8:12]), b[appHeaderLen:], offset + appHeaderLen}
	if padded := b[0]&0x20 != 0; padded {
		n := int(b[size-1])
		if n == 0 || n > len(a.data) {
			return nil, 0, &Error{"RTCP padding", offset + size - 1, octets(n), fmt.Sprintf("at least 1 and at most the %d after the name", len(a.data))}
		}
		a.data = a.data[:len(a.data)-n]
	}
	switch a.name {
	case nameMCPT:
		m, err := unmarshalMessage(a)
		return m, size, err
	case nameMCPC:
		m, err := unmarshalCallControl(a)
		return m, size, err
	case nameMCMC:
		m, err := unmarshalSubchannelControl(a)
		return m, size, err
	default:
		return newOther(b), size, nil
	}
}

func (a app) marshal() ([]byte, error) {
	size := appHeaderLen + len(a.data)
	if size > maxDatagram {
		return nil, fmt.Errorf("floor control: a packet of %d octets fits no datagram", size)
	}
	b := append(make([]byte, 0, size), rtcpVersion<<6|a.subtype, typeAPP)
	b = binary.BigEndian.AppendUint16(b, uint16(size/4-1))
	b = binary.BigEndian.AppendUint32(b, a.ssrc)
	return append(append(b, a.name...), a.data...), nil
}
