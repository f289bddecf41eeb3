package eccsi

import (
	"bytes"
	"crypto/rand"
	"errors"
	seeded "math/rand/v2"
	"slices"
	"testing"

	"mcxbench/mcx/internal/cpeer"
	"mcxbench/mcx/internal/rfcvector"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func same(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s: got %x, want %x", what, got, want)
	}
}

func TestRFC6507(t *testing.T) {
	value := rfcvector.Appendix(t, "rfc6507")
	id, message := []byte("2011-02\x00tel:+447700900123\x00"), []byte("message\x00")
	master := must(ParseMasterKey(value("KSAK")))
	kms, key := master.Public(), master.issue(id, integer(value("v")))
	same(t, "KPAK", kms.Bytes(), value("KPAK"))
	same(t, "PVT", key.PVT(), value("PVT"))
	same(t, "SSK", key.SSK(), value("SSK"))
	same(t, "signature", key.sign(kms, id, message, integer(value("j"))), value("Sig"))
	if err := errors.Join(key.Validate(kms, id), kms.Verify(id, message, value("Sig"))); err != nil {
		t.Error(err)
	}
}

func TestWolfSSL(t *testing.T) {
	peer := cpeer.Build(t, "testdata/wolfssl.c", "wolfssl")
	for range 8 {
		id, message := make([]byte, 32), make([]byte, 600)
		rand.Read(id)
		rand.Read(message)

		theirs := peer.Call(t, "sign", id, message)
		kms, key := must(ParsePublicKey(theirs[1])), must(ParseSigningKey(theirs[2], theirs[3]))
		same(t, "KPAK", must(ParseMasterKey(theirs[0])).Public().Bytes(), theirs[1])
		if err := errors.Join(key.Validate(kms, id), kms.Verify(id, message, theirs[4])); err != nil {
			t.Errorf("ID %x, message %x, from wolfSSL %x: %v", id, message, theirs, err)
		}

		master := GenerateMasterKey()
		kms, key = master.Public(), master.Issue(id)
		signature := key.Sign(kms, id, message)
		same(t, "wolfSSL's verdicts", peer.Call(t, "verify", id, message, kms.Bytes(), key.SSK(), key.PVT(), signature)[0], []byte{1, 1})
		same(t, "wolfSSL's verdicts on another message", peer.Call(t, "verify", id, message[1:], kms.Bytes(), key.SSK(), key.PVT(), signature)[0], []byte{1, 0})
	}
}

func TestRoundTrip(t *testing.T) {
	random := seeded.NewChaCha8([32]byte{65, 7})
	for size := range 50 {
		secret, id, message := make([]byte, 1+size%31), make([]byte, size), make([]byte, 20*size)
		for _, b := range [][]byte{secret, id, message} {
			must(random.Read(b))
		}
		master := must(ParseMasterKey(must(ParseMasterKey(secret)).Bytes()))
		issued := master.Issue(id)
		kms, key := must(ParsePublicKey(master.Public().Bytes())), must(ParseSigningKey(issued.SSK(), issued.PVT()))
		if err := errors.Join(key.Validate(kms, id), kms.Verify(id, message, key.Sign(kms, id, message))); err != nil {
			t.Errorf("round %d: %v", size, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	id, message := []byte("alice"), []byte("hello")
	master, other := GenerateMasterKey(), GenerateMasterKey().Public()
	kms, key := master.Public(), master.Issue(id)
	signature := key.Sign(kms, id, message)
	refused := func(what string, got, want error) {
		t.Helper()
		if !errors.Is(got, want) {
			t.Errorf("%s: got %v, want %v", what, got, want)
		}
	}
	for i := range signature {
		altered := bytes.Clone(signature)
		altered[i] ^= 1
		refused("altered signature", kms.Verify(id, message, altered), ErrSignature)
	}
	zero, r, s := make([]byte, ScalarSize), signature[:ScalarSize], signature[ScalarSize:2*ScalarSize]
	for _, bad := range [][]byte{nil, slices.Concat(zero, s), slices.Concat(r, zero), slices.Concat(r, octets(order))} {
		refused("degenerate signature", kms.Verify(id, message, append(bad, key.PVT()...)), ErrSignature)
	}
	refused("another message", kms.Verify(id, []byte("Hello"), signature), ErrSignature)
	refused("another signer", kms.Verify([]byte("bob"), message, signature), ErrSignature)
	refused("another KMS", other.Verify(id, message, signature), ErrSignature)
	refused("another's key", key.Validate(kms, []byte("bob")), ErrSigningKey)
	refused("another KMS's key", key.Validate(other, id), ErrSigningKey)

	offCurve := key.PVT()
	offCurve[PointSize-1] ^= 1
	refused("PVT off the curve in a signature", kms.Verify(id, message, slices.Concat(r, s, offCurve)), ErrPoint)
	for _, bad := range [][]byte{offCurve, {0}, make([]byte, PointSize), key.pvt.BytesCompressed()} {
		_, err := ParsePublicKey(bad)
		refused("KPAK", err, ErrPoint)
		_, err = ParseSigningKey(key.SSK(), bad)
		refused("PVT", err, ErrPoint)
	}
	for _, bad := range [][]byte{zero, octets(order)} {
		if _, err := ParseSigningKey(bad, key.PVT()); err == nil {
			t.Errorf("SSK %x was taken", bad)
		}
	}
}

func FuzzVerify(f *testing.F) {
	id, message := []byte("alice"), []byte("hello")
	master := must(ParseMasterKey([]byte{7}))
	kms := master.Public()
	good := master.issue(id, integer([]byte{8})).sign(kms, id, message, integer([]byte{9}))
	f.Add(message, good)
	f.Fuzz(func(t *testing.T, signed, signature []byte) {
		if want := bytes.Equal(signed, message) && bytes.Equal(signature, good); (kms.Verify(id, signed, signature) == nil) != want {
			t.Errorf("verified: %t", !want)
		}
	})
}
