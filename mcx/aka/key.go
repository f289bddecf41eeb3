package aka

import (
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unique"
)

// Key is a 128-bit secret: K, OP or OPc. The zero Key is "not set". Keys
// compare with ==, and neither printing nor encoding one shows its value.
type Key struct {
	// fmt prints a handle as an address even where it cannot call Format, in an unexported field.
	value unique.Handle[[16]byte]
}

// NewKey returns the key with these octets.
func NewKey(octets [16]byte) Key { return Key{unique.Make(octets)} }

// IsZero reports whether the key is not set. A key of 16 zero octets is set.
func (k Key) IsZero() bool { return k == Key{} }

// Octets reveals the key. A key that is not set gives zeros.
func (k Key) Octets() [16]byte {
	if k.IsZero() {
		return [16]byte{}
	}
	return k.value.Value()
}

// Hex reveals the key as 32 hex digits, or as "" if it is not set.
func (k Key) Hex() string {
	if k.IsZero() {
		return ""
	}
	octets := k.Octets()
	return hex.EncodeToString(octets[:])
}

// Format hides the value from every verb.
func (k Key) Format(f fmt.State, _ rune) {
	text := "(secret)"
	if k.IsZero() {
		text = "(not set)"
	}
	_, _ = io.WriteString(f, text)
}

// UnmarshalText reads 32 hex digits in either case, which may be grouped by
// spaces, colons, hyphens or commas, each group with or without 0x. Blank text
// unsets the key. No error shows any of the text.
func (k *Key) UnmarshalText(text []byte) error {
	if strings.TrimSpace(string(text)) == "" {
		*k = Key{}
		return nil
	}
	var octets [16]byte
	if err := decodeHex(octets[:], string(text)); err != nil {
		return err
	}
	*k = NewKey(octets)
	return nil
}

// decodeHex fills dst, or leaves it alone and says why without quoting the text.
func decodeHex(dst []byte, text string) error {
	var digits []byte
	for _, group := range strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(":-,", r)
	}) {
		for _, r := range strings.TrimPrefix(group, "0x") {
			if !strings.ContainsRune("0123456789abcdef", r) {
				return fmt.Errorf("digit %d is not hexadecimal; want %d hex digits", len(digits)+1, 2*len(dst))
			}
			digits = append(digits, byte(r))
		}
	}
	if len(digits) != 2*len(dst) {
		return fmt.Errorf("has %d hex digits, want %d", len(digits), 2*len(dst))
	}
	_, err := hex.Decode(dst, digits)
	return err
}
