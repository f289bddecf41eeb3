package media

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pion/rtp"

	"mcxbench/mcx/mikey"
)

const (
	rtpHeaderSize = 12
	rocSize       = 4
)

// ROCPosition is where a group's SRTP packet carries the rollover counter of
// RFC 4771. The zero value means ROCAfterMKI.
type ROCPosition string

// The positions.
const (
	ROCAfterMKI  ROCPosition = "after-mki"
	ROCBeforeMKI ROCPosition = "before-mki"
	ROCAbsent    ROCPosition = "none"
)

var rocPositions = []ROCPosition{ROCAfterMKI, ROCBeforeMKI, ROCAbsent}

// UnmarshalText takes a position's name in any letter case.
func (p *ROCPosition) UnmarshalText(text []byte) error {
	name := cmp.Or(ROCPosition(strings.ToLower(strings.TrimSpace(string(text)))), ROCAfterMKI)
	if !slices.Contains(rocPositions, name) {
		return fmt.Errorf("%q is not one of %q", text, rocPositions)
	}
	*p = name
	return nil
}

// GroupOptions describe one member's part in a group call.
type GroupOptions struct {
	// Talker is the MCPTT ID under whose GUK-ID packets are sent.
	Talker string
	// Peer, if set, is the only MCPTT ID whose packets are taken. Otherwise any member's are.
	Peer string
	// ROC is the form that is sent. Every form is taken.
	ROC ROCPosition
}

// RTP protects the speech of one call.
type RTP struct {
	send      *cipherState
	roc       ROCPosition
	anyTalker bool

	mu      sync.Mutex
	sent    map[uint32]uint64            // the highest index of each SSRC
	receive map[mikey.KeyID]*cipherState // by the last four octets of the MKI
}

