package kms

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sakke"
	"mcxbench/mcx/xmltree"
)

const alice = "sip:alice@example.org"

var when = time.Date(2020, 6, 1, 12, 0, 0, 0, time.UTC)

func protection(o Options) Protection {
	return Protection{
		User: alice, Options: o,
		TrK: TransportKey{ID: 0x01020304, Key: [32]byte(bytes.Repeat([]byte{0x11}, 32))},
		InK: TransportKey{ID: 0xfffefdfc, Key: [32]byte(bytes.Repeat([]byte{0x22}, 32))},
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func request() Request {
	return Request{UserURI: alice, KMSURI: "kms.example.org", Time: when, URL: "https://kms.example.org" + InitPath}
}

// responses returns an init response and a keyprov response with real keys.
func responses() (initial, keyProv Response) {
	a := mikey.Authority{KMS: "kms.example.org", KeyPeriod: 2592000, Encryption: sakke.GenerateMasterKey(), Authentication: eccsi.GenerateMasterKey()}
	c := a.Certificate()
	initial = Response{UserURI: alice, KMSURI: a.KMS, Time: when, URL: "https://kms.example.org" + InitPath}
	keyProv = initial
	initial.Certificate = NewCertificate(c)
	keyProv.KeySets = []KeySet{NewKeySet(c, must(a.Issue(alice, c.Period(when))))}
	return initial, keyProv
}

// Whatever form one side sends, the other takes, whichever form it would send itself.
func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	coin := func() bool { return rng.IntN(2) == 0 }
	options := func() Options { return Options{coin(), coin(), coin(), coin(), coin(), coin(), coin()} }
	octets := func(n int) []byte {
		b := make([]byte, n)
		for i := range b {
			b[i] = byte(rng.Uint32())
		}
		return b
	}
	text := func() string {
		alphabet, s := []rune(`ab:@/%<>&"' é`), "x"
		for range rng.IntN(20) {
			s += string(alphabet[rng.IntN(len(alphabet))])
		}
		return s + "x"
	}
	moment := func() time.Time { return time.Unix(rng.Int64N(4e9), 0).UTC() }
	for range 300 {
		sender, receiver := protection(options()), protection(options())
		signed := !sender.Options.Unsigned
		q := Request{UserURI: text(), KMSURI: text(), Time: moment(), URL: text(), Signed: signed}
		if got, err := ParseRequest(must(q.Marshal(sender)), receiver); err != nil || got != q {
			t.Fatalf("%+v: got %+v, %v, want %+v", sender, got, err, q)
		}
		r := Response{UserURI: text(), KMSURI: text(), Time: moment(), URL: text(), Signed: signed}
		switch rng.IntN(3) {
		case 0:
			r.Certificate = &Certificate{text(), rng.Uint64(), rng.Uint64(), octets(257), octets(65)}
		case 1:
			r.Error = &Error{rng.IntN(999), text()}
		default:
			for range 1 + rng.IntN(2) {
				r.KeySets = append(r.KeySets, KeySet{text(), text(), mikey.UID(octets(32)), moment(), moment(), rng.Uint64(), octets(257), octets(32), octets(65)})
			}
		}
		if got, err := ParseResponse(must(r.Marshal(sender)), receiver); err != nil || !reflect.DeepEqual(got, r) {
			t.Fatalf("%+v: got %+v, %v, want %+v", sender, got, err, r)
		}
		s := Selection{User: text(), Time: moment()}
		if got, err := ParseSelection(s.Path()); err != nil || got != s {
			t.Fatalf("%s: got %v, %v, want %v", s.Path(), got, err, s)
		}
	}
}

func TestSelection(t *testing.T) {
	for path, want := range map[string]Selection{
		"": {}, "/": {},
		"/sip:alice@example.org":                      {User: alice},
		"/sip%3aalice%40example.org/83aa7e8180000000": {alice, time.Unix(1, 0).UTC()},
	} {
		if got, err := ParseSelection(KeyProvPath + path); err != nil || got != want {
			t.Errorf("%q: got %v, %v, want %v", path, got, err, want)
		}
	}
	for _, path := range []string{"x", "/%zz", "/a/83aa7e81", "/a/83aa7e8180000000/b"} {
		if got, err := ParseSelection(KeyProvPath + path); err == nil {
			t.Errorf("%q: got %v, want an error", path, got)
		}
	}
}

func TestRefusedRequests(t *testing.T) {
	p := protection(Options{})
	signed, plain := string(must(request().Marshal(p))), string(must(request().Marshal(protection(Options{Unsigned: true}))))
	stranger := p
	stranger.InK.Key[0]++
	inner := regexp.MustCompile(`(?s)<KmsRequest.*</KmsRequest>`).FindString(signed)
	for name, c := range map[string]struct {
		data string
		is   error
		says string
	}{
		"altered":        {strings.Replace(signed, "alice", "mallory", 1), ErrSignature, "igest"},
		"another key":    {string(must(request().Marshal(stranger))), ErrSignature, "Signature"},
		"stripped":       {`<SignedKmsRequest xmlns="` + Namespace + `">` + inner + `</SignedKmsRequest>`, ErrSignature, "no Signature"},
		"second request": {strings.Replace(signed, inner, strings.Replace(inner, "xmldoc", "other", 1)+inner, 1), nil, "holds 2"},
		"two faults":     {strings.NewReplacer("KmsUri", "Uri", "2020-", "").Replace(plain), nil, "KmsUri: it is missing\nKmsRequest/Time"},
		"another root":   {`<KmsRequest/>`, nil, "the root is"},
		"too deep":       {strings.Repeat("<a>", 1000), xmltree.ErrLimit, ""},
	} {
		_, err := ParseRequest([]byte(c.data), p)
		if err == nil || c.is != nil && !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %v with %q", name, err, c.is, c.says)
		}
	}
}

