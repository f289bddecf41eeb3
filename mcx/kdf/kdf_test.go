package kdf

import (
	"fmt"
	"testing"
)

// The expected keys are those that OpenMCX derives from this CSK (TS 33.180 F.1.4).
func TestXMLProtectionKeys(t *testing.T) {
	csk := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}
	for fc, want := range map[byte]string{0x51: "cc31ea68d22862176f98a52e5a80ae68", 0x52: "91fdf6756fd52f67659100bbc7cb7bf6"} {
		if got := fmt.Sprintf("%x", Derive128(csk, fc, []byte("sip:alice@example.org"), []byte{0x20, 0, 0, 1})); got != want {
			t.Errorf("FC %#x: got %s, want %s", fc, got, want)
		}
	}
}

func TestParameterLengths(t *testing.T) {
	if got := fmt.Sprintf("%x", Input(0x50, nil, []byte{0xab})); got != "500000ab0001" {
		t.Errorf("got %s", got)
	}
	long := Input(0, make([]byte, MaxParameter+2))
	if got := fmt.Sprintf("%d %x", len(long), long[len(long)-2:]); got != "65540 ffff" {
		t.Errorf("an overlong parameter gives %s", got)
	}
}
