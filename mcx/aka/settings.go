// Package aka is 3GPP authentication and key agreement (TS 33.102 6.3), as the
// network and as the USIM, with Milenage (TS 35.206) and with the XOR algorithm
// of the test USIM (TS 34.108 8.1.2).
package aka

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"mcxbench/instruments"
)

// Algorithm names a set of authentication functions.
type Algorithm string

// The algorithms.
const (
	Milenage Algorithm = "milenage"
	XOR      Algorithm = "xor"
)

// UnmarshalText takes an algorithm's name in any letter case.
func (a *Algorithm) UnmarshalText(text []byte) error {
	name := Algorithm(strings.ToLower(strings.TrimSpace(string(text))))
	if name != Milenage && name != XOR {
		return fmt.Errorf("unknown algorithm %q; the choices are %q and %q", text, Milenage, XOR)
	}
	*a = name
	return nil
}

// AMF is the authentication management field, written as four hex digits.
type AMF [2]byte

// UnmarshalText takes the same forms of hex as Key does.
func (a *AMF) UnmarshalText(text []byte) error { return decodeHex(a[:], string(text)) }

// MarshalText gives four hex digits.
func (a AMF) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, a[:]), nil }

// Settings is the bench file's [usim] section: what the handset's USIM holds.
type Settings struct {
	Algorithm Algorithm `toml:"algorithm"`
	K         Key       `toml:"k" secret:"true"`
	// Milenage needs one of OPc and OP. XOR uses neither.
	OPc Key `toml:"opc" secret:"true"`
	OP  Key `toml:"op" secret:"true"`
	// AMF goes into every challenge.
	AMF AMF `toml:"amf"`
	// RESOctets is the length to which the USIM cuts RES. Zero means uncut: 8 for Milenage, 16 for XOR.
	RESOctets int `toml:"res_octets"`
	// SQN is the highest sequence number that the USIM has seen. If it is too
	// low, the first challenge costs a resynchronisation.
	SQN int64 `toml:"sqn"`
}

// DefaultSettings has no keys, since a guess at them would look like a handset's wrong answer.
func DefaultSettings() Settings {
	return Settings{Algorithm: Milenage, AMF: AMF{0x80, 0x00}}
}

// Validate lists every mistake in the settings.
func (s Settings) Validate() []instruments.Problem {
	var problems []instruments.Problem
	add := func(key, format string, args ...any) {
		problems = append(problems, instruments.Problem{Key: key, Text: fmt.Sprintf(format, args...)})
	}
	if s.K.IsZero() {
		add("k", "is missing; give the USIM's key K as 32 hex digits")
	}
	switch s.Algorithm {
	case XOR:
	case Milenage:
		switch {
		case s.OPc.IsZero() && s.OP.IsZero():
			add("opc", `is missing; Milenage needs opc or op (for a test USIM, set algorithm = "xor")`)
		case !s.OPc.IsZero() && !s.OP.IsZero() && !s.K.IsZero() && s.OPc != deriveOPc(s.K, s.OP):
			add("op", "does not give this opc with this k; keep only the one that the USIM was made with")
		}
	default:
		add("algorithm", "is %q; the choices are %q and %q", s.Algorithm, Milenage, XOR)
	}
	// TS 33.102 6.3.7 allows 32 to 128 bits.
	if n := s.RESOctets; n != 0 && (n < 4 || n > s.fullRES()) {
		add("res_octets", "is %d; with %s it must be 4 to %d, or 0 for the full length", n, s.Algorithm, s.fullRES())
	}
	if s.SQN < 0 || s.SQN > maxSQN {
		add("sqn", "is %d; it must be 0 to %d (48 bits)", s.SQN, int64(maxSQN))
	}
	return problems
}

// EffectiveOPc returns OPc as given, or else as derived from OP and K. It is not set if neither is.
func (s Settings) EffectiveOPc() Key {
	if s.OPc.IsZero() && !s.OP.IsZero() {
		return deriveOPc(s.K, s.OP)
	}
	return s.OPc
}

func (s Settings) fullRES() int {
	if s.Algorithm == Milenage {
		return 8
	}
	return 16
}

func (s Settings) check() error {
	var errs []error
	for _, p := range s.Validate() {
		errs = append(errs, fmt.Errorf("usim.%s %s", p.Key, p.Text))
	}
	return errors.Join(errs...)
}
