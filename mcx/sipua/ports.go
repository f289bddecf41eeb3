package sipua

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

const (
	defaultPort = 5060
	maxDatagram = 65535
)

// port is one local address. A client port has no listener.
type port struct {
	local    netip.AddrPort
	udp      net.PacketConn
	listener net.Listener
}

func (p *port) close() {
	p.udp.Close()
	if p.listener != nil {
		p.listener.Close()
	}
}

// Listen takes UDP and TCP on local, and returns the address. Port 0 asks for a port that is free for both.
func (e *Endpoint) Listen(local netip.AddrPort) (netip.AddrPort, error) {
	return e.listen(local, true)
}

// ListenClient opens the client port of a [Pair]: it takes UDP only, and TCP connections start from it.
func (e *Endpoint) ListenClient(local netip.AddrPort) (netip.AddrPort, error) {
	return e.listen(local, false)
}

func (e *Endpoint) listen(local netip.AddrPort, server bool) (netip.AddrPort, error) {
	if !local.IsValid() || local.Addr().IsUnspecified() {
		return netip.AddrPort{}, fmt.Errorf("SIP cannot listen on %s: it needs one address to name in Via and Contact", local)
	}
	p, err := e.bind(local)
	for try := 0; err != nil && local.Port() == 0 && try < 20; try++ {
		p, err = e.bind(local)
	}
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("SIP cannot listen on %s: %w", local, err)
	}
	if !server {
		p.listener.Close() // it has shown that TCP can use the port
		p.listener = nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() != nil {
		p.close()
		return netip.AddrPort{}, ErrClosed
	}
	e.ports[p.local] = p
	e.wg.Go(func() { e.readDatagrams(p) })
	if server {
		e.wg.Go(func() { e.accept(p) })
	}
	return p.local, nil
}

func (e *Endpoint) bind(local netip.AddrPort) (*port, error) {
	udp, err := e.options.Network.ListenPacket(local)
	if err != nil {
		return nil, err
	}
	p := &port{local: network.AddrPort(udp.LocalAddr()), udp: udp}
	if p.listener, err = e.options.Network.Listen(p.local); err != nil {
		udp.Close()
		return nil, err
	}
	if c, ok := udp.(*net.UDPConn); ok {
		// Some systems' default is below the largest datagram. If this fails, so will the write, and say why.
		_ = c.SetWriteBuffer(4 * maxDatagram)
		_ = c.SetReadBuffer(16 * maxDatagram) // for a burst; the system may allow less
	}
	return p, nil
}

// Unlisten closes a port and its TCP connections.
func (e *Endpoint) Unlisten(local netip.AddrPort) {
	e.mu.Lock()
	p := e.ports[local]
	delete(e.ports, local)
	e.mu.Unlock()
	if p != nil {
		p.close()
	}
	e.dropLinks(func(f Flow) bool { return f.Local == local })
}

func (e *Endpoint) port(local netip.AddrPort) *port {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.ports[local]
}

// survives reports, after a pause, whether p is still open following a failed read or accept.
func (e *Endpoint) survives(p *port, err error) bool {
	if errors.Is(err, net.ErrClosed) || e.port(p.local) != p {
		return false
	}
	select {
	case <-time.After(50 * time.Millisecond):
		return true
	case <-e.ctx.Done():
		return false
	}
}

func (e *Endpoint) readDatagrams(p *port) {
	buf := make([]byte, maxDatagram)
	for {
		n, from, err := p.udp.ReadFrom(buf)
		if err != nil {
			if e.survives(p, err) {
				continue
			}
			return
		}
		data, flow := bytes.Clone(buf[:n]), Flow{mcx.UDP, p.local, network.AddrPort(from)}
		if !e.keepAliveDatagram(data, flow) {
			e.receive(data, flow)
		}
	}
}

// Pair is the four protected ports of TS 33.203 7.1. Each side sends its requests,
// and over UDP its responses too, from its client port to the other's server port.
type Pair struct {
	LocalClient, LocalServer   netip.AddrPort
	RemoteClient, RemoteServer netip.AddrPort
}

// Flow returns the flow for our requests.
func (p Pair) Flow(transport mcx.Transport) Flow {
	return Flow{transport, p.LocalClient, p.RemoteServer}
}

// Carries reports whether f joins one side's client port to the other's server port.
func (p Pair) Carries(f Flow) bool {
	return f == p.Flow(f.Transport) || f == Flow{f.Transport, p.LocalServer, p.RemoteClient}
}

// AddPair makes the endpoint follow the rules of p, whose local ports are already
// open: requests on p.Flow name the server port in their Via, and UDP responses take p.Flow.
func (e *Endpoint) AddPair(p Pair) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.pairs = append(e.pairs, p)
}

// RemovePair undoes AddPair and closes the pair's TCP connections. Its ports stay open.
func (e *Endpoint) RemovePair(p Pair) {
	e.dropLinks(p.Carries)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.pairs = slices.DeleteFunc(e.pairs, func(q Pair) bool { return q == p })
}

func (e *Endpoint) pair(f Flow) (Pair, bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, p := range slices.Backward(e.pairs) {
		if p.Carries(f) {
			return p, true
		}
	}
	return Pair{}, false
}

// replyFlow returns the way for responses to a request that came on f (RFC 3261
// 18.2.2, RFC 3581). They go only to the address that sent it, whatever its Via names.
func (e *Endpoint) replyFlow(via sipmsg.Via, f Flow) Flow {
	if f.Transport == mcx.TCP && e.Connected(f) {
		return f
	}
	if p, ok := e.pair(f); ok {
		if f.Transport == mcx.UDP && via.Port == f.Remote.Port() {
			return f // the peer asks for it there, and that way is protected too
		}
		return p.Flow(f.Transport)
	}
	switch {
	case via.Host == "" || f.Transport == mcx.UDP && via.Params.Has("rport"):
	case via.Port == 0:
		f.Remote = netip.AddrPortFrom(f.Remote.Addr(), defaultPort)
	default:
		f.Remote = netip.AddrPortFrom(f.Remote.Addr(), via.Port)
	}
	return f
}
