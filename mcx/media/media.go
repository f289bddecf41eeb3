// Package media protects MCPTT's RTP and RTCP, floor control included, with
// AEAD_AES_128_GCM (RFC 7714) under MIKEY keys (TS 33.180 7.5 and 9.4.6), and
// makes and checks AMR-WB speech payloads (RFC 4867).
//
// A protector serves both directions of one session and is safe for concurrent
// use. A nil or zero one stands for "protection off" and returns packets as they are.
package media

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/pion/srtp/v2"
	"github.com/pion/transport/v2/replaydetector"

	"mcxbench/mcx/mikey"
)

// The ways in which a packet is refused. Errors wrap one of these.
var (
	ErrMalformed      = errors.New("malformed packet")
	ErrUnknownMKI     = errors.New("unknown MKI")
	ErrAuthentication = errors.New("the packet does not authenticate")
	ErrReplay         = errors.New("replayed packet")
	ErrNotEncrypted   = errors.New("the packet is authentic but not encrypted")
	ErrTooManySources = errors.New("too many sources in one session")
)

const (
	tagSize = 16
	idSize  = 4
	// maxPacket is above the largest UDP payload.
	maxPacket = 1 << 16
	// replayWindow is how far behind the newest a packet may be: 20 s of speech.
	replayWindow = 1024
	// maxSources bounds the SSRCs under one key, and the talkers in one group.
	maxSources = 256
)

// cipherState is one SRTP master key. It leaves only the cipher to pion: the
// index and the replay list are kept here, since a ROC may come in the packet,
// and since only an authentic packet should be called a replay.
type cipherState struct {
	key      mikey.Key
	session  mikey.CSID
	bundle   mikey.KeyID
	mki      []byte
	context  *srtp.Context
	failures int
	sources  map[uint32]*source
}

// source is what has been received from one SSRC.
type source struct {
	highest uint64
	seen    replaydetector.ReplayDetector
}

func newCipherState(key mikey.Key, session mikey.CSID, bundle mikey.KeyID) (*cipherState, error) {
	c := &cipherState{key: key, session: session, bundle: bundle, mki: key.ID.Bytes(), sources: map[uint32]*source{}}
	if key.ID.Kind() == mikey.GMK {
		c.mki = append(c.mki, bundle.Bytes()...)
	}
	return c, c.renew()
}

func (c *cipherState) renew() error {
	master, salt := c.key.SRTP(c.session, c.bundle)
	context, err := srtp.CreateContext(master[:], salt[:], srtp.ProtectionProfileAeadAes128Gcm, srtp.MasterKeyIndicator(c.mki))
	if err != nil {
		return fmt.Errorf("SRTP context for %s: %w", c.key, err)
	}
	c.context, c.failures = context, 0
	return nil
}

// refuse returns err. pion keeps a record of every SSRC that it is shown, authentic
// or not, so the context is made anew before refused packets can fill the memory.
func (c *cipherState) refuse(err error) error {
	if c.failures++; c.failures >= maxSources {
		return errors.Join(err, c.renew())
	}
	return err
}

// admit records the index of an authentic packet, unless it has been seen.
func (c *cipherState) admit(ssrc uint32, index uint64) error {
	s := c.sources[ssrc]
	if s == nil {
		if len(c.sources) == maxSources {
			return c.refuse(fmt.Errorf("%w: SSRC %08x is past the limit of %d", ErrTooManySources, ssrc, maxSources))
		}
		s = &source{seen: replaydetector.New(replayWindow, 1<<48-1)}
		c.sources[ssrc] = s
	}
	accept, fresh := s.seen.Check(index)
	if !fresh {
		return fmt.Errorf("%w: SSRC %08x, index %d, and the highest so far is %d", ErrReplay, ssrc, index, s.highest)
	}
	accept()
	s.highest = max(s.highest, index)
	return nil
}

// checkStart checks what RTP and RTCP have in common.
func checkStart(protocol string, packet []byte, least int) error {
	if len(packet) < least || len(packet) > maxPacket {
		return fmt.Errorf("%w: %s of %d octets, want %d to %d", ErrMalformed, protocol, len(packet), least, maxPacket)
	}
	if version := packet[0] >> 6; version != 2 {
		return fmt.Errorf("%w: %s version at offset 0 is %d, want 2", ErrMalformed, protocol, version)
	}
	return nil
}

// wordsLength is the length in octets of the RTCP message or RTP header extension at the start of b.
func wordsLength(b []byte) int { return 4 * (1 + int(binary.BigEndian.Uint16(b[2:]))) }

func checkKind(key mikey.Key, want mikey.Kind) error {
	if key.ID.Kind() != want {
		return fmt.Errorf("the key is %s, want a %s", key, want)
	}
	return checkRAND(key)
}

func checkRAND(key mikey.Key) error {
	if len(key.RAND) == 0 {
		return fmt.Errorf("%s has no RAND", key)
	}
	return nil
}
