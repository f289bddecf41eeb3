package sakke

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"math/big"
	seeded "math/rand/v2"
	"slices"
	"sync"
	"testing"

	"mcxbench/mcx/internal/cpeer"
	"mcxbench/mcx/internal/rfcvector"
	"mcxbench/mcx/sakke/internal/field"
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

func randomSecret() (secret [SecretSize]byte) {
	rand.Read(secret[:])
	return secret
}

// alice is as long as a UID.
var alice = []byte("an identifier of 32 octets, ok..")

var fixture = sync.OnceValues(func() (*PublicKey, *ReceiverKey) {
	master := must(ParseMasterKey(bytes.Repeat([]byte{0x17}, field.Size)))
	return master.Public(), must(master.Issue(alice))
})

func TestRFC6508(t *testing.T) {
	value := rfcvector.Appendix(t, "rfc6508")
	point := func(name string) []byte { return slices.Concat([]byte{4}, value(name+"x"), value(name+"y")) }
	id, secret, data := value("b"), [SecretSize]byte(value("SSV")), append(point("Rb"), value("H")...)

	master := must(ParseMasterKey(value("z")))
	same(t, "Z", master.Public().Bytes(), point("Z"))
	same(t, "RSK", must(master.Issue(id)).Bytes(), point("Kb"))

	kms, key := must(ParsePublicKey(point("Z"))), must(ParseReceiverKey(point("Kb")))
	if err := key.Validate(kms, id); err != nil {
		t.Error(err)
	}
	same(t, "encapsulated data", kms.Encapsulate(id, secret), data)
	if got, err := key.Decapsulate(kms, id, data); got != secret || err != nil {
		t.Errorf("decapsulated %x, %v", got, err)
	}
}

func TestWolfSSL(t *testing.T) {
	peer := cpeer.Build(t, "testdata/wolfssl.c", "wolfssl")
	for _, size := range []int{32, 32, 44, 64} {
		id, secret := make([]byte, size), randomSecret()
		rand.Read(id)

		theirs := peer.Call(t, "send", id, secret[:])
		master := must(ParseMasterKey(theirs[0]))
		same(t, "Z", master.Public().Bytes(), theirs[1])
		same(t, "RSK", must(master.Issue(id)).Bytes(), theirs[2])
		got, err := must(ParseReceiverKey(theirs[2])).Decapsulate(master.Public(), id, append(theirs[3], theirs[4]...))
		if got != secret || err != nil {
			t.Errorf("from wolfSSL with z %x, ID %x: got %x, %v; want %x", theirs[0], id, got, err, secret)
		}

		master = GenerateMasterKey()
		data := master.Public().Encapsulate(id, secret)
		back := peer.Call(t, "receive", id, master.Public().Bytes(), must(master.Issue(id)).Bytes(), data[:PointSize], data[PointSize:])
		same(t, "SSV by wolfSSL", back[0], secret[:])
	}
}

func TestRoundTrip(t *testing.T) {
	random := seeded.NewChaCha8([32]byte{65, 8})
	for _, size := range []int{0, 1, 32, 64, 128, 300} {
		z, id, secret := make([]byte, field.Size-1), make([]byte, size), [SecretSize]byte{}
		for _, b := range [][]byte{z, id, secret[:]} {
			must(random.Read(b))
		}
		master := must(ParseMasterKey(must(ParseMasterKey(z)).Bytes()))
		kms, key := must(ParsePublicKey(master.Public().Bytes())), must(ParseReceiverKey(must(master.Issue(id)).Bytes()))
		got, err := key.Decapsulate(kms, id, kms.Encapsulate(id, secret))
		if err = errors.Join(err, key.Validate(kms, id)); got != secret || err != nil {
			t.Errorf("ID of %d octets: got %x, %v; want %x", size, got, err, secret)
		}
	}
}

func TestAdditionOfEqualAndOppositePoints(t *testing.T) {
	twice := sum(multiple{big.NewInt(2), generatorComb()})
	want := twice.affine()
	if got := sum(multiple{big.NewInt(1), generatorComb()}, multiple{big.NewInt(1), generatorComb()}); !got.equals(&want) {
		t.Error("P + P is not [2]P")
	}
	if got := sum(multiple{order, generatorComb()}); !got.isInfinity() {
		t.Error("[q]P is not infinity")
	}
}

// badPoints are made from a good one. The last two are on the curve.
func badPoints(good []byte) [][]byte {
	offCurve, compressed, tooLarge := bytes.Clone(good), bytes.Clone(good), bytes.Clone(good)
	offCurve[PointSize-1] ^= 1
	compressed[0] = 2
	copy(tooLarge[1:], field.Prime().Bytes())
	clear(tooLarge[1+field.Size:]) // (p, 0) would be on the curve if it were reduced

	orderTwo, point := affine{}, must(parsePoint(good))
	shifted := point.jacobian()
	shifted.add(&orderTwo)
	orderTwoQ := shifted.affine()
	return [][]byte{offCurve, compressed, tooLarge, orderTwo.bytes(), orderTwoQ.bytes()}
}

