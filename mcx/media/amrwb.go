package media

import "fmt"

const (
	speechModes = 9  // frame types 0 to 8: 6.60 to 23.85 kbit/s
	noRequest   = 15 // the CMR that asks for no mode
	// maxFrames in one payload is 5 s of speech. A maxptime of 240 allows 12.
	maxFrames = 250
)

// frameBits is the size of each AMR-WB frame type (TS 26.201): nine speech
// modes, comfort noise, four reserved types, speech lost and no data.
var frameBits = [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0}

// frame is one AMR-WB frame, with its bits padded to whole octets.
type frame struct {
	kind byte
	bits []byte
}

// payload packs one frame (RFC 4867 4.3 and 4.4).
//
//	bandwidth-efficient:  | CMR (4) | F | FT (4) | Q | speech ... padding |
//	octet-aligned:        | CMR (4) | 0000 | F | FT (4) | Q | 00 | speech ... padding |
func (f frame) payload(octetAligned bool) []byte {
	entry := f.kind<<3 | 1<<2
	if octetAligned {
		return append([]byte{noRequest << 4, entry}, f.bits...)
	}
	out := append(make([]byte, 0, 2+len(f.bits)), noRequest<<4|entry>>4, entry<<4)
	for _, b := range f.bits {
		out[len(out)-1] |= b >> 2
		out = append(out, b<<6)
	}
	return out[:(4+6+frameBits[f.kind]+7)/8]
}

// CheckAMRWB checks the form of a single-channel AMR-WB payload without CRCs or
// interleaving: its table of contents has known frame types, and accounts for its
// length (RFC 4867 4.3, 4.4 and 4.5.1). The mode request, reserved bits and padding
// are ignored, as a receiver must. An error wraps ErrMalformed.
func CheckAMRWB(payload []byte, octetAligned bool) error {
	_, err := readAMRWB(payload, octetAligned)
	if err == nil {
		return nil
	}
	if _, other := readAMRWB(payload, !octetAligned); other == nil {
		return fmt.Errorf("%w; it would be valid as %s", err, formatName(!octetAligned))
	}
	return err
}

// HasVoice reports whether a well-formed AMR-WB payload holds a frame of
// speech, and not only comfort noise or no data, which may be keep-alives (RFC 6263 4.3).
func HasVoice(payload []byte, octetAligned bool) bool {
	voice, _ := readAMRWB(payload, octetAligned)
	return voice
}

func formatName(octetAligned bool) string {
	if octetAligned {
		return "octet-aligned"
	}
	return "bandwidth-efficient"
}

func readAMRWB(payload []byte, octetAligned bool) (voice bool, _ error) {
	fail := func(format string, args ...any) (bool, error) {
		return false, fmt.Errorf("%w: %s AMR-WB: %s", ErrMalformed, formatName(octetAligned), fmt.Sprintf(format, args...))
	}
	padded := func(bits int) int {
		if octetAligned {
			return (bits + 7) &^ 7
		}
		return bits
	}
	bit := func(at int) int { return int(payload[at/8]>>(7-at%8)) & 1 }

	at, speech := padded(4), 0
	for frames, more := 0, true; more; frames++ {
		if frames == maxFrames {
			return fail("more than %d frames", maxFrames)
		}
		if at+6 > 8*len(payload) {
			return fail("the table of contents runs past the payload's %d octets", len(payload))
		}
		kind := bit(at+1)<<3 | bit(at+2)<<2 | bit(at+3)<<1 | bit(at+4)
		if frameBits[kind] < 0 {
			return fail("the frame type at bit %d is %d, which is reserved", at+1, kind)
		}
		more, voice = bit(at) == 1, voice || kind < speechModes
		at += padded(6)
		speech += padded(frameBits[kind])
	}
	if want := (at + speech + 7) / 8; len(payload) != want {
		return fail("the payload has %d octets, and its table of contents calls for %d", len(payload), want)
	}
	return voice, nil
}
