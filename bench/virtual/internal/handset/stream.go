package handset

import (
	"bytes"
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
)

// stream is a session's media plane: a port for speech, and one for floor control and call control.
type stream struct {
	board           *switchboard
	owner           *sipSession // the session that closes it
	speech, control net.PacketConn
	close           context.CancelFunc
	ssrc            uint32

	// What our SDP says.
	origin, version uint64
	secure, ice     bool
	icePassword     string

	agreed      agreement
	talker      *media.Talker
	silentSince time.Time
	controlKey  *media.RTCP // nil for no protection
	cskID       mikey.KeyID
	complained  bool
}

// openSession takes the ports for a session.
func (b *switchboard) openSession(secureSpeech, secureControl bool) (_ *sipSession, err error) {
	s := &stream{board: b, ssrc: rand.Uint32(), origin: uint64(rand.Uint32()), secure: secureSpeech}
	if secureControl {
		csk := b.keyring().csk
		if csk == nil {
			return nil, errNoKeys
		}
		if s.controlKey, err = media.NewRTCP(*csk); err != nil {
			return nil, err
		}
		s.cskID = csk.ID
	}
	if s.speech, err = b.listenEven(); err != nil {
		return nil, err
	}
	if s.control, err = b.listenEven(); err != nil {
		s.speech.Close()
		return nil, err
	}
	ctx, cancel := context.WithCancel(b.ctx)
	s.close, s.owner = cancel, &sipSession{board: b, stream: s}
	b.tasks.Go(func() {
		<-ctx.Done()
		s.speech.Close()
		s.control.Close()
	})
	b.tasks.Go(func() { s.read(s.speech, b.do, s.receiveSpeech) })
	b.tasks.Go(func() { s.read(s.control, b.heed, s.receiveControl) })
	return s.owner, nil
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

// handOver gives the ports to a session that replaces their owner. Its SDP has an origin of its own.
func (s *stream) handOver(to *sipSession) {
	s.owner, s.origin, s.version = to, s.origin+1, 0
}

// agree takes the server's offer or answer. A pre-established session keeps its
// control channel through a call without floor control (TS 24.380 4.1.2.1).
func (s *stream) agree(a agreement) {
	if !a.control.IsValid() && s.owner == s.board.standing {
		a.control, a.floor = s.agreed.control, s.agreed.floor
	}
	if old := s.agreed.talker; s.talker == nil || old.PayloadType != a.talker.PayloadType || old.OctetAligned != a.talker.OctetAligned {
		a.talker.SSRC = s.ssrc
		s.talker = media.NewTalker(a.talker)
	}
	s.agreed = a
}

// call returns the call that uses the stream, or nil.
func (s *stream) call() *call {
	if k := s.board.call; k != nil && k.session == s.owner {
		return k
	}
	return nil
}

// read has each datagram given to receive in a job, and reports only the first that is refused.
func (s *stream) read(conn net.PacketConn, post func(func()), receive func([]byte) error) {
	for buffer := make([]byte, 65535); ; {
		n, _, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		datagram := bytes.Clone(buffer[:n])
		post(func() {
			if s.owner.closed {
				return
			}
			if err := receive(datagram); err != nil && !s.complained {
				s.complained = true
				s.board.report("receiving media", err)
			}
		})
	}
}

func (s *stream) write(conn net.PacketConn, datagram []byte, to netip.AddrPort) {
	_, _ = conn.WriteTo(datagram, net.UDPAddrFromAddrPort(to)) // To the sender, an error is one more way to lose a datagram.
}

// followCSK moves to a CSK that the server has sent since the last packet (TS 33.180 9.2.1).
func (s *stream) followCSK() error {
	csk := s.board.keyring().csk
	if s.controlKey == nil || csk == nil || csk.ID == s.cskID {
		return nil
	}
	s.cskID = csk.ID
	return s.controlKey.Rekey(*csk)
}

func (s *stream) controlSSRC() uint32 {
	if named := s.agreed.floor.SSRC; named != nil {
		return *named
	}
	return s.ssrc
}

// send sends a floor control or call control message.
func (s *stream) send(p floor.Packet) {
	quirks := s.board.quirks
	if quirks.has(unknownExtensions) { // One ID has a short length and one a long one.
		unknown := []floor.Field{{ID: 150, Value: []byte("maker")}, {ID: 250, Value: []byte("mcxbench")}}
		switch m := p.(type) {
		case *floor.Message:
			m.Unknown = unknown
		case *floor.CallControl:
			m.Unknown = unknown
		}
	}
	datagram, err := p.Marshal()
	if err == nil {
		err = s.followCSK()
	}
	if err == nil && !quirks.has(clearFloorControl) {
		datagram, err = s.controlKey.Protect(datagram)
	}
	if err != nil {
		s.board.report("sending "+p.String(), err)
		return
	}
	to := s.agreed.control
	if !to.IsValid() { // Only a faulty handset gets here.
		to = s.agreed.speech
	}
	s.write(s.control, datagram, to)
}

func (s *stream) receiveControl(datagram []byte) error {
	if err := s.followCSK(); err != nil {
		return err
	}
	plain, err := s.controlKey.Unprotect(datagram)
	if err != nil {
		return err
	}
	packets, err := floor.Unmarshal(plain)
	for _, p := range packets {
		switch m := p.(type) {
		case *floor.Message:
			if k := s.call(); k != nil {
				k.receiveFloor(m)
			}
		case *floor.CallControl:
			if s.owner == s.board.standing && s.owner.dialog != nil {
				s.board.callControl(s.owner, m)
			}
		}
	}
	return err
}
