package memnet

import (
	"bytes"
	"net"
	"net/netip"
	"syscall"
	"time"
)

type listener struct {
	network *Network
	local   netip.AddrPort
	backlog *queue[*conn]
}

func (l *listener) Addr() net.Addr { return net.TCPAddrFromAddrPort(l.local) }

func (l *listener) Accept() (net.Conn, error) {
	c, err := l.backlog.take()
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (l *listener) Close() error {
	waiting, wasOpen := l.backlog.close()
	if !wasOpen {
		return net.ErrClosed
	}
	for _, c := range waiting {
		_ = c.Close()
	}
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	delete(l.network.listeners, l.local)
	return nil
}

type conn struct {
	local, remote netip.AddrPort
	in, out       *queue[[]byte]
}

func (c *conn) Read(p []byte) (int, error) {
	chunk, err := c.in.take()
	if err != nil {
		return 0, err
	}
	n := copy(p, chunk)
	if n < len(chunk) {
		c.in.putBack(chunk[n:])
	}
	return n, nil
}

func (c *conn) Write(p []byte) (int, error) {
	if c.in.isClosed() {
		return 0, net.ErrClosed
	}
	if len(p) > 0 && !c.out.put(bytes.Clone(p)) {
		return 0, &net.OpError{Op: "write", Net: "tcp", Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: syscall.EPIPE}
	}
	return len(p), nil
}

func (c *conn) Close() error {
	if _, wasOpen := c.in.close(); !wasOpen {
		return net.ErrClosed
	}
	c.out.end()
	return nil
}

func (c *conn) LocalAddr() net.Addr              { return net.TCPAddrFromAddrPort(c.local) }
func (c *conn) RemoteAddr() net.Addr             { return net.TCPAddrFromAddrPort(c.remote) }
func (c *conn) SetDeadline(t time.Time) error    { return c.SetReadDeadline(t) }
func (c *conn) SetWriteDeadline(time.Time) error { return nil }

func (c *conn) SetReadDeadline(t time.Time) error {
	c.in.setDeadline(t)
	return nil
}
