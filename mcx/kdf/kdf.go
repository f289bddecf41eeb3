// Package kdf is the generic key derivation function of TS 33.220 annex B.
package kdf

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"math"
)

// MaxParameter is the length in octets of the longest parameter.
const MaxParameter = math.MaxUint16

// Input returns the string S = FC ‖ P0 ‖ L0 ‖ P1 ‖ L1 ... of TS 33.220 B.2.
// A parameter longer than MaxParameter has no length of its own there. It is
// taken whole with the length MaxParameter, so that an absurd identity from a
// handset gives a key that matches nothing.
func Input(fc byte, parameters ...[]byte) []byte {
	s := []byte{fc}
	for _, p := range parameters {
		s = append(s, p...)
		s = binary.BigEndian.AppendUint16(s, uint16(min(len(p), MaxParameter)))
	}
	return s
}

// Derive returns HMAC-SHA-256 of Input under key.
func Derive(key []byte, fc byte, parameters ...[]byte) [32]byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(Input(fc, parameters...))
	return [32]byte(mac.Sum(nil))
}

// Derive128 returns the last 16 octets of Derive, which is how TS 33.180 annex F makes a 128-bit key.
func Derive128(key []byte, fc byte, parameters ...[]byte) [16]byte {
	out := Derive(key, fc, parameters...)
	return [16]byte(out[16:])
}