// NewGroupRTP returns a protector for a group call under a GMK.
func NewGroupRTP(gmk mikey.Key, options GroupOptions) (*RTP, error) {
	if err := checkKind(gmk, mikey.GMK); err != nil {
		return nil, err
	}
	if options.Talker == "" {
		return nil, errors.New("group SRTP needs the talker's MCPTT ID")
	}
	p := &RTP{anyTalker: options.Peer == "", sent: map[uint32]uint64{}, receive: map[mikey.KeyID]*cipherState{}}
	err := p.roc.UnmarshalText([]byte(options.ROC))
	if err == nil {
		p.send, err = newCipherState(gmk, mikey.CSGroup, gmk.GUKID(options.Talker))
	}
	if peer := gmk.GUKID(options.Peer); err == nil && !p.anyTalker {
		p.receive[peer], err = newCipherState(gmk, mikey.CSGroup, peer)
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// NewPrivateRTP returns a protector for a private call. The initiator is the side that made the PCK.
func NewPrivateRTP(pck mikey.Key, initiator bool) (*RTP, error) {
	if err := checkKind(pck, mikey.PCK); err != nil {
		return nil, err
	}
	out, in := mikey.CSPrivateInitiator, mikey.CSPrivateReceiver
	if !initiator {
		out, in = in, out
	}
	send, err := newCipherState(pck, out, pck.ID)
	if err != nil {
		return nil, err
	}
	receive, err := newCipherState(pck, in, pck.ID)
	if err != nil {
		return nil, err
	}
	return &RTP{send: send, roc: ROCAbsent, sent: map[uint32]uint64{}, receive: map[mikey.KeyID]*cipherState{pck.ID: receive}}, nil
}

// Protect returns an RTP packet as SRTP. Padding between the elements of a header extension is not kept.
func (p *RTP) Protect(packet []byte) ([]byte, error) {
	if p == nil || p.send == nil {
		return packet, nil
	}
	header, _, err := parseHeader(packet)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	index := estimateIndex(p.sent[header.SSRC], header.SequenceNumber)
	p.sent[header.SSRC] = max(p.sent[header.SSRC], index)
	p.send.context.SetROC(header.SSRC, uint32(index>>16))
	out, err := p.send.context.EncryptRTP(nil, packet, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	roc := binary.BigEndian.AppendUint32(nil, uint32(index>>16))
	switch p.roc {
	case ROCAfterMKI:
		out = append(out, roc...)
	case ROCBeforeMKI:
		out = slices.Insert(out, len(out)-len(p.send.mki), roc...)
	}
	return out, nil
}

// Unprotect authenticates and decrypts an SRTP packet. It does not change its argument.
func (p *RTP) Unprotect(packet []byte) ([]byte, error) {
	if p == nil || p.send == nil {
		return packet, nil
	}
	header, headerSize, err := parseHeader(packet)
	if err != nil {
		return nil, err
	}
	mkiSize := len(p.send.mki)
	if least := headerSize + tagSize + mkiSize; len(packet) < least {
		return nil, fmt.Errorf("%w: SRTP of %d octets, want at least %d", ErrMalformed, len(packet), least)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	var failure error
	// Nothing says which form a packet has, so each is tried until one authenticates.
	for _, position := range rocPositions {
		bare, roc := stripROC(packet, position, mkiSize)
		if len(bare) < headerSize+tagSize+mkiSize {
			continue
		}
		c, err := p.receiver(bare[len(bare)-mkiSize:])
		if err != nil {
			return nil, err
		}
		if c == nil {
			continue
		}
		index := uint64(header.SequenceNumber)
		if roc != nil {
			index |= uint64(binary.BigEndian.Uint32(roc)) << 16
		} else if s := c.sources[header.SSRC]; s != nil {
			index = estimateIndex(s.highest, header.SequenceNumber)
		}
		c.context.SetROC(header.SSRC, uint32(index>>16))
		plain, err := c.context.DecryptRTP(nil, bare, nil)
		if err != nil {
			failure = c.refuse(fmt.Errorf("%w: SRTP with SSRC %08x, sequence number %d, MKI %x",
				ErrAuthentication, header.SSRC, header.SequenceNumber, c.mki))
			continue
		}
		if p.receive[c.bundle] == nil && len(p.receive) == maxSources {
			return nil, fmt.Errorf("%w: GUK-ID %s is past the limit of %d", ErrTooManySources, c.bundle, maxSources)
		}
		p.receive[c.bundle] = c
		if err := c.admit(header.SSRC, index); err != nil {
			return nil, err
		}
		return plain, nil
	}
	if failure != nil {
		return nil, failure
	}
	return nil, fmt.Errorf("%w: SRTP ends in %x, want the MKI %s", ErrUnknownMKI, packet[len(packet)-mkiSize-rocSize:], p.wantedMKI())
}

// receiver returns the state for an MKI, or nil if that is not one of this call's.
func (p *RTP) receiver(mki []byte) (*cipherState, error) {
	if !bytes.Equal(mki[:idSize], p.send.mki[:idSize]) {
		return nil, nil
	}
	bundle := mikey.KeyID(binary.BigEndian.Uint32(mki[len(mki)-idSize:]))
	if c := p.receive[bundle]; c != nil || !p.anyTalker {
		return c, nil
	}
	return newCipherState(p.send.key, mikey.CSGroup, bundle)
}

func (p *RTP) wantedMKI() string {
	if !p.anyTalker {
		for _, only := range p.receive {
			return fmt.Sprintf("%x", only.mki)
		}
	}
	return p.send.key.ID.String() + " and a GUK-ID"
}

// stripROC returns the packet without the ROC that it would have at this position, and that ROC.
func stripROC(packet []byte, position ROCPosition, mkiSize int) (bare, roc []byte) {
	at := len(packet) - rocSize
	switch position {
	case ROCAfterMKI:
		return packet[:at], packet[at:]
	case ROCBeforeMKI:
		at -= mkiSize
		return slices.Concat(packet[:at], packet[at+rocSize:]), packet[at : at+rocSize]
	default:
		return packet, nil
	}
}

// estimateIndex returns the index with this sequence number that is nearest to highest (RFC 3711 3.3.1).
func estimateIndex(highest uint64, sequence uint16) uint64 {
	index := int64(highest) + int64(int16(sequence-uint16(highest)))
	if index < 0 {
		return uint64(sequence)
	}
	return uint64(index)
}

func parseHeader(packet []byte) (header rtp.Header, size int, err error) {
	if err := checkStart("RTP", packet, rtpHeaderSize); err != nil {
		return header, 0, err
	}
	if size, err = header.Unmarshal(packet); err != nil {
		return header, 0, fmt.Errorf("%w: RTP header: %w", ErrMalformed, err)
	}
	// pion stops at the element ID 15, which RFC 8285 4.2 forbids, and follows an element past the extension's end.
	if at := rtpHeaderSize + 4*len(header.CSRC); header.Extension && size != at+wordsLength(packet[at:]) {
		return header, 0, fmt.Errorf("%w: the elements of the RTP header extension at offset %d do not fit its length", ErrMalformed, at)
	}
	return header, size, nil
}
