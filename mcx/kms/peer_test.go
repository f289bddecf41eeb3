package kms

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/xmlsec"
	"mcxbench/mcx/xmltree"
)

func tempFile(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func run(t *testing.T, program string, args ...string) ([]byte, error) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", program, err, &stderr)
	}
	return out, err
}

// derived spells out the derivation, sharing no code with the package.
func derived(k TransportKey, fc byte) []byte {
	mac := hmac.New(sha256.New, k.Key[:])
	mac.Write(slices.Concat([]byte{fc}, []byte(alice), []byte{0, byte(len(alice))}, binary.BigEndian.AppendUint32(nil, k.ID), []byte{0, 4}))
	return mac.Sum(nil)
}

func TestSchema(t *testing.T) {
	initial, keyProv := responses()
	refusal := Response{UserURI: alice, KMSURI: "k", Time: when, URL: "https://k/", Error: &Error{403, "no"}}
	args := []string{"--nonet", "--noout", "--schema", testenv.Shared(t, "spec/xsd/kms-interface.xsd")}
	for _, o := range []Options{{}, {Unsigned: true, Unwrapped: true}, {HexKeyName: true, HexUserID: true, MinimalPadding: true}} {
		for _, marshal := range []func(Protection) ([]byte, error){request().Marshal, initial.Marshal, keyProv.Marshal, refusal.Marshal} {
			args = append(args, tempFile(t, must(marshal(protection(o)))))
		}
	}
	if _, err := run(t, "xmllint", args...); err != nil {
		t.Error(err)
	}
}

func TestXmlsecVerifiesOurSignature(t *testing.T) {
	_, keyProv := responses()
	p := protection(Options{})
	verify := func(data, key []byte) error {
		_, err := run(t, "xmlsec1", "--verify", "--hmackey", tempFile(t, key), "--id-attr:Id", "KmsResponse", tempFile(t, data))
		return err
	}
	for o, key := range map[Options][]byte{
		{}: derived(p.InK, 0x52), {SignWithTrK: true}: derived(p.TrK, 0x52), {Underived: true, Unwrapped: true}: p.InK.Key[:],
	} {
		data := must(keyProv.Marshal(protection(o)))
		if err := verify(data, key); err != nil {
			t.Errorf("%+v: %v", o, err)
		}
		if verify(bytes.Replace(data, []byte("alice"), []byte("bob"), 1), key) == nil {
			t.Errorf("%+v: an altered response verified", o)
		}
	}
}

func TestWeVerifyXmlsecsSignature(t *testing.T) {
	const template = `<k:SignedKmsRequest xmlns:k="` + Namespace + `" Id="outer">
  <k:KmsRequest Id="inner"><k:UserUri> ` + alice + ` </k:UserUri><k:KmsUri>k</k:KmsUri>
    <k:Time>2020-06-01T14:00:00.000+02:00</k:Time><k:ClientId>c</k:ClientId><k:ClientReqUrl>u</k:ClientReqUrl></k:KmsRequest>
  <Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo><CanonicalizationMethod Algorithm="%s"/>
    <SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>
    <Reference URI="%s">%s<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/></Reference>
  </SignedInfo><SignatureValue/></Signature></k:SignedKmsRequest>`
	const enveloped = `<Transforms><Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/></Transforms>`
	p := protection(Options{})
	for _, c := range [][3]string{
		{"http://www.w3.org/TR/2001/REC-xml-c14n-20010315", "#inner", ""},
		{"http://www.w3.org/2001/10/xml-exc-c14n#", "#outer", enveloped},
	} {
		data, err := run(t, "xmlsec1", "--sign", "--hmackey", tempFile(t, derived(p.TrK, 0x52)),
			"--id-attr:Id", "KmsRequest", "--id-attr:Id", "SignedKmsRequest", tempFile(t, fmt.Appendf(nil, template, c[0], c[1], c[2])))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := ParseRequest(data, p); err != nil || got != (Request{alice, "k", when, "u", true}) {
			t.Errorf("%s: got %+v, %v", c[1], got, err)
		}
	}
}

func TestOpenSSLUnwrapsOurKeys(t *testing.T) {
	_, keyProv := responses()
	set := keyProv.KeySets[0]
	for _, c := range []struct {
		options Options
		name    string
		want    []byte
	}{
		{Options{}, "UserDecryptKey", slices.Concat(set.DecryptKey, []byte{0, 0, 0, 0, 0, 0, 7})},
		{Options{}, "UserSigningKeySSK", slices.Concat(set.SSK, []byte{0, 0, 0, 0, 0, 0, 0, 8})},
		{Options{MinimalPadding: true}, "UserSigningKeySSK", set.SSK},
	} {
		p := protection(c.options)
		key := must(xmltree.Parse(must(keyProv.Marshal(p)))).Find(Namespace, "//"+c.name)
		if name := key.Find(xmlsec.NSSignature, "//KeyName").Text(); name != "AQIDBA==" {
			t.Errorf("%s: got KeyName %q, want the TrK's ID in base64", c.name, name)
		}
		wrapped := must(base64.StdEncoding.DecodeString(key.Find(xmlsec.NSEncryption, "//CipherValue").Text()))
		got, err := run(t, "openssl", "enc", "-d", "-id-aes256-wrap", "-iv", "A6A6A6A6A6A6A6A6",
			"-K", hex.EncodeToString(derived(p.TrK, 0x51)), "-in", tempFile(t, wrapped))
		if err != nil || !bytes.Equal(got, c.want) {
			t.Errorf("%s: got %x, %v, want %x", c.name, got, err, c.want)
		}
	}
}

func TestAnotherKMSsResponses(t *testing.T) {
	read := func(name string) Response {
		r, err := ParseResponse(must(os.ReadFile(testenv.Shared(t, "vectors/kms/"+name))), Protection{})
		if err != nil || r.Signed || r.UserURI != "alice@org.com" {
			t.Fatalf("%s: got %+v, %v", name, r, err)
		}
		return r
	}
	c, sets := read("test_init_response.xml").Certificate, read("test_key_prov_response.xml").KeySets
	if c == nil || c.KMSURI != "localhost:8080" || c.KeyPeriod != 2592000 || !strings.HasPrefix(hexBinary(c.PubAuthKey), "0450D467") {
		t.Errorf("got the certificate %+v", c)
	}
	if len(sets) != 1 || sets[0].PeriodNumber != 625 || !strings.HasPrefix(sets[0].UID.String(), "060c5cdd") || !strings.HasPrefix(hexBinary(sets[0].SSK), "D31C6FD2") {
		t.Errorf("got the key sets %+v", sets)
	}
}
