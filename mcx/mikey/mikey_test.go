package mikey

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/sakke"
)

const aliceURI, bobURI = "sip:alice@mcx.example", "sip:bob@mcx.example"

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

var testKMS = sync.OnceValue(func() Authority {
	secret := bytes.Repeat([]byte{0x5a}, 32)
	return Authority{"kms.mcx.example", 2592000, 100, UIDRaw, must(sakke.ParseMasterKey(secret)), must(eccsi.ParseMasterKey(secret))}
})

func identity(kms Authority, uri string, times ...time.Time) Identity {
	id := Identity{URI: uri, Certificate: kms.Certificate()}
	for _, at := range times {
		id.KeySets = append(id.KeySets, must(kms.Issue(uri, id.Certificate.Period(at))))
	}
	return id
}

var pair = sync.OnceValues(func() (alice, bob Identity) {
	return identity(testKMS(), aliceURI, noon), identity(testKMS(), bobURI, noon)
})

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func TestRoundTripInEveryForm(t *testing.T) {
	random := rand.New(rand.NewPCG(65, 9))
	// The second time is past the end of NTP's first era.
	times := []time.Time{noon.Add(123456789), noon.AddDate(14, 0, 0)}
	for _, form := range uidForms {
		kms := testKMS()
		kms.Form = form
		alice, bob := identity(kms, aliceURI, times...), identity(kms, bobURI, times...)
		set := bob.KeySets[0]
		bob.KeySets[0] = must(bob.Certificate.ParseKeySet(bobURI, set.Period, set.Decryption.Bytes(), set.Signing.SSK(), set.Signing.PVT()))
		for round := range 20 {
			key, at := NewKey([]Kind{GMK, PCK, CSK, MSCCK, MuSiK}[round%5]), pick(random, times...)
			key.Parameters = &Parameters{
				Status: random.Uint32(), Text: pick(random, "", "Löschzug 3"),
				Activation: pick(random, time.Time{}, noon), Expiry: pick(random, time.Time{}, noon.AddDate(200, 0, 0)),
			}
			if key.ID.Kind().hasGroups() {
				key.Parameters.Groups = pick(random, nil, []string{"sip:a@x"}, []string{"sip:a@x", "sip:b@x"})
			}
			options := Options{
				HideIdentities: pick(random, false, true), OmitPolicy: pick(random, false, true), ParametersFirst: pick(random, false, true),
				Map:        pick(random, "", MapEmpty, MapSRTPID),
				Parameters: pick(random, "", Parameters40, ParametersClear, ParametersNone),
			}
			from := pick(random, "", aliceURI)
			want := Received{Key: key, From: aliceURI, Time: at}
			if options.Parameters == ParametersNone {
				want.Key.Parameters = nil
			}
			if options.HideIdentities {
				want.From = from
			}
			message := must(alice.Seal(key, bobURI, at, options))
			if got, err := bob.Open(message, from); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s, %+v: got %+v %+v, %v; want %+v %+v", form, options, got, got.Key.Parameters, err, want, key.Parameters)
			}
			if bytes.Contains(message, []byte(bobURI)) == options.HideIdentities {
				t.Errorf("%+v: the URI is not hidden as asked", options)
			}
		}
	}
}

// rewrite edits a message's payloads and signs it again, as a sender with other habits or a fault would.
// Each body is without its "next payload" octet.
func rewrite(signer Identity, message []byte, edit func(kind byte, body []byte) [][]byte) []byte {
	payloads := must(Parse(message)).Payloads
	w := &writer{data: bytes.Clone(message[:payloads[0].Length]), next: 2}
	kind := message[2]
	for _, p := range payloads[1 : len(payloads)-1] {
		for _, body := range edit(kind, bytes.Clone(message[p.Offset+1:p.Offset+p.Length])) {
			w.payload(kind, body)
		}
		kind = message[p.Offset]
	}
	w.data[w.next] = typeSign
	signed, set := binary.BigEndian.AppendUint16(w.data, 0x2081), signer.KeySets[0]
	uid := signer.Certificate.UID(signer.URI, set.Period)
	return append(signed, set.Signing.Sign(signer.Certificate.Authentication, set.Form.identifier(uid), signed)...)
}

