package media

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"sync"

	"mcxbench/mcx/mikey"
)

const (
	rtcpHeaderSize = 8
	// srtcpTrailerSize is the tag, E and the index, and the MKI.
	srtcpTrailerSize = tagSize + 4 + idSize
	rtcpTypeApp      = 204
)

// RTCP protects the floor control and the reports of one session. Both
// directions and all sessions share the key, so each must send with an SSRC of its own.
type RTCP struct {
	mu   sync.Mutex
	send *cipherState
	keys map[mikey.KeyID]*cipherState
	sent map[uint32]uint32 // the last index of each SSRC, which outlives a key (RFC 3711 3.4)
}

// NewRTCP returns a protector under a CSK, or under a MuSiK for floor control over MBMS.
func NewRTCP(key mikey.Key) (*RTCP, error) {
	p := &RTCP{keys: map[mikey.KeyID]*cipherState{}, sent: map[uint32]uint32{}}
	if err := p.Rekey(key); err != nil {
		return nil, err
	}
	return p, nil
}

// NewSubchannelRTCP returns a protector of MBMS subchannel control under an
// MSCCK. The caller names the crypto session, since its ID is unconfirmed.
func NewSubchannelRTCP(key mikey.Key, session mikey.CSID) (*RTCP, error) {
	if err := checkKind(key, mikey.MSCCK); err != nil {
		return nil, err
	}
	c, err := newCipherState(key, session, key.ID)
	if err != nil {
		return nil, err
	}
	return &RTCP{send: c, keys: map[mikey.KeyID]*cipherState{key.ID: c}, sent: map[uint32]uint32{}}, nil
}

func (p *RTCP) off() bool { return p == nil || p.keys == nil }

// Rekey sends under a new key from now on. Packets under earlier keys are taken until RetireOldKeys.
func (p *RTCP) Rekey(key mikey.Key) error {
	if p.off() {
		return nil
	}
	session := mikey.CSUnicastControl
	switch key.ID.Kind() {
	case mikey.CSK:
	case mikey.MuSiK:
		session = mikey.CSMulticastControl
	default:
		return fmt.Errorf("the key is %s, want a CSK or a MuSiK", key)
	}
	if err := checkRAND(key); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.keys[key.ID]
	// A key that is given again keeps its replay list.
	if c == nil || c.key.Secret != key.Secret || !bytes.Equal(c.key.RAND, key.RAND) {
		var err error
		if c, err = newCipherState(key, session, key.ID); err != nil {
			return err
		}
	}
	p.keys[key.ID], p.send = c, c
	return nil
}

// RetireOldKeys makes every key but the latest an unknown MKI.
func (p *RTCP) RetireOldKeys() {
	if p.off() {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.keys, func(_ mikey.KeyID, c *cipherState) bool { return c != p.send })
}

// Protect returns a datagram of RTCP as one SRTCP packet.
func (p *RTCP) Protect(packet []byte) ([]byte, error) {
	if p.off() {
		return packet, nil
	}
	if err := checkStart("RTCP", packet, rtcpHeaderSize); err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	ssrc := binary.BigEndian.Uint32(packet[4:])
	p.send.context.SetIndex(ssrc, p.sent[ssrc])
	out, err := p.send.context.EncryptRTCP(nil, packet, nil)
	if err != nil {
		return nil, fmt.Errorf("SRTCP with SSRC %08x: %w", ssrc, err)
	}
	p.sent[ssrc]++
	return out, nil
}

// Unprotect authenticates and decrypts a datagram of SRTCP, whose messages may
// have been protected as a whole or one by one. Reports may be unencrypted (RFC
// 3711 3.4), but an APP packet may not. It does not change its argument.
func (p *RTCP) Unprotect(datagram []byte) ([]byte, error) {
	if p.off() {
		return datagram, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	var out []byte
	for {
		if err := checkStart("SRTCP", datagram, rtcpHeaderSize+srtcpTrailerSize); err != nil {
			return nil, err
		}
		// The first message's length is in clear. A known MKI where its own trailer would end marks a boundary.
		end := wordsLength(datagram) + srtcpTrailerSize
		if end < rtcpHeaderSize+srtcpTrailerSize || end > len(datagram) || p.keyOf(datagram[:end]) == nil {
			end = len(datagram)
		}
		plain, err := p.unprotect(datagram[:end])
		if err != nil {
			return nil, err
		}
		if out, datagram = append(out, plain...), datagram[end:]; len(datagram) == 0 {
			return out, nil
		}
	}
}

func (p *RTCP) keyOf(packet []byte) *cipherState {
	return p.keys[mikey.KeyID(binary.BigEndian.Uint32(packet[len(packet)-idSize:]))]
}

// unprotect reads | header (8) | ciphertext | tag (16) | E, index (4) | MKI (4) |.
func (p *RTCP) unprotect(packet []byte) ([]byte, error) {
	c := p.keyOf(packet)
	if c == nil {
		return nil, fmt.Errorf("%w: SRTCP ends in %x, want one of the key IDs %s",
			ErrUnknownMKI, packet[len(packet)-idSize:], slices.Sorted(maps.Keys(p.keys)))
	}
	ssrc := binary.BigEndian.Uint32(packet[4:])
	word := binary.BigEndian.Uint32(packet[len(packet)-idSize-4:])
	encrypted, index := word>>31 == 1, word&(1<<31-1)
	plain, err := c.context.DecryptRTCP(nil, packet, nil)
	if err != nil {
		return nil, c.refuse(fmt.Errorf("%w: SRTCP with SSRC %08x, index %d, under %s", ErrAuthentication, ssrc, index, c.key))
	}
	if !encrypted && holdsApp(plain) {
		return nil, c.refuse(fmt.Errorf("%w: RTCP APP with SSRC %08x, index %d has E = 0", ErrNotEncrypted, ssrc, index))
	}
	return plain, c.admit(ssrc, uint64(index))
}

func holdsApp(compound []byte) bool {
	for ; len(compound) >= 4; compound = compound[min(len(compound), wordsLength(compound)):] {
		if compound[1] == rtcpTypeApp {
			return true
		}
	}
	return false
}
