package sipua

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

const (
	// ioTimeout bounds a dial, and a write to a peer that does not read.
	ioTimeout = 5 * time.Second
	// stallTime is how long half a message may wait for its rest before the tap hears of it.
	stallTime = 2 * time.Second
)

// link is one TCP connection.
type link struct {
	conn net.Conn
	// flow names it to callers. One that we opened for a listening port bears that
	// port, though it starts from a free one; actual is what the wire shows.
	flow, actual Flow
	pings        atomic.Int32 // ours, not yet answered
}

// Connected reports whether a TCP flow has its connection.
func (e *Endpoint) Connected(f Flow) bool { return e.link(f) != nil }

func (e *Endpoint) link(f Flow) *link {
	e.mu.Lock()
	defer e.mu.Unlock()
	for l := range e.links {
		if l.flow == f {
			return l
		}
	}
	return nil
}

func (e *Endpoint) accept(p *port) {
	for {
		conn, err := p.listener.Accept()
		if err == nil {
			// A connection that is refused here is closed, which tells its peer.
			_ = e.adopt(conn, Flow{mcx.TCP, p.local, network.AddrPort(conn.RemoteAddr())})
		} else if !e.survives(p, err) {
			return
		}
	}
}

// connect gives a TCP flow a connection if it has none.
func (e *Endpoint) connect(ctx context.Context, f Flow) error {
	if f.Transport != mcx.TCP || e.Connected(f) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, ioTimeout)
	defer cancel()
	defer context.AfterFunc(e.ctx, cancel)()
	select {
	case e.dialing <- struct{}{}:
		defer func() { <-e.dialing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if e.Connected(f) {
		return nil
	}
	p, source := e.port(f.Local), f.Local
	if p == nil {
		return fmt.Errorf("the SIP endpoint has no port %s", f.Local)
	}
	if p.listener != nil {
		source = netip.AddrPortFrom(source.Addr(), 0)
	}
	conn, err := e.options.Network.Dial(ctx, source, f.Remote.String())
	if err != nil {
		return err
	}
	return e.adopt(conn, f)
}

func (e *Endpoint) adopt(conn net.Conn, f Flow) error {
	l := &link{conn: conn, flow: f, actual: Flow{mcx.TCP, network.AddrPort(conn.LocalAddr()), f.Remote}}
	if _, paired := e.pair(f); paired {
		if tcp, ok := conn.(*net.TCPConn); ok {
			// Its associations end with it, so a closing handshake could only be sent in
			// the clear, and would hold the fixed port meanwhile.
			_ = tcp.SetLinger(0)
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.ctx.Err() != nil || e.ports[f.Local] == nil:
		conn.Close()
		return ErrClosed
	case len(e.links) >= maxConnections:
		conn.Close()
		return fmt.Errorf("more than the limit of %d SIP connections", maxConnections)
	}
	e.links[l] = struct{}{}
	e.wg.Go(func() { e.readStream(l) })
	return nil
}

func (e *Endpoint) drop(l *link) {
	e.mu.Lock()
	delete(e.links, l)
	e.mu.Unlock()
	l.conn.Close()
}

func (e *Endpoint) dropLinks(match func(Flow) bool) {
	var links []*link
	e.mu.Lock()
	for l := range e.links {
		if match(l.flow) {
			links = append(links, l)
		}
	}
	e.mu.Unlock()
	for _, l := range links {
		e.drop(l)
	}
}

func (e *Endpoint) readStream(l *link) {
	defer e.drop(l)
	var splitter sipmsg.Splitter
	lineEnds := 0 // since the last message or pong
	buf := make([]byte, 16<<10)
	for {
		n, readErr := l.conn.Read(buf)
		splitter.Add(buf[:n])
		for {
			frame, err := splitter.Next()
			if frame == nil {
				break
			}
			if err != nil {
				m, _ := sipmsg.Parse(frame) // for what can be read; err is the fault that matters
				e.refuse(m, err, l.flow)
				return
			}
			if frame[0] == '\r' || frame[0] == '\n' {
				lineEnds = e.keepAliveStream(frame, l, lineEnds)
				continue
			}
			lineEnds = 0
			e.receive(frame, l.flow)
		}

		pending := splitter.Pending()
		halfway := len(pending) > 0 && pending[0] != '\r'
		var deadline time.Time
		switch {
		case readErr == nil:
			if halfway {
				deadline = time.Now().Add(stallTime)
			}
		case errors.Is(readErr, os.ErrDeadlineExceeded):
			e.recordPart(l, pending, nil, "the message has stalled")
		default:
			if halfway {
				e.recordPart(l, pending, bytes.Clone(pending), "the connection ended")
			}
			return
		}
		_ = l.conn.SetReadDeadline(deadline) // if the connection is gone, the next read says so
	}
}

// recordPart tells the tap what half a message lacks.
func (e *Endpoint) recordPart(l *link, part, wire []byte, what string) {
	m, err := sipmsg.Parse(bytes.Clone(part))
	if err == nil {
		err = errors.New("it is incomplete")
	}
	err = fmt.Errorf("%s after %d bytes: %w", what, len(part), err)
	e.record(Frame{Traffic: mcx.Traffic{Inbound: true, Wire: wire}, Message: m, Err: err}, l.actual, nil)
}

// actual returns a flow as the wire shows it.
func (e *Endpoint) actual(f Flow) Flow {
	if f.Transport != mcx.TCP {
		return f
	}
	if l := e.link(f); l != nil {
		return l.actual
	}
	return f
}

// transmit sends one message on a flow that is open.
func (e *Endpoint) transmit(m *sipmsg.Message, f Flow, again bool) error {
	frame := Frame{Message: m, Retransmission: again}
	if e.options.Rewrite == nil {
		frame.Wire = m.Bytes()
	} else if frame.Wire = e.options.Rewrite(m, f); frame.Wire == nil {
		return nil
	}
	if err := e.write(frame, f); err != nil {
		return fmt.Errorf("sending %s over %s: %w", m.Summary(), f, err)
	}
	return nil
}

func (e *Endpoint) write(frame Frame, f Flow) error {
	if e.ctx.Err() != nil {
		return ErrClosed
	}
	if f.Transport == mcx.TCP {
		l := e.link(f)
		if l == nil {
			return errors.New("the connection has ended")
		}
		e.record(frame, l.actual, nil)
		_ = l.conn.SetWriteDeadline(time.Now().Add(ioTimeout)) // if the connection is gone, the write says so
		_, err := l.conn.Write(frame.Wire)
		if err != nil {
			e.drop(l) // after part of a message, the peer cannot frame the next
		}
		return err
	}
	p := e.port(f.Local)
	if p == nil {
		return fmt.Errorf("the SIP endpoint has no port %s", f.Local)
	}
	limit := maxDatagram - 8 // the UDP header, and for IPv4 the IP header too
	if f.Remote.Addr().Is4() {
		limit -= 20
	}
	if len(frame.Wire) > limit {
		return fmt.Errorf("%d bytes do not fit in a datagram of at most %d", len(frame.Wire), limit)
	}
	e.record(frame, f, nil)
	_, err := p.udp.WriteTo(frame.Wire, net.UDPAddrFromAddrPort(f.Remote))
	return err
}
