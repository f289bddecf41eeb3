package memnet

import (
	"bytes"
	"net"
	"net/netip"
	"time"

	"mcxbench/instruments/network"
)

type datagram struct {
	from netip.AddrPort
	data []byte
}

type packetConn struct {
	network *Network
	local   netip.AddrPort
	in      *queue[datagram]
}

func (c *packetConn) ReadFrom(p []byte) (int, net.Addr, error) {
	d, err := c.in.take()
	if err != nil {
		return 0, nil, err
	}
	return copy(p, d.data), net.UDPAddrFromAddrPort(d.from), nil
}

func (c *packetConn) WriteTo(p []byte, to net.Addr) (int, error) {
	if c.in.isClosed() {
		return 0, net.ErrClosed
	}
	c.network.mu.Lock()
	peer := c.network.sockets[network.AddrPort(to)]
	c.network.mu.Unlock()
	if peer != nil {
		peer.in.put(datagram{from: c.local, data: bytes.Clone(p)})
	}
	return len(p), nil
}

func (c *packetConn) Close() error {
	if _, wasOpen := c.in.close(); !wasOpen {
		return net.ErrClosed
	}
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	delete(c.network.sockets, c.local)
	return nil
}

func (c *packetConn) LocalAddr() net.Addr              { return net.UDPAddrFromAddrPort(c.local) }
func (c *packetConn) SetDeadline(t time.Time) error    { return c.SetReadDeadline(t) }
func (c *packetConn) SetWriteDeadline(time.Time) error { return nil }

func (c *packetConn) SetReadDeadline(t time.Time) error {
	c.in.setDeadline(t)
	return nil
}
