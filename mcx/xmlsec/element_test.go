package xmlsec

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"mcxbench/mcx/xmltree"
)

const nsKMS = "urn:3gpp:ns:mcsecKMSInterface:1.0"

var transportKey = counting(32)

func transportKeyFor(name string) []byte {
	if name == "trk" {
		return transportKey
	}
	return nil
}

func signedResponse(t testing.TB, exclusive bool) []byte {
	root := xmltree.New(nsKMS, "SignedKmsResponse").Declare("unused", "urn:unused")
	response := root.Add("KmsResponse").SetAttr("Id", "xmldoc")
	response.Add("UserUri").SetText("sip:alice@h")
	err := AddEncryptedKey(response.Add("Key"), transportKey, "trk", counting(40))
	if err == nil {
		err = SignElement(response, Signer{Key: transportKey, KeyName: "trk", Exclusive: exclusive})
	}
	if err != nil {
		t.Fatal(err)
	}
	return root.Bytes()
}

func TestVerifyElement(t *testing.T) {
	good := string(signedResponse(t, true))
	original := good[strings.Index(good, "<KmsResponse"):strings.Index(good, "<Signature")]
	forged := strings.Replace(original, "alice", "bob", 1)
	for name, c := range map[string]struct {
		old, with string
		want      error
	}{
		"unchanged":            {"", "", nil},
		"comment":              {"alice", "ali<!-- -->ce", nil},
		"altered":              {"alice", "bob", ErrSignature},
		"duplicate ID":         {original, forged + original, ErrSignature},
		"duplicate ID, after":  {original, original + forged, ErrSignature},
		"original moved aside": {original, strings.Replace(forged, "xmldoc", "other", 1) + "<Aside>" + original + "</Aside>", ErrSignature},
		"original moved into":  {original, "<KmsResponse>" + original + "</KmsResponse>", ErrSignature},
		"unsigned":             {good[strings.Index(good, "<Signature"):], "</SignedKmsResponse>", ErrSignature},
		"unknown key":          {"trk</KeyName></KeyInfo></Signature>", "ink</KeyName></KeyInfo></Signature>", ErrUnknownKey},
	} {
		root := parse(t, []byte(strings.Replace(good, c.old, c.with, 1)))
		if err := VerifyElement(root.Find(nsKMS, "KmsResponse"), transportKeyFor); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if err := VerifyElement(xmltree.Node{}, transportKeyFor); !errors.Is(err, ErrSignature) {
		t.Errorf("an absent element: got %v", err)
	}
	if SignElement(xmltree.New(nsKMS, "a").Add("b"), Signer{Key: transportKey}) == nil {
		t.Error("an element with no Id was signed")
	}
}

func TestEncryptedKey(t *testing.T) {
	holder := parse(t, signedResponse(t, false)).Find(nsKMS, "//Key")
	if key, err := UnwrapEncryptedKey(holder, transportKeyFor); err != nil || !bytes.Equal(key, counting(40)) {
		t.Errorf("got %x, %v", key, err)
	}
	for want, kek := range map[error][]byte{ErrUnknownKey: nil, ErrDecryption: make([]byte, 32)} {
		if _, err := UnwrapEncryptedKey(holder, func(string) []byte { return kek }); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func FuzzElement(f *testing.F) {
	f.Add(signedResponse(f, false))
	f.Add(signedResponse(f, true))
	f.Fuzz(func(t *testing.T, data []byte) {
		root, _ := xmltree.Parse(data)
		response := root.Find(nsKMS, "KmsResponse")
		if VerifyElement(response, transportKeyFor) == nil && response.Find(nsKMS, "UserUri").Text() != "sip:alice@h" {
			t.Fatalf("%s passed as signed", data)
		}
		if key, err := UnwrapEncryptedKey(response.Find(nsKMS, "Key"), transportKeyFor); err == nil && !bytes.Equal(key, counting(40)) {
			t.Fatalf("unwrapped %x", key)
		}
	})
}
