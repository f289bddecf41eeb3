package media

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"mcxbench/mcx/internal/cpeer"
)

var update = flag.Bool("update", false, "write speech.awb again")

// vowel is a 160 Hz pulse train through resonances near 700 and 1200 Hz. It
// uses integers, so that it is the same on every machine.
func vowel() []int16 {
	out := make([]int16, framesPerMode*samplesPerFrame)
	var a1, a2, b1, b2 int
	for i := range out {
		pulse := 0
		if i%100 == 0 {
			pulse = 600
		}
		a1, a2 = pulse+(1912*a1-963*a2)/1024, a1
		b1, b2 = a1+(1752*b1-944*b2)/1024, b1
		out[i] = int16(b1)
	}
	return out
}

func codec(t *testing.T) cpeer.Program {
	return cpeer.Build(t, "testdata/amrwb.c", "vo-amrwbenc", "opencore-amrwb")
}

func TestSpeechFile(t *testing.T) {
	peer := codec(t)
	samples, _ := binary.Append(nil, binary.NativeEndian, vowel())
	want := []byte(storageMagic)
	for mode := range speechModes {
		want = append(want, peer.Run(t, samples, "encode", strconv.Itoa(mode))...)
	}
	if *update {
		if err := os.WriteFile("speech.awb", want, 0o644); err != nil {
			t.Fatal(err)
		}
	} else if !bytes.Equal(speech, want) {
		t.Error("speech.awb is not what libvo-amrwbenc makes of the vowel")
	}
}

func bitString(b []byte) string {
	var s strings.Builder
	for _, octet := range b {
		fmt.Fprintf(&s, "%08b", octet)
	}
	return s.String()
}

// octetsOf pads with zeros.
func octetsOf(bits string) (b []byte) {
	for bits += "0000000"; len(bits) >= 8; bits = bits[8:] {
		octet, _ := strconv.ParseUint(bits[:8], 2, 8)
		b = append(b, byte(octet))
	}
	return b
}

// likeness is the best correlation of the two sounds over one pitch period of delay.
func likeness(a, b []int16) (best float64) {
	for delay := range 100 {
		var ab, aa, bb float64
		for i := 2000; i < 6000; i++ {
			x, y := float64(a[i]), float64(b[i+delay])
			ab, aa, bb = ab+x*y, aa+x*x, bb+y*y
		}
		best = max(best, ab/math.Sqrt(aa*bb+1))
	}
	return best
}

func TestOpenCoreHearsTheVowel(t *testing.T) {
	peer := codec(t)
	for mode := range speechModes {
		for _, aligned := range []bool{false, true} {
			talker := NewTalker(TalkerOptions{OctetAligned: aligned, ModeSet: []int{mode}})
			var stored []byte
			for range framesPerMode {
				payload := talker.Next()[rtpHeaderSize:]
				if err := CheckAMRWB(payload, aligned); err != nil {
					t.Fatal(err)
				}
				bits := bitString(payload)
				entry, data := bits[4:10], bits[10:]
				if aligned {
					entry, data = bits[8:14], bits[16:]
				}
				if bits[:4] != "1111" || entry != fmt.Sprintf("0%04b1", mode) || strings.Contains(data[frameBits[mode]:], "1") {
					t.Fatalf("mode %d: wrong request, entry or padding in %x", mode, payload)
				}
				stored = append(stored, octetsOf(entry+"00"+data[:frameBits[mode]])...)
			}
			heard := make([]int16, framesPerMode*samplesPerFrame)
			must(binary.Decode(peer.Run(t, stored, "decode"), binary.NativeEndian, heard))
			if got := likeness(vowel(), heard); got < 0.8 {
				t.Errorf("mode %d, %s: correlation with the vowel is %.2f", mode, formatName(aligned), got)
			}
		}
	}
}

func TestTalkerHeaders(t *testing.T) {
	talker := NewTalker(TalkerOptions{SSRC: 7, PayloadType: 99, ModeSet: []int{8, 2}})
	var first rtp.Packet
	for i := range 60 {
		elapsed := i
		if i == 40 {
			talker.Pause(time.Second)
		}
		if i >= 40 {
			elapsed += 50
		}
		var p rtp.Packet
		if err := p.Unmarshal(talker.Next()); err != nil {
			t.Fatal(err)
		}
		if i == 0 {
			first = p
		}
		if p.Version != 2 || p.SSRC != 7 || p.PayloadType != 99 || p.Marker != (i%40 == 0) || len(p.Payload) != 33 ||
			p.SequenceNumber != first.SequenceNumber+uint16(i) || p.Timestamp != first.Timestamp+uint32(320*elapsed) {
			t.Fatalf("packet %d is %v after %v", i, p, first)
		}
	}
}

func TestCheckAMRWBOnRandomPayloads(t *testing.T) {
	random := rand.New(rand.NewPCG(4867, 1))
	for range 500 {
		aligned := random.IntN(2) == 0
		field := func(bits string) string {
			if aligned {
				return bitString(octetsOf(bits))
			}
			return bits
		}
		table, data := field(fmt.Sprintf("%04b", random.IntN(16))), ""
		for left := random.IntN(12); left >= 0; left-- {
			kind := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 14, 15}[random.IntN(12)]
			table += field(fmt.Sprintf("%b%04b%b", min(left, 1), kind, random.IntN(2)))
			data += field(strings.Repeat("1", frameBits[kind]))
		}
		payload := octetsOf(table + data)
		if err := CheckAMRWB(payload, aligned); err != nil {
			t.Fatalf("%x: %v", payload, err)
		}
		if CheckAMRWB(payload[:len(payload)-1], aligned) == nil || CheckAMRWB(append(payload, 0), aligned) == nil {
			t.Fatalf("%x passes at a wrong length", payload)
		}
	}
}

func TestHasVoice(t *testing.T) {
	for _, kind := range []byte{0, 8, 9, 14, 15} {
		for _, aligned := range []bool{false, true} {
			payload := frame{kind, make([]byte, (frameBits[kind]+7)/8)}.payload(aligned)
			if err := CheckAMRWB(payload, aligned); err != nil {
				t.Fatal(err)
			}
			if got := HasVoice(payload, aligned); got != (kind <= 8) {
				t.Errorf("frame type %d, %s: got %v", kind, formatName(aligned), got)
			}
		}
	}
}

func TestCheckAMRWBSaysWhy(t *testing.T) {
	for want, payload := range map[string][]byte{
		"runs past":                          nil,
		"at bit 9 is 12, which is reserved":  {0xf0, 12 << 3},
		"more than 250 frames":               bytes.Repeat([]byte{0xfc}, 300),
		"would be valid as bandwidth-effici": speechFrame(2, 0).payload(false),
	} {
		if err := CheckAMRWB(payload, true); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzCheckAMRWB(f *testing.F) {
	f.Add(speechFrame(2, 0).payload(false), false)
	f.Add(speechFrame(8, 3).payload(true), true)
	f.Fuzz(func(t *testing.T, payload []byte, aligned bool) {
		if CheckAMRWB(payload, aligned) == nil && CheckAMRWB(payload[:len(payload)-1], aligned) == nil {
			t.Error("the payload also passes without its last octet")
		}
	})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