func TestRewrittenMessages(t *testing.T) {
	alice, bob := pair()
	key := NewKey(CSK)
	message := must(alice.Seal(key, bobURI, noon, Options{HideIdentities: true}))
	type bodies = [][]byte
	uidAs := func(form UIDForm) func([]byte) bodies {
		return func(b []byte) bodies {
			if b[0] < roleSenderUID {
				return bodies{b}
			}
			return bodies{appendCounted(b[:2], form.identifier(UID(b[4:])))}
		}
	}
	flip := func(at int) func([]byte) bodies {
		return func(b []byte) bodies { b[(at+len(b))%len(b)] ^= 2; return bodies{b} }
	}
	drop := func([]byte) bodies { return nil }
	for _, c := range []struct {
		name string
		kind byte
		edit func(body []byte) bodies
		want error
		text string // in the error or a remark
	}{
		{"UIDs in hex", typeIDR, uidAs(UIDHex), nil, ""},
		{"UIDs in base64", typeIDR, uidAs(UIDBase64), nil, ""},
		{"no identities", typeIDR, drop, nil, ""},
		{"32-bit time", typeTime, func(b []byte) bodies { return bodies{append([]byte{3}, b[1:5]...)} }, nil, ""},
		{"another extension", typeExtension, func(b []byte) bodies { return bodies{{0, 0, 1, 9}, b} }, nil, ""},
		{"unknown parameters", typeExtension, func([]byte) bodies { return bodies{{7, 0, 1, 0}} }, nil, "unknown form"},
		{"short RAND", typeRAND, func([]byte) bodies { return bodies{{1, 9}} }, nil, "RAND has 1 octets"},
		{"no RAND", typeRAND, drop, ErrMalformed, "no RAND payload"},
		{"two times", typeTime, func(b []byte) bodies { return bodies{b, b} }, ErrMalformed, "a second T"},
		{"counter for a time", typeTime, flip(0), ErrMalformed, "timestamp type is 2"},
		{"many policies", typePolicy, func(b []byte) bodies { return slices.Repeat(bodies{b}, 70) }, ErrMalformed, "more than 64"},
		{"broken policy", typePolicy, flip(-2), ErrMalformed, "SP, offset"},
		{"parameter set", typeSAKKE, flip(0), ErrMalformed, "parameter set is 3, want 1"},
		{"altered parameters", typeExtension, flip(-1), ErrMalformed, "does not authenticate"},
		{"altered parameters' header", typeExtension, flip(5), ErrMalformed, "does not authenticate"},
		{"R off the curve", typeSAKKE, flip(100), ErrSAKKE, "not on the curve"},
		{"altered hint", typeSAKKE, flip(-1), ErrSAKKE, "altered"},
		{"time in the next period", typeTime, func(b []byte) bodies {
			binary.BigEndian.PutUint32(b[1:], binary.BigEndian.Uint32(b[1:])+2592000)
			return bodies{b}
		}, ErrKeyPeriod, "the timestamp is in period"},
	} {
		got, err := bob.Open(rewrite(alice, message, func(kind byte, body []byte) bodies {
			if kind == c.kind {
				return c.edit(body)
			}
			return bodies{body}
		}), aliceURI)
		said := strings.Join(got.Remarks, "")
		if err != nil {
			said = err.Error()
		}
		if !errors.Is(err, c.want) || (got.Key.Secret == key.Secret) != (err == nil) || !strings.Contains(said, c.text) {
			t.Errorf("%s: got %v %q; want %v %q", c.name, err, got.Remarks, c.want, c.text)
		}
	}
}

func TestWrongPartiesAreRefused(t *testing.T) {
	alice, bob := pair()
	later := noon.AddDate(0, 2, 0)
	foreign := testKMS()
	foreign.Authentication = eccsi.GenerateMasterKey()
	carol := identity(testKMS(), "sip:carol@mcx.example", noon)
	for _, options := range []Options{{}, {HideIdentities: true}} {
		seal := func(from Identity, to string, at time.Time) []byte {
			return must(from.Seal(NewKey(PCK), to, at, options))
		}
		for _, c := range []struct {
			message []byte
			want    error
		}{
			{seal(alice, carol.URI, noon), ErrNotForUs},
			{seal(carol, bobURI, noon), ErrSender},
			{seal(identity(testKMS(), aliceURI, later), bobURI, later), ErrKeyPeriod},
			{seal(identity(foreign, aliceURI, noon), bobURI, noon), ErrSignature},
			{rewrite(carol, seal(alice, bobURI, noon), func(_ byte, b []byte) [][]byte { return [][]byte{b} }), ErrSignature},
		} {
			if _, err := bob.Open(c.message, aliceURI); !errors.Is(err, c.want) {
				t.Errorf("%+v: got %v, want %v", options, err, c.want)
			}
		}
	}
}

