package handset

import (
	"time"

	"github.com/pion/rtp"

	"mcxbench/bench/virtual/internal/handset/participant"
	"mcxbench/mcx/media"
)

// talking reports whether speech is to be sent: with the floor, or all through a call that has no floor control.
func (k *call) talking() bool {
	if k.state != established || k.keyless || k.listening() {
		return false
	}
	return k.noFloorControl || k.talksOn || k.participant.State() == participant.HasPermission
}

// speak starts or stops a talk spurt. Its first frame is due when it has been spoken.
func (k *call) speak() {
	s, now := k.session.stream, time.Now()
	switch talking, silent := k.talking(), k.nextFrame.IsZero(); {
	case talking && silent:
		if !s.silentSince.IsZero() {
			s.talker.Pause(now.Sub(s.silentSince))
		}
		k.scheduleFrame(now.Add(media.FrameTime))
	case !talking:
		k.nextFrame = time.Time{}
	}
}

func (k *call) scheduleFrame(at time.Time) {
	k.nextFrame = at
	k.board.after(time.Until(at), func() {
		if !k.talking() || !k.nextFrame.Equal(at) {
			return
		}
		k.scheduleFrame(at.Add(media.FrameTime))
		s := k.session.stream
		packet, err := k.speechKey.Protect(s.talker.Next())
		if err != nil {
			k.board.report("sending speech", err)
			return
		}
		s.silentSince = at
		s.write(s.speech, packet, s.agreed.speech)
		if k.board.quirks.has(replayRTP) {
			s.write(s.speech, packet, s.agreed.speech)
		}
	})
}

// receiveSpeech drops what comes outside an established call.
func (s *stream) receiveSpeech(datagram []byte) error {
	k := s.call()
	if k == nil || k.state != established {
		return nil
	}
	starts, err := s.board.viewCall().hear(datagram)
	if err == nil {
		k.heard(starts)
	}
	return err
}

// hear checks a packet of another's speech, and reports whether it starts a talk spurt.
func (v *callView) hear(datagram []byte) (starts bool, err error) {
	plain, err := v.key.Unprotect(datagram)
	if err != nil {
		return false, err
	}
	var packet rtp.Packet
	if err := packet.Unmarshal(plain); err != nil {
		return false, err
	}
	return packet.Marker, media.CheckAMRWB(packet.Payload, v.octetAligned)
}

func (k *call) heard(starts bool) {
	if starts {
		k.show(showSpeech)
	}
	if k.participant != nil {
		k.participant.Media()
		k.settle()
	}
}
