package server

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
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
	server *Server
	// call is the one that the media now belong to, and rtp its key. Those of a pre-established session change.
	call                     atomic.Pointer[Call]
	rtp                      atomic.Pointer[media.RTP]
	peer                     atomic.Pointer[streams]
	broadcast                atomic.Pointer[Broadcast] // the MBMS bearer to which the call is mapped, if any
	ssrc                     uint32
	speech, reports, control *socket
	rtcp                     *media.RTCP
	closed                   chan struct{}
	closing                  sync.Once

	mu        sync.Mutex
	floor     floorState
	csk       *clientKey      // that rtcp sends under
	rekeyed   time.Time       // when that changed, until the old key is retired
	connected bool            // the handset has described its end
	objected  map[string]bool // what has been found wrong with its packets, each of which is said once
	heard     int             // packets of speech
	silenced  time.Time       // since when the handset has had no permission to talk; zero while it has
}

type socket struct {
	net.PacketConn
	local    netip.AddrPort
	receiver *network.Receiver
}

func (s *socket) port() uint16 { return s.local.Port() }

func openPlane(c *Call) (_ *plane, err error) {
	s := c.server
	p := &plane{server: s, ssrc: rand.Uint32(), closed: make(chan struct{}), objected: map[string]bool{}}
	c.plane = p
	p.call.Store(c)
	p.peer.Store(&streams{codec: defaultCodec})
	if p.csk = s.keys.latest(s.id.PSI); s.config.Security.Media {
		if p.csk == nil {
			return nil, gone(errors.New("it has sent no CSK, which floor control needs"))
		}
		if p.rtcp, err = media.NewRTCP(p.csk.Key); err != nil {
			return nil, err
		}
	}
	if err := c.useGMK(); err != nil {
		return nil, err
	}
	for range 100 {
		if err = p.listen(firstMediaPort + 4*uint16(rand.N(mediaPorts/4))); err == nil {
			return p, nil
		}
	}
	return nil, fmt.Errorf("MCX server: no ports for media: %w", err)
}

// connect notes the handset's end of the media. With floor control it begins with no permission to talk.
func (p *plane) connect(peer streams) {
	p.peer.Store(&peer)
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.connected && peer.control.IsValid() {
		p.silenced = time.Now().Add(-SpeechGrace)
	}
	p.connected = true
}

// rekeyGrace is how long floor control under the old CSK is still taken, once there is a new one.
const rekeyGrace = 5 * time.Second

// protector returns the protection of floor control and reports, under the CSK that is now in force.
func (p *plane) protector() *media.RTCP {
	if p.rtcp == nil {
		return nil
	}
	latest := p.server.keys.latest(p.server.id.PSI)
	p.mu.Lock()
	defer p.mu.Unlock()
	if latest != nil && latest.ID != p.csk.ID {
		p.csk, p.rekeyed = latest, time.Now()
		p.server.fail(p.rtcp.Rekey(latest.Key))
	} else if !p.rekeyed.IsZero() && time.Since(p.rekeyed) >= rekeyGrace {
		p.rekeyed = time.Time{}
		p.rtcp.RetireOldKeys()
	}
	return p.rtcp
}

func (p *plane) listen(first uint16) error {
	config := p.server.config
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
		open = append(open, &socket{conn, local, network.NewReceiver(conn)})
	}
	p.speech, p.reports, p.control = open[0], open[1], open[2]
	return nil
}

// start reads the three sockets. The caller holds the server's lock.
func (p *plane) start() {
	s := p.server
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
		d, err := s.receiver.Receive(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // some systems report an earlier datagram's fate here
			continue
		}
		t := mcx.Traffic{At: d.At, Transport: mcx.UDP, Inbound: true, From: d.From, To: s.local, Wire: append([]byte(nil), buf[:d.Size]...)}
		if d.Size > 0 && buf[0]>>6 == 2 {
			receive(t)
			continue
		}
		p.receiveSTUN(s, t)
	}
}

// send records a datagram and then sends it, so that the record never has an answer before its cause.
func (p *plane) send(from *socket, to netip.AddrPort, t mcx.Traffic) error {
	t.At, t.Transport, t.From, t.To = time.Now(), mcx.UDP, from.local, to
	p.server.record(t)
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
		p.server.inbox.put(&Message{
			At: at, Kind: kind, Summary: "a faulty " + f.Field, Call: p.call.Load(),
			Refused: !f.Warning, Routine: f.Warning, Findings: []mcx.Finding{f},
		})
	}
}
