package handset

import (
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"mcxbench/bench/virtual/internal/handset/participant"
	"mcxbench/instruments/network"
	"mcxbench/mcx/media"
)

// mediaKeys protect a call's media plane. Nil stands for no protection.
type mediaKeys struct {
	speech  *media.RTP
	control *media.RTCP
}

// stream is a call's media plane: speech and floor control.
type stream struct {
	client          *client
	keys            mediaKeys
	implicitRequest bool
	ssrc            uint32
	speech, control net.PacketConn

	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup
	events chan func()

	// From start on, only the goroutine that runs the events changes these.
	agreed      agreement
	participant *participant.Participant
	talker      *media.Talker
	nextFrame   time.Time // zero while silent
	silentSince time.Time
	floorFree   chan struct{} // if not nil, to be closed once the floor is released
}

// openStream takes the ports for an offer. What arrives before start waits in them (TS 24.380 6.2.4.2.2).
func (c *client) openStream(keys mediaKeys, implicitRequest bool) (*stream, error) {
	s := &stream{client: c, keys: keys, implicitRequest: implicitRequest, ssrc: rand.Uint32(), events: make(chan func(), 256)}
	var err error
	if s.speech, err = c.listenEven(); err != nil {
		return nil, err
	}
	if s.control, err = c.listenEven(); err != nil {
		s.speech.Close()
		return nil, err
	}
	s.ctx, s.cancel = context.WithCancel(c.ctx)
	return s, nil
}

// listenEven opens a free port that is even, as RTP's should be (RFC 3550 clause 11).
func (c *client) listenEven() (net.PacketConn, error) {
	for {
		conn, err := c.network.ListenPacket(netip.AddrPortFrom(c.handset.config.Address, 0))
		if err != nil || portOf(conn)%2 == 0 {
			return conn, err
		}
		defer conn.Close() // Held until then, so that it is not given out again.
	}
}

func portOf(conn net.PacketConn) uint16 { return network.AddrPort(conn.LocalAddr()).Port() }

// start takes the SDP answer.
func (s *stream) start(answer []byte) (err error) {
	if s.agreed, err = readAnswer(answer); err != nil {
		return err
	}
	s.agreed.talker.SSRC = s.ssrc
	s.talker = media.NewTalker(s.agreed.talker)
	s.startFloorControl()
	s.tasks.Go(func() { s.read(s.speech, s.hear) })
	s.tasks.Go(func() { s.read(s.control, s.receiveFloor) })
	s.tasks.Go(s.run)
	return nil
}

// read gives each datagram to receive, and reports only the first that it refuses.
func (s *stream) read(conn net.PacketConn, receive func([]byte) error) {
	buffer, refused := make([]byte, 65535), false
	for {
		n, _, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		if err := receive(buffer[:n]); err != nil && !refused {
			refused = true
			s.client.report("receiving media", err)
		}
	}
}

func (s *stream) write(conn net.PacketConn, datagram []byte, to netip.AddrPort) {
	_, _ = conn.WriteTo(datagram, net.UDPAddrFromAddrPort(to)) // To the sender, an error is one more way to lose a datagram.
}

// post hands an event to the stream's goroutine.
func (s *stream) post(event func()) {
	select {
	case s.events <- event:
	case <-s.ctx.Done():
	}
}

func (s *stream) run() {
	for s.ctx.Err() == nil {
		s.speak()
		if s.floorFree != nil && s.participant.State() == participant.NoPermission {
			close(s.floorFree)
			s.floorFree = nil
		}
		var frame, timer <-chan time.Time
		if !s.nextFrame.IsZero() {
			frame = time.After(time.Until(s.nextFrame))
		}
		if at, running := s.participant.Deadline(); running {
			timer = time.After(time.Until(at))
		}
		select {
		case event := <-s.events:
			event()
		case <-timer:
			s.participant.Expire()
		case <-frame:
		case <-s.ctx.Done():
		}
	}
}

// close ends the media plane. Nothing is sent after it returns, and it may be called again.
func (s *stream) close() {
	s.cancel()
	s.speech.Close()
	s.control.Close()
	s.tasks.Wait()
}
