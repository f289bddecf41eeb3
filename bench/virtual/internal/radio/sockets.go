package radio

import (
	"context"
	"errors"
	"net"
	"net/netip"

	"mcxbench/instruments/network"
)

// ErrNoService is the failure of a connection that the radio cannot carry.
var ErrNoService = errors.New("no cellular service")

// Network returns the handset's view of base. Without service, datagrams are
// lost and connections fail; a connection does not outlive the attach in which
// it was made. Traffic either way brings RRC up and restarts the inactivity timer.
func (r *Radio) Network(base network.Network) network.Network { return air{r, base} }

// carry accounts for one packet. A session other than 0 must be the present one.
func (r *Radio) carry(session int) (present int, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.state.Attached || r.noData || (session != 0 && session != r.session) {
		return 0, false
	}
	r.connect()
	return r.session, true
}

type air struct {
	radio *Radio
	base  network.Network
}

func (a air) Listen(local netip.AddrPort) (net.Listener, error) {
	l, err := a.base.Listen(local)
	if err != nil {
		return nil, err
	}
	return &listener{l, a.radio}, nil
}

func (a air) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	c, err := a.base.ListenPacket(local)
	if err != nil {
		return nil, err
	}
	return &datagrams{c, a.radio}, nil
}

func (a air) Dial(ctx context.Context, local netip.AddrPort, remote string) (net.Conn, error) {
	session, ok := a.radio.carry(0)
	if !ok {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Err: ErrNoService}
	}
	c, err := a.base.Dial(ctx, local, remote)
	if err != nil {
		return nil, err
	}
	return &stream{c, a.radio, session}, nil
}

type listener struct {
	net.Listener
	radio *Radio
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		c, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if session, ok := l.radio.carry(0); ok {
			return &stream{c, l.radio, session}, nil
		}
		c.Close()
	}
}

type stream struct {
	net.Conn
	radio   *Radio
	session int
}

func (s *stream) Read(p []byte) (int, error) {
	n, err := s.Conn.Read(p)
	if n > 0 {
		if _, ok := s.radio.carry(s.session); !ok {
			// The bytes are lost, so the stream cannot go on.
			s.Close()
			return 0, ErrNoService
		}
	}
	return n, err
}

func (s *stream) Write(p []byte) (int, error) {
	if _, ok := s.radio.carry(s.session); !ok {
		return 0, ErrNoService
	}
	return s.Conn.Write(p)
}

type datagrams struct {
	net.PacketConn
	radio *Radio
}

func (d *datagrams) ReadFrom(p []byte) (int, net.Addr, error) {
	for {
		n, from, err := d.PacketConn.ReadFrom(p)
		if err != nil {
			return n, from, err
		}
		if _, ok := d.radio.carry(0); ok {
			return n, from, nil
		}
	}
}

func (d *datagrams) WriteTo(p []byte, to net.Addr) (int, error) {
	if _, ok := d.radio.carry(0); !ok {
		return len(p), nil
	}
	return d.PacketConn.WriteTo(p, to)
}
