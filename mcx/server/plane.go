package server

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/media"
)

// The range from which a call's ports are drawn, below that of most systems' free ports.
const (
	firstMediaPort = 20000
	mediaPorts     = 10000
)

// plane is a call's media plane: speech, its reports and floor control, on three ports in a row.
type plane struct {
	call                     *Call
	peer                     streams
	ssrc                     uint32
	speech, reports, control *socket
	rtp                      *media.RTP
	rtcp                     *media.RTCP
	closed                   chan struct{}
	closing                  sync.Once

	mu       sync.Mutex
	floor    floorState
	objected map[string]bool // what has been found wrong with its packets, each of which is said once
	heard    int             // packets of speech
	silenced time.Time       // since when the handset has had no permission to talk; zero while it has
}

type socket struct {
	net.PacketConn
	local netip.AddrPort
}

func (s *socket) port() uint16 { return s.local.Port() }

func openPlane(c *Call, peer streams) (_ *plane, err error) {
	s := c.server
	p := &plane{call: c, peer: peer, ssrc: rand.Uint32(), closed: make(chan struct{}), objected: map[string]bool{}}
	if peer.control.IsValid() {
		p.silenced = time.Now().Add(-speechGrace)
	}
	if csk := s.keys.latest(s.id.PSI); s.config.Security.Media {
		if csk == nil {
			return nil, gone(errors.New("it has sent no CSK, which floor control needs"))
		}
		if p.rtcp, err = media.NewRTCP(csk.Key); err != nil {
			return nil, err
		}
		options := media.GroupOptions{Talker: s.id.UserB, Peer: s.id.UserA, ROC: s.config.Security.ROC}
		if p.rtp, err = media.NewGroupRTP(s.config.Keys.GMK(c.Group), options); err != nil {
			return nil, err
		}
	}
	for range 100 {
		if err = p.listen(firstMediaPort + 4*uint16(rand.N(mediaPorts/4))); err == nil {
			return p, nil
		}
	}
	return nil, fmt.Errorf("MCX server: no ports for media: %w", err)
}

func (p *plane) listen(first uint16) error {
	config := p.call.server.config
	var open []*socket
	for port := first; port < first+3; port++ {
		local := netip.AddrPortFrom(config.Settings.Address, port)
		conn, err := config.Network.ListenPacket(local)
		if err != nil {
			for _, s := range open {
				s.Close()
			}
			return err
		}
		open = append(open, &socket{conn, local})
	}
	p.speech, p.reports, p.control = open[0], open[1], open[2]
	return nil
}

// start reads the three sockets. The caller holds the server's lock.
func (p *plane) start() {
	s := p.call.server
	s.spawn(func() { p.read(p.speech, p.receiveSpeech) })
	s.spawn(func() { p.read(p.reports, p.receiveReports) })
	s.spawn(func() { p.read(p.control, p.receiveControl) })
}

func (p *plane) close() {
	p.closing.Do(func() {
		close(p.closed)
		for _, s := range []*socket{p.speech, p.reports, p.control} {
			s.Close()
		}
	})
}

func (p *plane) read(s *socket, receive func(mcx.Traffic)) {
	buf := make([]byte, 1<<16)
	for {
		n, from, err := s.ReadFrom(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // some systems report an earlier datagram's fate here
			continue
		}
		t := mcx.Traffic{
			At: time.Now(), Transport: mcx.UDP, Inbound: true, From: network.AddrPort(from), To: s.local,
			Wire: append([]byte(nil), buf[:n]...),
		}
		if n > 0 && buf[0]>>6 == 2 {
			receive(t)
			continue
		}
		// What is not of RTP version 2 keeps a path open (RFC 6263 clause 4).
		t.Protocol, t.Summary = mcx.STUN, "keep-alive"
		p.call.server.record(t)
	}
}

// send records a datagram and then sends it, so that the record never has an answer before its cause.
func (p *plane) send(from *socket, to netip.AddrPort, t mcx.Traffic) error {
	t.At, t.Transport, t.From, t.To = time.Now(), mcx.UDP, from.local, to
	p.call.server.record(t)
	_, err := from.WriteTo(t.Wire, net.UDPAddrFromAddrPort(to))
	return gone(err)
}

// objectOnce queues a finding on a packet, unless one like it has been made in this call.
func (p *plane) objectOnce(at time.Time, kind Kind, f mcx.Finding) {
	p.mu.Lock()
	again := p.objected[f.Field]
	p.objected[f.Field] = true
	p.mu.Unlock()
	if !again {
		p.call.server.inbox.put(&Message{
			At: at, Kind: kind, Summary: "a faulty " + f.Field, Call: p.call,
			Refused: !f.Warning, Routine: f.Warning, Findings: []mcx.Finding{f},
		})
	}
}