func TestEveryOctetIsProtected(t *testing.T) {
	alice, bob := pair()
	message := must(alice.Seal(NewKey(GMK, "sip:group@mcx.example"), bobURI, noon, Options{}))
	for i := range message {
		if _, err := Parse(message[:i]); !errors.Is(err, ErrMalformed) {
			t.Errorf("cut to %d octets: %v", i, err)
		}
		altered := bytes.Clone(message)
		altered[i] ^= 1 << (i % 8)
		if _, err := bob.Open(altered, ""); !errors.Is(err, ErrSignature) && !errors.Is(err, ErrMalformed) {
			t.Errorf("octet %d altered: %v", i, err)
		}
	}
	for want, long := range map[string][]byte{"follow the signature": append(message, 0), "over the limit": make([]byte, MaxSize+1)} {
		if _, err := Parse(long); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSealRefusesWhatItCannotEncode(t *testing.T) {
	alice, _ := pair()
	long := NewKey(CSK)
	long.Parameters.Text = strings.Repeat("x", 1<<16)
	for want, key := range map[string]Key{
		"RAND has 0": {}, "octets, over the limit": long, "256 groups": NewKey(GMK, make([]string, 256)...), "only a GMK": NewKey(CSK, "sip:a@x"),
	} {
		if _, err := alice.Seal(key, bobURI, noon, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := alice.Seal(NewKey(CSK), bobURI, noon.AddDate(1, 0, 0), Options{}); !errors.Is(err, ErrKeyPeriod) {
		t.Errorf("without keys for the time: %v", err)
	}
}

func TestAnotherUsersKeysAreRefused(t *testing.T) {
	alice, bob := pair()
	a, b := alice.KeySets[0], bob.KeySets[0]
	if _, err := alice.Certificate.ParseKeySet(aliceURI, a.Period, b.Decryption.Bytes(), a.Signing.SSK(), a.Signing.PVT()); !errors.Is(err, sakke.ErrReceiverKey) {
		t.Errorf("decryption key: %v", err)
	}
	if _, err := alice.Certificate.ParseKeySet(aliceURI, a.Period, a.Decryption.Bytes(), b.Signing.SSK(), b.Signing.PVT()); !errors.Is(err, eccsi.ErrSigningKey) {
		t.Errorf("signing key: %v", err)
	}
}

func TestDecode(t *testing.T) {
	message := []byte{1, 26, 5, 0xfb, 0xff, 0xff, 7}
	text := base64.StdEncoding.EncodeToString(message)
	for _, form := range []string{
		string(message), text, text[:5] + "\r\n " + text[5:] + "\n", base64.RawURLEncoding.EncodeToString(message),
		"mikey " + text, "a=key-mgmt: MIKEY " + text,
	} {
		if got, err := Decode([]byte(form)); err != nil || !bytes.Equal(got, message) {
			t.Errorf("%q: got %x, %v", form, got, err)
		}
	}
	for _, bad := range []string{"AR?F", strings.Repeat("A", 4*MaxSize+4)} {
		if _, err := Decode([]byte(bad)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%.10q: %v", bad, err)
		}
	}
}

func TestChoices(t *testing.T) {
	var m Map
	if err := m.UnmarshalText([]byte(" SRTP-ID")); err != nil || m != MapSRTPID {
		t.Errorf("got %q, %v", m, err)
	}
	if err := new(UIDForm).UnmarshalText([]byte("text")); err == nil || !strings.Contains(err.Error(), `"raw" "hex" "base64"`) {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	alice, _ := pair()
	for _, options := range []Options{{}, {HideIdentities: true, Map: MapSRTPID, ParametersFirst: true}} {
		message := must(alice.Seal(NewKey(GMK, "sip:a@x"), bobURI, noon, options))
		f.Add(message)
		f.Add(base64.StdEncoding.AppendEncode(nil, message))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		message, err := Decode(body)
		if err != nil {
			return
		}
		m, err := Parse(message)
		end := 0
		for _, p := range m.Payloads {
			end += p.Length
		}
		if err == nil && end != len(message) || err != nil && !errors.Is(err, ErrMalformed) {
			t.Errorf("payloads cover %d of %d octets: %v", end, len(message), err)
		}
	})
}

func FuzzParameters(f *testing.F) {
	key := Key{Parameters: &Parameters{Text: "text", Expiry: noon, Groups: []string{"sip:a@x"}}}
	f.Add(must(sealParameters(key, 1, noon, ParametersClear)))
	f.Add(must(sealParameters(key, 1, noon, Parameters43)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := openParameters(data, key); err == nil && !reflect.DeepEqual(p, key.Parameters) {
			t.Errorf("%+v authenticates", p)
		}
		if p, err := parseParameters(data, GMK); err == nil && len(data) < MaxSize {
			if again := must(parseParameters(must(p.marshal(GMK)), GMK)); !reflect.DeepEqual(p, again) {
				t.Errorf("%+v reads back as %+v", p, again)
			}
		}
	})
}
