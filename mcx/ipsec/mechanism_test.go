package ipsec

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"mcxbench/mcx/sipmsg"
)

func read(value string) ([]Mechanism, error) {
	m := &sipmsg.Message{}
	m.Add("security-client", value)
	return Mechanisms(m, "Security-Client")
}

const entry = "ipsec-3gpp;alg=hmac-md5-96;spi-c=1000;spi-s=4294967295;port-c=6000;port-s=6001"

func TestMechanisms(t *testing.T) {
	got, err := read("tls;q=0.2, sdes-srtp;mediasec, " + entry + ";mod=UDP-enc-tun, " + entry +
		" , IPSEC-3GPP ; ALG = Aes-Gmac ; ealg=AES-CBC;prot=ESP;port-s=2;port-c=1;spi-s=0004;spi-c=3")
	want := []Mechanism{{HMACMD5, Null, 1000, 4294967295, 6000, 6001, ""}, {"aes-gmac", AESCBC, 3, 4, 1, 2, ""}}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for want, change := range map[string][2]string{
		`spi-s is "4294967296"`: {"4294967295", "4294967296"},
		`port-c is "0"`:         {"6000", "0"},
		`port-s is ""`:          {";port-s=6001", ""},
		"alg is missing":        {"alg=", "x="},
		"both 1000":             {"4294967295", "1000"},
		"no name":               {";spi-c", ";;spi-c"},
	} {
		if _, err := read(strings.Replace(entry, change[0], change[1], 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestMatchFollowsTheServer(t *testing.T) {
	client := Settings{Integrity: []Integrity{HMACMD5, HMACSHA1}, Encryption: []Encryption{Null, AESCBC}}.Offer(1, 2)
	server := DefaultSettings().Offer(3, 4)
	if s, c, ok := Match(server, client); !ok || s != server[0] || c != client[3] {
		t.Errorf("got %v and %v", s, c)
	}
	server[5].Q = "0.5"
	if s, c, _ := Match(server, client); s != server[5] || c != client[0] {
		t.Errorf("with q: got %v and %v", s, c)
	}
	if _, _, ok := Match(server[2:4], client); ok {
		t.Error("matched with no algorithm in common")
	}
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(33, 203))
	for range 500 {
		want := DefaultSettings().Offer(uint16(1+r.IntN(65535)), uint16(1+r.IntN(65535)))[r.IntN(6):]
		want[0].Q, want[0].ClientSPI = "0.1", r.Uint32()|1<<31
		got, err := read(strings.Replace(Header(want...), "q=0.1", "q=0.100", 1))
		if err != nil || !Same(got, want) {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
		if got[0].ServerSPI++; Same(got, want) {
			t.Fatal("a changed SPI goes unseen")
		}
	}
}

func FuzzMechanisms(f *testing.F) {
	f.Add(entry + ";q=0.1, tls")
	f.Fuzz(func(t *testing.T, value string) {
		list, _ := read(value)
		if _, theirs, ok := Match(DefaultSettings().Offer(1, 2), list); ok {
			theirs.Q = ""
			if again, err := read(theirs.String()); err != nil || !Same(again, []Mechanism{theirs}) {
				t.Errorf("%q gave %v, then %v, %v", value, theirs, again, err)
			}
		}
	})
}

func TestSettings(t *testing.T) {
	if problems := DefaultSettings().Validate(); problems != nil {
		t.Errorf("the defaults: %v", problems)
	}
	if got := (Settings{Enabled: true, ClientPort: 70000, ServerPort: 5060, Integrity: []Integrity{"crc"}}).Validate(); len(got) != 4 {
		t.Errorf("got %v, want four problems", got)
	}
	var i Integrity
	if err := i.UnmarshalText([]byte("HMAC-SHA-1-96")); err != nil || i != HMACSHA1 {
		t.Errorf("got %q, %v", i, err)
	}
	if err := new(Encryption).UnmarshalText([]byte("rot13")); err == nil || !strings.Contains(err.Error(), "aes-cbc") {
		t.Errorf("got %v, want the choices", err)
	}
}

func TestAnAgreementNeedsEveryPort(t *testing.T) {
	a := Agreement{Local: netip.MustParseAddr("127.0.0.1"), Remote: netip.MustParseAddr("127.0.0.2"),
		Ours: DefaultSettings().Offer(1, 2)[0], Theirs: DefaultSettings().Offer(3, 4)[0]}
	if err := a.check(); err != nil {
		t.Fatal(err)
	}
	if a.Theirs.ServerPort = 0; a.check() == nil {
		t.Error("port 0 passed, which the kernel would take for every port")
	}
}
