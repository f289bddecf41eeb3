package media

import (
	_ "embed" // for speech
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"time"
)

// FrameTime is the length of the speech in each of a Talker's packets.
const FrameTime = 20 * time.Millisecond

const (
	samplesPerFrame = 320 // at 16 kHz
	framesPerMode   = 25
	defaultMode     = 2 // 12.65 kbit/s
	storageMagic    = "#!AMR-WB\n"
)

// speech is half a second of a synthetic vowel in each mode in turn, in the storage
// format of RFC 4867 section 5. "go test -run TestSpeechFile -update" writes it.
//
//go:embed speech.awb
var speech []byte

// speechFrame returns frame n of a mode's endless loop.
func speechFrame(mode, n int) frame {
	stored := func(mode int) int { return 1 + (frameBits[mode]+7)/8 }
	at := len(storageMagic) + n%framesPerMode*stored(mode)
	for earlier := range mode {
		at += framesPerMode * stored(earlier)
	}
	return frame{byte(mode), speech[at+1 : at+stored(mode)]}
}

// TalkerOptions are what SDP has agreed for a stream.
type TalkerOptions struct {
	SSRC         uint32
	PayloadType  uint8
	OctetAligned bool
	// ModeSet is the mode-set parameter. The talker uses 12.65 kbit/s (mode 2)
	// unless this leaves it out, and then the first mode from 0 to 8 that is listed.
	ModeSet []int
}

// Talker makes an RTP stream of AMR-WB speech. It is not safe for concurrent use.
type Talker struct {
	options   TalkerOptions
	mode      int
	sequence  uint16
	timestamp uint32
	frames    int // in this talk spurt
}

// NewTalker returns a talker whose sequence numbers and timestamps start at random.
func NewTalker(options TalkerOptions) *Talker {
	// A start in the lower half keeps an early loss from hiding a rollover (RFC 3711 3.3.1).
	t := &Talker{options: options, mode: defaultMode, sequence: rand.N[uint16](1 << 15), timestamp: rand.Uint32()}
	first := slices.IndexFunc(options.ModeSet, func(mode int) bool { return mode >= 0 && mode < speechModes })
	if first >= 0 && !slices.Contains(options.ModeSet, defaultMode) {
		t.mode = options.ModeSet[first]
	}
	return t
}

// Next returns the next RTP packet, which holds one frame. The caller sends one every FrameTime.
func (t *Talker) Next() []byte {
	packet := []byte{2 << 6, t.options.PayloadType & 0x7f}
	if t.frames == 0 {
		packet[1] |= 0x80 // the marker begins a talk spurt (RFC 4867 4.1)
	}
	packet = binary.BigEndian.AppendUint16(packet, t.sequence)
	packet = binary.BigEndian.AppendUint32(packet, t.timestamp)
	packet = binary.BigEndian.AppendUint32(packet, t.options.SSRC)
	packet = append(packet, speechFrame(t.mode, t.frames).payload(t.options.OctetAligned)...)
	t.sequence++
	t.timestamp += samplesPerFrame
	t.frames++
	return packet
}

// Pause ends a talk spurt. The next packet begins another, after this much silence.
func (t *Talker) Pause(silence time.Duration) {
	t.timestamp += uint32(max(0, silence)/FrameTime) * samplesPerFrame
	t.frames = 0
}
