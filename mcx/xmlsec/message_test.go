package xmlsec

import (
	"bytes"
	"encoding/base64"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcxbench/mcx/body"
	"mcxbench/mcx/internal/xmltest"
	"mcxbench/mcx/xmltree"
)

func TestMain(m *testing.M) { xmltest.Seeded(m) }

var (
	csk      = Key{Secret: counting(16), ID: 0x20000001, User: "sip:alice@example.org"}
	otherCSK = Key{Secret: counting(16), ID: 0x20000002, User: csk.User}
	both     = Options{Encrypt: true, Sign: true}

	sdp      = body.Part{Type: body.TypeSDP, Data: []byte("v=0\r\n")}
	info     = body.Info{SessionType: new("chat"), RequestURI: new("sip:secret@h"), Alert: new(true), FunctionalAliasURI: new("sip:secret-alias@h")}.Part()
	presence = body.Presence{Entity: "sip:secret@h", Tuples: []body.Tuple{{ID: "secret", Status: &body.Status{
		Affiliations: []body.Affiliation{{Group: "sip:secret-group@h"}}, Aliases: []body.Alias{{ID: "sip:secret-alias@h"}},
	}}}}.Part()
	report = body.Part{Type: body.TypeLocation, Data: []byte(`<l:location-info xmlns:l="` + body.NSLocation + `"><l:Report ReportType="Emergency"><l:CurrentLocation>
		<l:NeighbouringEcgi type="Normal"><l:Ecgi>0010010000000000000000000000000001</l:Ecgi></l:NeighbouringEcgi><l:CurrentCoordinate>
		<l:longitude type="Normal"><l:threebytes>6512822</l:threebytes></l:longitude>
		<l:latitude type="Normal"><l:threebytes>3332141</l:threebytes></l:latitude>
		</l:CurrentCoordinate></l:CurrentLocation></l:Report></l:location-info>`)}
)

func protect(t testing.TB, o Options, parts ...body.Part) []body.Part {
	t.Helper()
	parts, err := Protect(parts, csk, o)
	if err != nil {
		t.Fatal(err)
	}
	return parts
}

func parse(t testing.TB, data []byte) xmltree.Node {
	t.Helper()
	root, err := xmltree.Parse(data)
	if err != nil {
		t.Fatalf("%v\n%s", err, data)
	}
	return root
}

