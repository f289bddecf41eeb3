package media_test

import (
	"bytes"
	"errors"
	"testing"

	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
)

func TestSubchannelControlNeedsTheSameSession(t *testing.T) {
	key, packet := mikey.NewKey(mikey.MSCCK), []byte("\x81\xcc\x00\x02\x00\x00\x00\x01MCMC")
	protector := func(session mikey.CSID) *media.RTCP {
		p, err := media.NewSubchannelRTCP(key, session)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	wire, err := protector(3).Protect(packet)
	if err != nil || bytes.Contains(wire, []byte("MCMC")) || !bytes.HasSuffix(wire, key.ID.Bytes()) {
		t.Fatalf("got %x, %v; want ciphertext that ends in the key's ID", wire, err)
	}
	if got, err := protector(3).Unprotect(wire); err != nil || !bytes.Equal(got, packet) {
		t.Errorf("got %x, %v; want %x", got, err, packet)
	}
	if _, err := protector(4).Unprotect(wire); !errors.Is(err, media.ErrAuthentication) {
		t.Errorf("in another session: got %v, want %v", err, media.ErrAuthentication)
	}
	if _, err := media.NewSubchannelRTCP(mikey.NewKey(mikey.MuSiK), 3); err == nil {
		t.Error("a MuSiK was taken for an MSCCK")
	}
}