func TestBadPointsAreRefused(t *testing.T) {
	kms, key := fixture()
	for i, bad := range append(badPoints(kms.Bytes()), nil, kms.Bytes()[1:]) {
		if _, err := ParsePublicKey(bad); !errors.Is(err, ErrPoint) {
			t.Errorf("public key %d: %v", i, err)
		}
		if _, err := ParseReceiverKey(bad); !errors.Is(err, ErrPoint) {
			t.Errorf("receiver key %d: %v", i, err)
		}
	}
	data := kms.Encapsulate(alice, randomSecret())
	for i, bad := range badPoints(data[:PointSize]) {
		want := ErrPoint
		if i >= 3 {
			want = ErrEncapsulated
		}
		if _, err := key.Decapsulate(kms, alice, append(bad, data[PointSize:]...)); !errors.Is(err, want) {
			t.Errorf("R %d: got %v, want %v", i, err, want)
		}
	}
}

func TestWrongDataAndKeysAreRefused(t *testing.T) {
	kms, key := fixture()
	other := GenerateMasterKey().Public()
	altered := kms.Encapsulate(alice, randomSecret())
	altered[EncapsulatedSize-1] ^= 1
	for name, data := range map[string][]byte{
		"altered hint":     altered,
		"short":            altered[1:],
		"another identity": kms.Encapsulate([]byte("bob"), randomSecret()),
		"another KMS":      other.Encapsulate(alice, randomSecret()),
	} {
		if got, err := key.Decapsulate(kms, alice, data); !errors.Is(err, ErrEncapsulated) || got != [SecretSize]byte{} {
			t.Errorf("%s: got %x, %v", name, got, err)
		}
	}
	if !errors.Is(key.Validate(kms, []byte("bob")), ErrReceiverKey) || !errors.Is(key.Validate(other, alice), ErrReceiverKey) {
		t.Error("a key is valid for another identity or KMS")
	}
	for _, z := range [][]byte{nil, {1}, order.Bytes()} {
		if _, err := ParseMasterKey(z); err == nil {
			t.Errorf("master secret %x was taken", z)
		}
	}
	if _, err := must(ParseMasterKey([]byte{2})).Issue(new(big.Int).Sub(order, big.NewInt(2)).Bytes()); err == nil {
		t.Error("a key was issued for the identity -z")
	}
}

func FuzzDecapsulate(f *testing.F) {
	kms, key := fixture()
	f.Add(kms.Encapsulate(alice, [SecretSize]byte{1}))
	f.Add(append([]byte{4}, make([]byte, EncapsulatedSize-1)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if secret, err := key.Decapsulate(kms, alice, data); err == nil {
			same(t, "data made again", kms.Encapsulate(alice, secret), data)
		}
		point := data[:min(len(data), PointSize)]
		_, publicErr := ParsePublicKey(point)
		if _, err := ParseReceiverKey(point); (err == nil) != (publicErr == nil) {
			t.Errorf("as a public key %v, as a receiver key %v", publicErr, err)
		}
	})
}

func BenchmarkSAKKEEncapsulate(b *testing.B) {
	kms, _ := fixture()
	kms.Encapsulate(alice, randomSecret()) // builds the tables
	for b.Loop() {
		kms.Encapsulate(alice, randomSecret())
	}
}

func BenchmarkSAKKEDecapsulate(b *testing.B) {
	kms, key := fixture()
	must(key.Decapsulate(kms, alice, kms.Encapsulate(alice, randomSecret()))) // builds the tables
	for b.Loop() {
		b.StopTimer()
		data := kms.Encapsulate(alice, randomSecret())
		b.StartTimer()
		must(key.Decapsulate(kms, alice, data))
	}
}

// BenchmarkSAKKEFirstUse is a new KMS, one user's keys over the wire and one secret, with every table that they need.
func BenchmarkSAKKEFirstUse(b *testing.B) {
	for b.Loop() {
		master := GenerateMasterKey()
		kms, key := must(ParsePublicKey(master.Public().Bytes())), must(ParseReceiverKey(must(master.Issue(alice)).Bytes()))
		if err := key.Validate(kms, alice); err != nil {
			b.Fatal(err)
		}
		must(key.Decapsulate(kms, alice, master.Public().Encapsulate(alice, randomSecret())))
	}
}

// BenchmarkSAKKEWolfSSL reports wolfSSL's times for the same work, as it measures them itself.
func BenchmarkSAKKEWolfSSL(b *testing.B) {
	peer := cpeer.Build(b, "testdata/wolfssl.c", "wolfssl")
	var encapsulate, decapsulate float64
	for b.Loop() {
		times := peer.Call(b, "time", alice)
		encapsulate += float64(binary.BigEndian.Uint64(times[0]))
		decapsulate += float64(binary.BigEndian.Uint64(times[1]))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(encapsulate/float64(b.N), "ns/encapsulate")
	b.ReportMetric(decapsulate/float64(b.N), "ns/decapsulate")
}
