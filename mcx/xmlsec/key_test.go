package xmlsec

import (
	"bytes"
	"encoding/hex"
	"errors"
	"testing"
)

func TestDerivedKeys(t *testing.T) {
	key := Key{Secret: counting(16), ID: 0x20000001, User: "sip:alice@example.org"}
	for fc, want := range map[byte]string{fcEncrypt: "cc31ea68d22862176f98a52e5a80ae68", fcSign: "91fdf6756fd52f67659100bbc7cb7bf6"} {
		if got := hex.EncodeToString(key.derive(fc)); got != want {
			t.Errorf("FC %#x: got %s, want %s", fc, got, want)
		}
	}
	if got := KeyName(key.ID); got != "IAAAAQ==" {
		t.Errorf("KeyName: got %s", got)
	}
}

func TestParseKeyName(t *testing.T) {
	for _, name := range []string{"L/v/AQ==", "L_v_AQ==", "L_v_AQ", "2FFBff01"} {
		if id, err := parseKeyName(name); err != nil || id != 0x2ffbff01 {
			t.Errorf("%s: got %08x, %v", name, id, err)
		}
	}
	for _, name := range []string{"", "IAAA", "IAAAAQE=", "!"} {
		if _, err := parseKeyName(name); !errors.Is(err, ErrUnknownKey) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func counting(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(i)
	}
	return b
}

// The six vectors of RFC 3394 section 4.
func TestKeyWrapVectors(t *testing.T) {
	data, _ := hex.DecodeString("00112233445566778899AABBCCDDEEFF000102030405060708090A0B0C0D0E0F")
	for _, v := range []struct {
		kek, key int
		wrapped  string
	}{
		{16, 16, "1FA68B0A8112B447AEF34BD8FB5A7B829D3E862371D2CFE5"},
		{24, 16, "96778B25AE6CA435F92B5B97C050AED2468AB8A17AD84E5D"},
		{32, 16, "64E8C3F9CE0F5BA263E9777905818A2A93C8191E7D6E8AE7"},
		{24, 24, "031D33264E15D33268F24EC260743EDCE1C6C7DDEE725A936BA814915C6762D2"},
		{32, 24, "A8F9BC1612C68B3FF6E6F4FBE30E71E4769C8B80A32CB8958CD5D17D6B254DA1"},
		{32, 32, "28C9F404C4B810F4CBCCB35CFB87F8263F5786E2D80ED326CBC7F0E71A99F43BFB988B9B7A02DD21"},
	} {
		want, _ := hex.DecodeString(v.wrapped)
		if got, err := wrap(counting(v.kek), data[:v.key]); err != nil || !bytes.Equal(got, want) {
			t.Errorf("wrap: got %X, %v, want %s", got, err, v.wrapped)
		}
		if got, err := unwrap(counting(v.kek), want); err != nil || !bytes.Equal(got, data[:v.key]) {
			t.Errorf("unwrap of %s: got %X, %v", v.wrapped, got, err)
		}
		want[len(want)-1] ^= 1
		for _, bad := range [][]byte{want, want[:16], want[1:], nil} {
			if _, err := unwrap(counting(v.kek), bad); err == nil {
				t.Errorf("unwrapped %X", bad)
			}
		}
	}
	if _, err := wrap(counting(32), counting(65)); err == nil {
		t.Error("wrapped 65 octets")
	}
}
