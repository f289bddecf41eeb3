package server

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/pion/rtp"

	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
)

const (
	// SpeechGrace is how long speech may still be on its way after the permission has ended.
	SpeechGrace = time.Second
	// speechSample is how many packets make a [Speech] message. Later ones are checked all the same.
	speechSample = 5
)

// permit notes whether the handset may talk.
func (p *plane) permit(may bool) {
	if may {
		p.stopTalking()
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if may {
		p.silenced, p.heard = time.Time{}, 0
		if asked := p.floor.asked; asked != nil && asked.Type == floor.Release {
			p.floor.asked = nil // the grant needed no Floor Request, and the next Release is a new one
		}
	} else if p.silenced.IsZero() {
		p.silenced = time.Now()
	}
}

func (p *plane) receiveSpeech(t mcx.Traffic) {
	if len(t.Wire) > 1 && t.Wire[1] >= 192 && t.Wire[1] <= 223 { // RTCP on the same port (RFC 5761 clause 4)
		p.receiveReports(t)
		return
	}
	s := p.server
	t.Protocol, t.Summary = mcx.RTP, "RTP"
	if len(t.Wire) >= 4 {
		t.Summary = fmt.Sprint("RTP ", binary.BigEndian.Uint16(t.Wire[2:]))
	}
	p.mu.Lock()
	described := p.connected
	p.mu.Unlock()
	if !described {
		s.record(t) // it has overtaken the handset's SDP answer, which names its codec and may bring its key
		return
	}
	key := p.rtp.Load()
	plain, err := key.Unprotect(t.Wire)
	t.Clear = plain
	s.record(t)
	if err != nil {
		p.objectOnce(t.At, Speech, mcx.Finding{
			Field: "speech packet", Got: err.Error(), Want: "fresh SRTP under the call's key", Clause: "TS 33.180 7.5; RFC 3711 3.3",
		})
		return
	}
	var packet rtp.Packet
	if err := packet.Unmarshal(plain); err != nil {
		p.objectOnce(t.At, Speech, mcx.Finding{Field: "RTP header", Got: err.Error(), Want: "a well-formed one", Clause: "RFC 3550 5.1"})
		return
	}
	if len(packet.Payload) == 0 || packet.PayloadType != p.peer.Load().codec.PayloadType {
		return // a keep-alive (RFC 6263 4.6)
	}
	voiced, peer := true, p.peer.Load()
	if keyAwaited := key == nil && s.config.Security.Media; !keyAwaited && peer.isAMRWB() {
		voiced = media.HasVoice(packet.Payload, peer.octetAligned())
		if err := media.CheckAMRWB(packet.Payload, peer.octetAligned()); err != nil {
			p.objectOnce(t.At, Speech, mcx.Finding{Field: "speech payload", Got: err.Error(), Want: "AMR-WB as agreed in SDP", Clause: "RFC 4867 4.3, 4.4"})
		}
	}
	p.mu.Lock()
	unbidden := !p.silenced.IsZero() && t.At.Sub(p.silenced) >= SpeechGrace
	if p.heard++; p.heard == 1 {
		p.floor.history.Spoke = t.At
	}
	if voiced {
		p.floor.history.Voiced = t.At
	}
	p.floor.history.SSRC = new(packet.SSRC)
	sampled := p.heard == speechSample
	p.mu.Unlock()
	if unbidden {
		p.objectOnce(t.At, Speech, mcx.Finding{
			Field: "speech", Got: "packets while the handset does not have the floor", Want: "none", Clause: "TS 24.380 6.2.4", Warning: true,
		})
	} else if sampled {
		s.inbox.put(&Message{At: t.At, Kind: Speech, Summary: "speech", Routine: true, Call: p.call.Load()})
	}
}

// receiveReports records RTCP reports, on which no case gives a verdict.
func (p *plane) receiveReports(t mcx.Traffic) {
	const app = 204
	if len(t.Wire) > 1 && t.Wire[1] == app && !p.peer.Load().control.IsValid() {
		p.receiveControl(t) // in a call without floor control, a floor message has nowhere else to go
		return
	}
	t.Protocol, t.Summary = mcx.RTCP, "RTCP"
	t.Clear, _ = p.protector().Unprotect(t.Wire) // one that does not authenticate has no clear form
	p.server.record(t)
}
