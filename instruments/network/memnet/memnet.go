// Package memnet is a network in memory, on which time can be faked with
// testing/synctest. Any address can be bound, writes never block, and nothing
// is lost unless nobody listens.
package memnet

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"syscall"
)

// Network implements network.Network.
type Network struct {
	mu        sync.Mutex
	lastPort  uint16
	listeners map[netip.AddrPort]*listener
	sockets   map[netip.AddrPort]*packetConn
}

const firstFreePort = 40000

// New returns an empty network.
func New() *Network {
	return &Network{listeners: map[netip.AddrPort]*listener{}, sockets: map[netip.AddrPort]*packetConn{}}
}

// Listen accepts streams on local.
func (n *Network) Listen(local netip.AddrPort) (net.Listener, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	local = n.withPort(local)
	if n.listeners[local] != nil {
		return nil, &net.OpError{Op: "listen", Net: "tcp", Addr: net.TCPAddrFromAddrPort(local), Err: syscall.EADDRINUSE}
	}
	l := &listener{network: n, local: local, backlog: newQueue[*conn]()}
	n.listeners[local] = l
	return l, nil
}

// ListenPacket opens a datagram socket on local.
func (n *Network) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	local = n.withPort(local)
	if n.sockets[local] != nil {
		return nil, &net.OpError{Op: "listen", Net: "udp", Addr: net.UDPAddrFromAddrPort(local), Err: syscall.EADDRINUSE}
	}
	c := &packetConn{network: n, local: local, in: newQueue[datagram]()}
	n.sockets[local] = c
	return c, nil
}

// Dial connects to remote, which must be an IP address and a port.
func (n *Network) Dial(ctx context.Context, local netip.AddrPort, remote string) (net.Conn, error) {
	to, err := netip.ParseAddrPort(remote)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Err: &net.DNSError{Err: "no such host", Name: remote, IsNotFound: true}}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !local.IsValid() {
		local = netip.AddrPortFrom(to.Addr(), 0)
	}
	n.mu.Lock()
	local = n.withPort(local)
	l := n.listeners[to]
	n.mu.Unlock()

	up, down := newQueue[[]byte](), newQueue[[]byte]()
	if l == nil || !l.backlog.put(&conn{local: to, remote: local, in: up, out: down}) {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Addr: net.TCPAddrFromAddrPort(to), Err: syscall.ECONNREFUSED}
	}
	return &conn{local: local, remote: to, in: down, out: up}, nil
}

// withPort gives local a free port if it has none.
func (n *Network) withPort(local netip.AddrPort) netip.AddrPort {
	if local.Port() != 0 {
		return local
	}
	for {
		n.lastPort = max(n.lastPort+1, firstFreePort)
		free := netip.AddrPortFrom(local.Addr(), n.lastPort)
		if n.listeners[free] == nil && n.sockets[free] == nil {
			return free
		}
	}
}
