package sipmsg

import (
	"math"
	"slices"
	"testing"
)

func TestURIEquality(t *testing.T) {
	for _, c := range []struct {
		a, b  string
		equal bool
	}{
		{"sip:%63rew@mcx.example;transport=TCP", "SIP:crew@MCX.example;Transport=tcp", true},
		{"sip:crew@h", "sip:crew@h;new=5", true},
		{"sip:h;a=1;b=2?x=1&Subject=2", "sip:h;b=2;a=1?s=2&x=1", true},
		{"sip:crew@[2001:db8::1]", "sip:crew@[2001:DB8:0:0::01]", true},
		{"sip:a%3bb@h", "sip:a%3Bb@h", true},
		{"tel:+1-555-01;b=1;a=2", "tel:+155501;A=2;b=1", true},
		{"urn:service:sos", "URN:service:sos", true},
		{"sip:a%3Bb@h", "sip:a;b@h", false},
		{"sip:a%253B@h", "sip:a%3B@h", false},
		{"sip:Crew@h", "sip:crew@h", false},
		{"sip:crew@h", "sips:crew@h", false},
		{"sip:crew@h", "sip:crew@h:5060", false},
		{"sip:crew@h", "sip:crew:pw@h", false},
		{"sip:crew@h", "sip:crew@h;transport=udp", false},
		{"sip:crew@h", "sip:crew@h;user=phone", false},
		{"sip:crew@h", "sip:crew@h;maddr=h", false},
		{"sip:crew@h;x=1", "sip:crew@h;x=2", false},
		{"sip:crew@h", "sip:crew@h?subject=x", false},
		{"urn:service:sos", "urn:service:fire", false},
		{"", "", false},
	} {
		if SameURI(c.a, c.b) != c.equal || SameURI(c.b, c.a) != c.equal {
			t.Errorf("%s and %s: want equal = %v", c.a, c.b, c.equal)
		}
	}
}

func TestFeatures(t *testing.T) {
	token, err := ParseToken(`*;+a;+b="FALSE";+c="!x,y%3Az";+sip.instance="<urn:a,%41>";+d="TRUE"`)
	if err != nil {
		t.Fatal(err)
	}
	ps := token.Params
	if !ps.HasFeature("+a", "") || !ps.HasFeature("+D", "") || !ps.HasFeature("+c", "Y:z") {
		t.Errorf("a feature is missed in %v", ps)
	}
	if ps.HasFeature("+b", "") || ps.HasFeature("+c", "x") || ps.HasFeature("+e", "") {
		t.Errorf("a false, negated or absent feature is found in %v", ps)
	}
	if got := ps.Feature("+sip.instance"); !slices.Equal(got, []string{"urn:a,%41"}) {
		t.Errorf("a string value: got %q", got)
	}
	if got := FeatureParam("+i", "urn:a-7", "b").String(); got != `+i="urn%3Aa-7,b"` {
		t.Errorf("got %s", got)
	}
}

func TestDigest(t *testing.T) {
	// The values of RFC 2617 3.5.
	a, err := ParseAuth(`digest username = "Mufasa" ,realm="testrealm@host.com",	nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093",` +
		`uri="/dir/index.html", QOP=auth, nc=00000001, cnonce="0a4f113b", response=""`)
	if err != nil {
		t.Fatal(err)
	}
	if got := a.Digest("GET", []byte("Circle Of Life"), nil); got != "6629fae49393a05397450978507c4ef1" {
		t.Errorf("got %s", got)
	}
	a.Params = a.Params.With("qop", "auth-int")
	if a.Digest("GET", nil, []byte("a")) == a.Digest("GET", nil, []byte("b")) {
		t.Error("auth-int does not cover the body")
	}
	for _, bad := range []string{"", "Digest", `Digest a="b`, "Digest a=b c=d", "Digest a=b,"} {
		if _, err := ParseAuth(bad); err == nil {
			t.Errorf("%q passed", bad)
		}
	}
}

func TestParseSeconds(t *testing.T) {
	for text, want := range map[string]uint32{"0": 0, "007": 7, "4294967295": math.MaxUint32, "99999999999999999999999": math.MaxUint32} {
		if got, err := ParseSeconds(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
	for _, bad := range []string{"", "-1", "+1", "1.5", "1 2"} {
		if _, err := ParseSeconds(bad); err == nil {
			t.Errorf("%q passed", bad)
		}
	}
}
