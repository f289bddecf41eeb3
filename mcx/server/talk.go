package server

import (
	"context"
	"fmt"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/media"
)

// voice is user B's speech in a call. All its bursts are one RTP stream, or SRTP would take a later one for a replay.
type voice struct {
	talker *media.Talker
	paused time.Time
	stop   func() // ends the burst that runs in the background, and waits for that
}

// Talk sends speech as user B until ctx or the call ends. It takes the place of a burst begun by [Call.StartTalking].
func (c *Call) Talk(ctx context.Context) error {
	talker, err := c.plane.beginBurst()
	if err != nil {
		return err
	}
	return c.plane.talk(ctx, talker)
}

// sendSpeech protects a packet and sends it, over MBMS if the call is mapped to a bearer.
func (p *plane) sendSpeech(packet []byte) error {
	b := p.broadcast.Load()
	if b != nil {
		const marker = 0x80
		packet[1] = packet[1]&marker | announcedPayloadType
	}
	wire, err := p.rtp.Load().Protect(packet)
	if err != nil {
		return err
	}
	t := mcx.Traffic{Protocol: mcx.RTP, Summary: "RTP", Wire: wire, Clear: packet}
	if b != nil {
		return b.transmit(b.settings.MediaPort, t)
	}
	return p.send(p.speech, p.peer.Load().speech, t)
}

// StartTalking has user B talk in the background, until [Call.StopTalking], the floor is idle or the handset's, or the call ends.
func (c *Call) StartTalking() error {
	p, s := c.plane, c.server
	talker, err := p.beginBurst()
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return nil
	}
	ctx, cancel := context.WithCancel(s.ctx)
	done := make(chan struct{})
	s.workers.Go(func() {
		defer close(done)
		defer cancel()
		_ = p.talk(ctx, talker) // if the handset has gone, the next wait shows it
	})
	p.mu.Lock()
	defer p.mu.Unlock()
	p.floor.voice.stop = func() { cancel(); <-done }
	return nil
}

// StopTalking ends the burst that [Call.StartTalking] began, if there is one.
func (c *Call) StopTalking() { c.plane.stopTalking() }

func (p *plane) stopTalking() {
	p.mu.Lock()
	stop := p.floor.voice.stop
	p.floor.voice.stop = nil
	p.mu.Unlock()
	if stop != nil {
		stop()
	}
}

func (p *plane) beginBurst() (*media.Talker, error) {
	if !p.peer.Load().isAMRWB() {
		return nil, gone(fmt.Errorf("it offered %s, and the server speaks only AMR-WB", p.peer.Load().codec.Name))
	}
	p.stopTalking()
	p.mu.Lock()
	defer p.mu.Unlock()
	v := &p.floor.voice
	if v.talker == nil {
		v.talker = media.NewTalker(media.TalkerOptions{
			SSRC: p.ssrc, PayloadType: p.peer.Load().codec.PayloadType, OctetAligned: p.peer.Load().octetAligned(), ModeSet: p.peer.Load().modes(),
		})
	} else {
		v.talker.Pause(time.Since(v.paused))
	}
	return v.talker, nil
}

func (p *plane) talk(ctx context.Context, talker *media.Talker) error {
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.floor.voice.paused = time.Now()
	}()
	tick := time.NewTicker(media.FrameTime)
	defer tick.Stop()
	for {
		if err := p.sendSpeech(talker.Next()); err != nil {
			return err
		}
		select {
		case <-tick.C:
		case <-ctx.Done():
			return nil
		case <-p.closed:
			return nil
		}
	}
}
