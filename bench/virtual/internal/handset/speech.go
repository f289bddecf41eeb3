package handset

import (
	"time"

	"github.com/pion/rtp"

	"mcxbench/bench/virtual/internal/handset/participant"
	"mcxbench/mcx/media"
)

// speak sends the frame that is due, if the user has the floor. The first is due when it has been spoken.
func (s *stream) speak() {
	talking, now := s.participant.State() == participant.HasPermission, time.Now()
	switch {
	case !talking:
		if !s.nextFrame.IsZero() {
			s.nextFrame, s.silentSince = time.Time{}, now
		}
	case s.nextFrame.IsZero():
		if !s.silentSince.IsZero() {
			s.talker.Pause(now.Sub(s.silentSince))
		}
		s.nextFrame = now.Add(media.FrameTime)
	case !now.Before(s.nextFrame):
		s.nextFrame = s.nextFrame.Add(media.FrameTime)
		packet, err := s.keys.speech.Protect(s.talker.Next())
		if err != nil {
			s.client.report("sending speech", err)
			return
		}
		s.write(s.speech, packet, s.agreed.speech)
		if s.client.quirks.has(replayRTP) {
			s.write(s.speech, packet, s.agreed.speech)
		}
	}
}

// hear takes a packet of another's speech.
func (s *stream) hear(datagram []byte) error {
	plain, err := s.keys.speech.Unprotect(datagram)
	if err != nil {
		return err
	}
	var packet rtp.Packet
	if err := packet.Unmarshal(plain); err != nil {
		return err
	}
	if err := media.CheckAMRWB(packet.Payload, s.agreed.talker.OctetAligned); err != nil {
		return err
	}
	if packet.Marker { // the start of a talk spurt
		s.client.handset.notify("speech-heard")
	}
	s.post(func() { s.participant.Media() })
	return nil
}