func sameXML(t testing.TB, got, want []byte) {
	t.Helper()
	if !bytes.Equal(parse(t, got).Canonical(xmltree.C14N{}), parse(t, want).Canonical(xmltree.C14N{})) {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

// names gives each field's last step, with "?" after one whose ground is not a specification.
func names(fields []Field) string {
	var s []string
	for _, f := range fields {
		name := f.Part + "/" + f.Path
		name = strings.TrimSuffix(name, "/")
		if name = name[strings.LastIndexByte(name, '/')+1:]; f.Ground != Specification {
			name += "?"
		}
		s = append(s, name)
	}
	slices.Sort(s)
	return strings.Join(s, " ")
}

func TestReport(t *testing.T) {
	const (
		specified = "@entity @id alert-ind latitude longitude mcptt-request-uri"
		others    = "@functionalAliasID? @group? @uri? NeighbouringEcgi? functional-alias-URI?"
		all       = "@entity @functionalAliasID? @group? @id @uri? NeighbouringEcgi? alert-ind functional-alias-URI? latitude longitude mcptt-request-uri"
		xml       = "pidf+xml resource-lists+xml vnd.3gpp.mcptt-info+xml vnd.3gpp.mcptt-location-info+xml vnd.3gpp.mcptt-regroup+xml?"
	)
	parts := []body.Part{sdp, info, presence, report, body.ResourceLists{URIs: []string{"sip:secret@h"}}.Part(), {Type: body.TypeRegroup, Data: []byte("<r/>")}}
	for _, c := range []struct {
		o                                  Options
		encrypted, clear, signed, unsigned string
		failures, warnings                 int
	}{
		{both, all, "", xml, "", 0, 0},
		{Options{Encrypt: true}, all, "", "", xml, 4, 1},
		{Options{Sign: true}, "", all, xml, "", 6, 5},
		{Options{}, "", all, "", xml, 10, 6},
		{Options{true, true, Form{SpecifiedOnly: true}}, specified, others, xml, "", 0, 5},
	} {
		sent := protect(t, c.o, parts...)
		if _, wire := body.Join(sent); c.o == both && regexp.MustCompile("secret|6512822|Ecgi>001").Match(wire) {
			t.Errorf("a value is in clear:\n%s", wire)
		}
		opened, r, err := Unprotect(sent, []Key{otherCSK, csk})
		if err != nil || len(opened) != len(parts) {
			t.Fatalf("%+v: got %d parts, %v", c.o, len(opened), err)
		}
		got := []string{names(r.Encrypted), names(r.Clear), names(r.Signed), names(r.Unsigned)}
		if want := []string{c.encrypted, c.clear, c.signed, c.unsigned}; !slices.Equal(got, want) {
			t.Errorf("%+v:\n got %q\nwant %q", c.o, got, want)
		}
		if c.o != (Options{}) && !slices.Equal(r.KeyIDs, []uint32{csk.ID}) {
			t.Errorf("%+v: keys %x", c.o, r.KeyIDs)
		}
		counts := map[bool]int{}
		for _, f := range r.Findings(both) {
			counts[f.Warning]++
		}
		if counts[false] != c.failures || counts[true] != c.warnings || len(r.Findings(Options{})) > 0 {
			t.Errorf("%+v: findings %v", c.o, r.Findings(both))
		}
		for i := 1; i < len(parts); i++ {
			sameXML(t, opened[i].Data, parts[i].Data)
		}
	}
}

func TestSchemas(t *testing.T) {
	sent := protect(t, both, info, report)
	opened, _, err := Unprotect(sent, []Key{csk})
	if err != nil {
		t.Fatal(err)
	}
	for _, parts := range [][]body.Part{sent, opened} {
		xmltest.Valid(t, "mcpttinfo.xsd", parts[0].Data)
		xmltest.Valid(t, "mcpttlocation.xsd", parts[1].Data)
	}
	xmltest.Valid(t, "xmldsig-core-schema.xsd", parse(t, sent[2].Data).Children()[0].Bytes())
}

func TestLocationConfigurationStaysClear(t *testing.T) {
	config := body.LocationConfig{NonEmergency: &body.LocationContent{NeighbouringECGI: true, MBSFNArea: true}}.Part()
	if sent := protect(t, both, config); !bytes.Equal(sent[0].Data, config.Data) {
		t.Errorf("got %s", sent[0].Data)
	}
}

// edit replaces the first match in one part.
func edit(t *testing.T, parts []body.Part, i int, pattern, with string) []body.Part {
	t.Helper()
	re := regexp.MustCompile(`(?s)^(.*?)` + pattern)
	parts = slices.Clone(parts)
	if !re.Match(parts[i].Data) {
		t.Fatalf("no %s in %s", pattern, parts[i].Data)
	}
	parts[i].Data = re.ReplaceAll(parts[i].Data, []byte("${1}"+with))
	return parts
}

func TestRefusals(t *testing.T) {
	signed, encrypted := protect(t, both, info, presence), protect(t, Options{Encrypt: true}, info, presence)
	forged := info
	forged.ID = signed[0].ID
	many := body.ResourceLists{URIs: slices.Repeat([]string{"sip:a@h"}, MaxFields+1)}.Part()
	for _, c := range []struct {
		name  string
		parts []body.Part
		want  error
	}{
		{"altered body", edit(t, signed, 0, "chat", "char"), ErrSignature},
		{"white space added to the body", edit(t, signed, 1, "<tuple", " <tuple"), ErrSignature},
		{"altered signature", edit(t, signed, 2, "SignatureValue>.{8}", "SignatureValue>AAAAAAAA"), ErrSignature},
		{"altered second signature", edit(t, signed, 2, "(</Signature>.*?SignatureValue>).{8}", "${2}AAAAAAAA"), ErrSignature},
		{"truncated signature", edit(t, signed, 2, "(SignatureValue>.{16})[^<]*", "${2}"), ErrSignature},
		{"altered digest", edit(t, signed, 2, "DigestValue>.{8}", "DigestValue>AAAAAAAA"), ErrSignature},
		{"second SignedInfo", edit(t, signed, 2, "</SignedInfo>", "</SignedInfo><SignedInfo/>"), ErrSignature},
		{"other algorithm", edit(t, signed, 2, "hmac-sha256", "hmac-md5"), ErrSignature},
		{"broken signatures part", edit(t, signed, 2, "</signatures>", ""), ErrSignature},
		{"signed part removed", signed[1:], ErrSignature},
		{"forgery under the same Content-ID", append([]body.Part{forged}, signed...), ErrSignature},
		{"forgery after the signed part", append(slices.Clone(signed), forged), ErrSignature},
		{"too many signatures", protect(t, Options{Sign: true}, slices.Repeat([]body.Part{info}, MaxReferences+1)...), ErrSignature},
		{"unknown signing key", edit(t, signed, 2, "IAAAAQ==", "IAAAAw=="), ErrUnknownKey},
		{"unknown element key", edit(t, encrypted, 0, "IAAAAQ==", "IAAAAw=="), ErrUnknownKey},
		{"unknown attribute key", edit(t, encrypted, 1, "IAAAAQ==", "IAAAAw=="), ErrUnknownKey},
		{"no key named, of two", edit(t, encrypted, 0, "<KeyInfo.*?</KeyInfo>", ""), ErrUnknownKey},
		{"wrong key named", edit(t, encrypted, 0, "IAAAAQ==", "IAAAAg=="), ErrDecryption},
		{"altered ciphertext", edit(t, encrypted, 0, "(CipherValue>.{20}).{8}", "${2}AAAAAAAA"), ErrDecryption},
		{"short ciphertext", edit(t, encrypted, 0, "CipherValue>[^<]*", "CipherValue>AAAA"), ErrDecryption},
		{"other cipher", edit(t, encrypted, 0, "aes128-gcm", "aes256-gcm"), ErrDecryption},
		{"only labelled as encrypted", edit(t, []body.Part{info}, 0, "Normal", "Encrypted"), ErrDecryption},
		{"altered attribute", edit(t, encrypted, 1, "sip:.{8}", "sip:AAAAAAAA"), ErrDecryption},
		{"attribute without IV", edit(t, encrypted, 1, ";iv=[^;]*", ""), ErrDecryption},
		{"other attribute cipher", edit(t, encrypted, 1, "128-aes", "256-aes"), ErrDecryption},
		{"too many fields", protect(t, Options{Encrypt: true}, many), ErrDecryption},
		{"entities in the plaintext", []body.Part{sealedInfo(t, `<!DOCTYPE a [<!ENTITY x "x">]>&x;`)}, ErrDecryption},
		{"plaintext that closes its element", []body.Part{sealedInfo(t, `</mcptt-request-uri><mcptt-request-uri>`)}, ErrDecryption},
		{"too many fields in clear", []body.Part{many}, nil},
		{"not XML", edit(t, encrypted, 0, "</mcpttinfo>", ""), nil},
	} {
		opened, _, err := Unprotect(c.parts, []Key{csk, otherCSK})
		if err == nil || opened != nil {
			t.Errorf("%s: accepted", c.name)
		}
		for _, kind := range []error{ErrSignature, ErrDecryption, ErrUnknownKey} {
			if errors.Is(err, kind) != errors.Is(c.want, kind) {
				t.Errorf("%s: got %v, want %v", c.name, err, c.want)
			}
		}
	}
	if _, _, err := Unprotect(signed, []Key{{csk.Secret, csk.ID, "sip:bob@example.org"}}); !errors.Is(err, ErrSignature) {
		t.Errorf("another user's key: got %v", err)
	}
	if _, err := Protect(signed, csk, both); err == nil {
		t.Error("a signed message was protected again")
	}
	if _, err := Protect([]body.Part{info}, Key{}, both); err == nil {
		t.Error("a message was protected with no key")
	}
}

// sealedInfo returns a body whose mcptt-request-uri decrypts to any plaintext.
func sealedInfo(t *testing.T, plain string) body.Part {
	iv, sealed, err := csk.seal([]byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	root := xmltree.New(body.NSInfo, "mcpttinfo")
	n := root.Add("mcptt-Params").Add("mcptt-request-uri").SetAttr("type", "Encrypted").AddNS(NSEncryption, "EncryptedData")
	addCipher(n, algAES128GCM, KeyName(csk.ID), append(iv, sealed...))
	return body.Part{Type: body.TypeInfo, Data: root.Bytes()}
}

func TestHalfProtectionIsReported(t *testing.T) {
	encrypted := protect(t, Options{Encrypt: true}, info)
	_, r, err := Unprotect(edit(t, encrypted, 0, "<EncryptedData", "<mcpttURI>sip:leak@h</mcpttURI><EncryptedData"), []Key{csk})
	if err != nil || names(r.Clear) != "mcptt-request-uri" {
		t.Errorf("clear text beside the ciphertext: got %+v, %v", r, err)
	}
	_, r, err = Unprotect(edit(t, encrypted, 0, `"Encrypted"`, `"Normal"`), []Key{csk})
	if err != nil || names(r.Unmarked) != "mcptt-request-uri" || len(r.Findings(Options{Encrypt: true})) != 1 {
		t.Errorf("ciphertext marked Normal: got %+v, %v", r, err)
	}
	_, r, err = Unprotect(append([]body.Part{info}, protect(t, both, info)...), []Key{csk})
	if err != nil || len(r.Signed) != 1 || len(r.Unsigned) != 1 {
		t.Errorf("an unsigned part before a signed one: got %+v, %v", r, err)
	}
}

func TestOtherForms(t *testing.T) {
	encrypted := protect(t, Options{Encrypt: true}, info, presence)
	for name, parts := range map[string][]body.Part{
		"no KeyInfo":           edit(t, encrypted, 0, "<KeyInfo.*?</KeyInfo>", ""),
		"KeyInfo in xmlenc":    edit(t, encrypted, 0, "<KeyInfo[^>]*", "<KeyInfo"),
		"no EncryptionMethod":  edit(t, encrypted, 0, "<EncryptionMethod[^>]*>", ""),
		"hex KeyName":          edit(t, encrypted, 0, "IAAAAQ==", "\n 20000001 "),
		"folded CipherValue":   edit(t, encrypted, 0, "(CipherValue>.{10})", "${2}\r\n  "),
		"escaped padding":      edit(t, encrypted, 1, "IAAAAQ==", "IAAAAQ%3D%3D"),
		"other domain":         edit(t, encrypted, 1, uriDomain, "mcx.example"),
		"no padding":           edit(t, encrypted, 1, "IAAAAQ==", "IAAAAQ"),
		"parameters reordered": edit(t, encrypted, 1, ";iv=([^;]*)(;key-id=[^;]*)", "${3};IV=${2}"),
	} {
		opened, r, err := Unprotect(parts, []Key{csk})
		if err != nil || len(r.Clear) > 0 {
			t.Fatalf("%s: %v, clear %v", name, err, r.Clear)
		}
		sameXML(t, opened[0].Data, info.Data)
		sameXML(t, opened[1].Data, presence.Data)
	}
	for uri, id := range map[string]string{"cid:a%2Fb@h": "a/b@h", "CID:a/b@h": "a/b@h", "cid:<a@h>": "a@h", "a@h": "a@h", "cid:5%@h": "5%@h"} {
		root := xmltree.New(body.NSSignatures, "signatures")
		signing{key: csk.derive(fcSign), keyName: KeyName(csk.ID), uri: uri, content: info.Data}.addTo(root)
		parts := []body.Part{{Type: body.TypeSignatures, Data: root.Bytes()}, {Type: info.Type, ID: id, Data: info.Data}}
		if _, r, err := Unprotect(parts, []Key{csk}); err != nil || len(r.Signed) != 1 {
			t.Errorf("%s: %v, signed %v", uri, err, r.Signed)
		}
	}
}

// The form of TS 33.180 9.3.4.3, taken apart here without the package's own reader.
func TestAttributeForm(t *testing.T) {
	long := strings.Repeat("sip:secret@h", 100) // enough for every letter of the alphabet to turn up
	for alphabet, form := range map[*base64.Encoding]Form{base64.StdEncoding: {}, base64.URLEncoding: {URLBase64: true}} {
		sent := protect(t, Options{Encrypt: true, Form: form}, body.Presence{Entity: long}.Part())
		value, _ := parse(t, sent[0].Data).Attr("entity")
		m := regexp.MustCompile(`^sip:(.+);iv=(.{16});key-id=IAAAAQ==;alg=128-aes-gcm@mc1-encryption\.3gppnetwork\.org$`).FindStringSubmatch(value)
		if m == nil {
			t.Fatalf("got %s", value)
		}
		sealed, _ := alphabet.DecodeString(m[1])
		iv, _ := alphabet.DecodeString(m[2])
		if plain, err := csk.open(iv, sealed); err != nil || string(plain) != long {
			t.Errorf("%+v: got %q, %v", form, plain, err)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Ptr(xmltest.Value(), true)
		i := body.Info{AccessToken: value.Draw(t, "token"), ClientID: value.Draw(t, "client"), OriginatedBy: value.Draw(t, "by")}
		p := body.Presence{Entity: xmltest.Value().Draw(t, "entity")}
		o := rapid.Make[Options]().Draw(t, "options")
		sent, err := Protect([]body.Part{i.Part(), sdp, p.Part()}, csk, o)
		if err == nil {
			sent, err = body.Split(body.Join(sent))
		}
		if err == nil {
			sent, _, err = Unprotect(sent, []Key{csk})
		}
		if err != nil {
			t.Fatal(err)
		}
		gotInfo, _ := body.ParseInfo(sent[0].Data)
		gotPresence, _ := body.ParsePresence(sent[2].Data)
		if !reflect.DeepEqual(gotInfo, i) || !reflect.DeepEqual(sent[1], sdp) || !reflect.DeepEqual(gotPresence, p) {
			t.Fatalf("got %s\n%s", sent[0].Data, sent[2].Data)
		}
	})
}

// FuzzUnprotect requires that nothing but the octets that were signed is reported as signed.
func FuzzUnprotect(f *testing.F) {
	for _, p := range []body.Part{info, presence} {
		p.ID = "a@h"
		f.Add(protect(f, Options{Encrypt: true}, p)[0].Data, []byte(nil))
		f.Add(p.Data, protect(f, Options{Sign: true}, p)[1].Data)
	}
	f.Fuzz(func(t *testing.T, data, signatures []byte) {
		parts := []body.Part{{Type: body.TypeInfo, ID: "a@h", Data: data}}
		if len(signatures) > 0 {
			parts = append(parts, body.Part{Type: body.TypeSignatures, Data: signatures})
		}
		_, r, err := Unprotect(parts, []Key{csk})
		if err == nil && len(r.Signed) > 0 && !bytes.Equal(data, info.Data) && !bytes.Equal(data, presence.Data) {
			t.Fatalf("%s passed as signed", data)
		}
	})
}

func BenchmarkProtectAndUnprotect(b *testing.B) {
	for b.Loop() {
		if _, _, err := Unprotect(protect(b, both, sdp, info, presence), []Key{csk}); err != nil {
			b.Fatal(err)
		}
	}
}
