package sipua

import (
	"bytes"
	"context"
	"encoding/binary"
	"net/netip"

	"mcxbench/mcx"
)

// The keep-alives of RFC 5626 3.5. Each is answered once; if the answer is lost, the peer asks again.
const (
	ping = "\r\n\r\n"
	pong = "\r\n"
)

func keepAlive(protocol mcx.Protocol, wire []byte, inbound bool) Frame {
	return Frame{Traffic: mcx.Traffic{Protocol: protocol, Wire: wire, Inbound: inbound}, KeepAlive: true}
}

// Ping sends a keep-alive on a flow. Its answer shows in the tap.
func (e *Endpoint) Ping(ctx context.Context, f Flow) error {
	if err := e.connect(ctx, f); err != nil {
		return err
	}
	if l := e.link(f); l != nil {
		l.pings.Add(1)
	}
	return e.write(keepAlive(mcx.SIP, []byte(ping), false), f)
}

// keepAliveStream takes a run of line ends. A ping may come in two halves, so it takes and returns a count of them.
func (e *Endpoint) keepAliveStream(data []byte, l *link, lineEnds int) int {
	e.record(keepAlive(mcx.SIP, data, true), l.actual, nil)
	lineEnds += bytes.Count(data, []byte(pong))
	for ; lineEnds > 0 && l.pings.Load() > 0; lineEnds-- {
		l.pings.Add(-1)
	}
	if lineEnds < 2 {
		return lineEnds
	}
	_ = e.write(keepAlive(mcx.SIP, []byte(pong), false), l.flow)
	return 0
}

// keepAliveDatagram handles data, and returns true, if it is blank or STUN.
func (e *Endpoint) keepAliveDatagram(data []byte, f Flow) bool {
	protocol := mcx.SIP
	var answer []byte
	switch {
	case string(data) == ping:
		answer = []byte(pong)
	case len(bytes.Trim(data, "\r\n \x00")) == 0:
	case len(data) >= stunHeader && data[0] < 2 && string(data[4:8]) == stunCookie:
		protocol = mcx.STUN
		if binary.BigEndian.Uint16(data) == stunBindingRequest {
			answer = stunAnswer(data, f.Remote)
		}
	default:
		return false
	}
	e.record(keepAlive(protocol, data, true), f, nil)
	if answer != nil {
		_ = e.write(keepAlive(protocol, answer, false), f)
	}
	return true
}

// RFC 5389 sections 6 and 15.2.
const (
	stunHeader           = 20
	stunCookie           = "\x21\x12\xa4\x42"
	stunBindingRequest   = 0x0001
	stunBindingSuccess   = 0x0101
	stunXORMappedAddress = 0x0020
)

func stunAnswer(request []byte, peer netip.AddrPort) []byte {
	mask := request[4:stunHeader] // the cookie and the transaction ID
	addr, family := peer.Addr().AsSlice(), uint16(2)
	if peer.Addr().Is4() {
		family = 1
	}
	for i := range addr {
		addr[i] ^= mask[i]
	}
	put := binary.BigEndian.AppendUint16
	b := append(put(put(nil, stunBindingSuccess), uint16(8+len(addr))), mask...)
	b = put(put(b, stunXORMappedAddress), uint16(4+len(addr)))
	b = put(put(b, family), peer.Port()^binary.BigEndian.Uint16(mask))
	return append(b, addr...)
}
