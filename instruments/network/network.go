// Package network is the one way in which the bench opens sockets, so that a
// whole case can run on in-memory connections.
package network

import (
	"context"
	"net"
	"net/netip"
)

// Network opens TCP and UDP sockets. Port 0 asks for a free port. Addresses
// that its sockets report are *net.TCPAddr or *net.UDPAddr.
type Network interface {
	// Listen accepts TCP connections on local.
	Listen(local netip.AddrPort) (net.Listener, error)
	// ListenPacket opens a UDP socket on local.
	ListenPacket(local netip.AddrPort) (net.PacketConn, error)
	// Dial makes a TCP connection to remote, a "host:port". The zero local leaves the source to the system.
	Dial(ctx context.Context, local netip.AddrPort, remote string) (net.Conn, error)
}

// Host is the machine's own network.
type Host struct{}

// Listen implements [Network].
func (Host) Listen(local netip.AddrPort) (net.Listener, error) {
	return net.Listen("tcp", local.String())
}

// ListenPacket implements [Network].
func (Host) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	return net.ListenPacket("udp", local.String())
}

// Dial implements [Network].
func (Host) Dial(ctx context.Context, local netip.AddrPort, remote string) (net.Conn, error) {
	var d net.Dialer
	if local.IsValid() {
		d.LocalAddr = net.TCPAddrFromAddrPort(local)
	}
	return d.DialContext(ctx, "tcp", remote)
}

// AddrPort returns a socket's address with IPv4 in its plain form, or the zero
// value for an address that is neither TCP nor UDP.
func AddrPort(a net.Addr) netip.AddrPort {
	var p netip.AddrPort
	switch a := a.(type) {
	case *net.TCPAddr:
		p = a.AddrPort()
	case *net.UDPAddr:
		p = a.AddrPort()
	default:
		return p
	}
	return netip.AddrPortFrom(p.Addr().Unmap(), p.Port())
}