func TestKeysAreWrappedForOneUser(t *testing.T) {
	_, keyProv := responses()
	data := must(keyProv.Marshal(protection(Options{Unsigned: true})))
	if bytes.Contains(data, []byte(hexBinary(keyProv.KeySets[0].SSK))) {
		t.Error("the SSK is in the clear")
	}
	bob := protection(Options{})
	bob.User = "sip:bob@example.org"
	if _, err := ParseResponse(data, bob); !errors.Is(err, ErrUnwrap) {
		t.Errorf("got %v, want %v", err, ErrUnwrap)
	}
	if _, err := keyProv.Marshal(Protection{User: alice}); err == nil {
		t.Error("keys were wrapped with no TrK")
	}
}

func TestIdentityChecksTheKeys(t *testing.T) {
	initial, keyProv := responses()
	_, foreign := responses()
	good := keyProv.KeySets[0]
	if id, err := initial.Certificate.Identity(good); err != nil || id.URI != alice || good.ValidFrom.After(when) || good.ValidTo.Before(when) {
		t.Errorf("got %s from %v to %v, %v, want %s at %v", id.URI, good.ValidFrom, good.ValidTo, err, alice, when)
	}
	offCurve, otherUID := good, good
	offCurve.DecryptKey = bytes.Clone(good.DecryptKey)
	offCurve.DecryptKey[200] ^= 1
	otherUID.UID[0]++
	for name, set := range map[string]KeySet{"off the curve": offCurve, "another UID": otherUID, "another KMS": foreign.KeySets[0]} {
		if _, err := initial.Certificate.Identity(set); err == nil {
			t.Errorf("%s: it was taken", name)
		}
	}
}

func FuzzParse(f *testing.F) {
	initial, keyProv := responses()
	for _, o := range []Options{{}, {Unsigned: true}, {Unsigned: true, Unwrapped: true}} {
		f.Add(must(request().Marshal(protection(o))))
		f.Add(must(initial.Marshal(protection(o))))
		f.Add(must(keyProv.Marshal(protection(o))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p := protection(Options{})
		if q, err := ParseRequest(data, p); err == nil && q.Signed && q.UserURI != alice {
			t.Errorf("a signature verified over %+v", q)
		}
		if r, err := ParseResponse(data, p); err == nil && r.Signed && r.UserURI != alice {
			t.Errorf("a signature verified over %+v", r)
		}
	})
}

func FuzzParseSelection(f *testing.F) {
	f.Add("/sip%3Aa%40b/83AA7E8100000000")
	f.Fuzz(func(t *testing.T, rest string) {
		s, err := ParseSelection(KeyProvPath + rest)
		if err != nil {
			return
		}
		if back, err := ParseSelection(s.Path()); err != nil || back != s {
			t.Errorf("got %v, %v, want %v", back, err, s)
		}
	})
}
