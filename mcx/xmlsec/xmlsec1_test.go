package xmlsec

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/body"
)

// xmlsec1 runs the program in a folder that holds the files, and returns what it prints.
func xmlsec1(t *testing.T, files map[string][]byte, args ...string) ([]byte, error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "xmlsec1"), args...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), "SSL_CERT_FILE="+os.DevNull) // loading the system's certificates is most of a run
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(cmd.Dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("xmlsec1 %s: %w\n%s", args, err, &stderr)
	}
	return out, nil
}

// The peer's templates spell out each identifier, so that a wrong constant in the package shows.
const (
	signatureTemplate = `<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#">
	<ds:SignedInfo> <!-- a comment -->
		%s
		<ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>
		<ds:Reference URI="%s">%s<ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/></ds:Reference>
	</ds:SignedInfo>
	<ds:SignatureValue/><ds:KeyInfo><ds:KeyName>%s</ds:KeyName></ds:KeyInfo></ds:Signature>`
	cipherTemplate = `<e:EncryptedData xmlns:e="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#%s">
	<e:EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/>
	<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">%s</KeyInfo>
	<e:CipherData><e:CipherValue/></e:CipherData></e:EncryptedData>`
)

// canonicalMethods are the insides of a CanonicalizationMethod or Transform, whose name is %[1]s.
var canonicalMethods = []string{
	`<ds:%[1]s Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>`,
	`<ds:%[1]s Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments"/>`,
	`<ds:%[1]s Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>`,
	`<ds:%[1]s Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#WithComments"><InclusiveNamespaces xmlns="http://www.w3.org/2001/10/xml-exc-c14n#" PrefixList="x #default"/></ds:%[1]s>`,
}

func TestXmlsec1VerifiesOurSignatures(t *testing.T) {
	for _, exclusive := range []bool{false, true} {
		sent := protect(t, Options{true, true, Form{ExclusiveC14N: exclusive}}, info, presence)
		for i, p := range sent[:2] {
			files := map[string][]byte{"key": csk.derive(fcSign), "part": p.Data, "in.xml": sent[2].Data}
			args := []string{"--verify", "--hmackey:IAAAAQ==", "key", "--url-map:cid:" + p.ID, "part", "--node-xpath", fmt.Sprintf("/*/*[%d]", i+1), "in.xml"}
			if _, err := xmlsec1(t, files, args...); err != nil {
				t.Error(err)
			}
			files["part"] = sent[1-i].Data
			if _, err := xmlsec1(t, files, args...); err == nil {
				t.Error("xmlsec1 passed the wrong part")
			}
		}
		files := map[string][]byte{"key": transportKey, "in.xml": signedResponse(t, exclusive)}
		if _, err := xmlsec1(t, files, "--verify", "--hmackey:trk", "key", "--id-attr:Id", "KmsResponse", "in.xml"); err != nil {
			t.Error(err)
		}
	}
}

func TestWeVerifyXmlsec1sSignatures(t *testing.T) {
	part := report
	part.ID = "a@h"
	const context = ` xmlns:x="urn:x" xmlns:y="urn:y" xml:lang="en"`
	for _, method := range canonicalMethods {
		transform := fmt.Sprintf(method, "Transform")
		method = fmt.Sprintf(method, "CanonicalizationMethod")
		for _, transforms := range []string{"", "<ds:Transforms>" + transform + "</ds:Transforms>"} {
			template := `<signatures xmlns="` + body.NSSignatures + `"` + context + `>` + fmt.Sprintf(signatureTemplate, method, "cid:a@h", transforms, "IAAAAQ==") + `</signatures>`
			files := map[string][]byte{"key": csk.derive(fcSign), "part": part.Data, "in.xml": []byte(template)}
			out, err := xmlsec1(t, files, "--sign", "--hmackey:IAAAAQ==", "key", "--url-map:cid:a@h", "part", "in.xml")
			if err != nil {
				t.Fatal(err)
			}
			if _, r, err := Unprotect([]body.Part{part, {Type: body.TypeSignatures, Data: out}}, []Key{csk}); err != nil || len(r.Signed) != 1 {
				t.Errorf("%v, signed %v\n%s", err, r.Signed, out)
			}
		}

		enveloped := `<ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>` + transform + `</ds:Transforms>`
		const request = "<KmsRequest Id='xmldoc' y:a='1\n2'><!-- c --> <UserUri>sip:a&amp;b@h</UserUri>"
		for _, content := range []string{
			request + "</KmsRequest>" + fmt.Sprintf(signatureTemplate, method, "#xmldoc", "", "trk"),
			request + fmt.Sprintf(signatureTemplate, method, "#xmldoc", enveloped, "trk") + "</KmsRequest>",
			request + "</KmsRequest>" + fmt.Sprintf(signatureTemplate, method, "", enveloped, "trk"),
		} {
			files := map[string][]byte{"key": transportKey, "in.xml": []byte(`<SignedKmsRequest xmlns="` + nsKMS + `"` + context + `>` + content + `</SignedKmsRequest>`)}
			out, err := xmlsec1(t, files, "--sign", "--hmackey:trk", "key", "--id-attr:Id", "KmsRequest", "in.xml")
			if err != nil {
				t.Fatal(err)
			}
			if err := VerifyElement(parse(t, out).Find(nsKMS, "KmsRequest"), transportKeyFor); err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		}
	}
}

func TestXmlsec1DecryptsOurs(t *testing.T) {
	for _, p := range []body.Part{info, report} {
		data := protect(t, Options{Encrypt: true}, p)[0].Data
		for range 3 { // one field a run
			var err error
			if data, err = xmlsec1(t, map[string][]byte{"key": csk.derive(fcEncrypt), "in.xml": data}, "--decrypt", "--aeskey:IAAAAQ==", "key", "in.xml"); err != nil {
				t.Fatal(err)
			}
		}
		sameXML(t, bytes.ReplaceAll(data, []byte(`"Encrypted"`), []byte(`"Normal"`)), p.Data)
	}
}

func TestWeDecryptXmlsec1s(t *testing.T) {
	for kind, node := range map[string]string{"Content": "longitude", "Element": "threebytes"} {
		files := map[string][]byte{
			"key": csk.derive(fcEncrypt), "template.xml": fmt.Appendf(nil, cipherTemplate, kind, "<KeyName>IAAAAQ==</KeyName>"),
			"in.xml": bytes.Replace(report.Data, []byte(`longitude type="Normal"`), []byte(`longitude type="Encrypted"`), 1),
		}
		out, err := xmlsec1(t, files, "--encrypt", "--aeskey:IAAAAQ==", "key", "--xml-data", "in.xml", "--node-name", body.NSLocation+":"+node, "template.xml")
		if err != nil {
			t.Fatal(err)
		}
		opened, r, err := Unprotect([]body.Part{{Type: body.TypeLocation, Data: out}}, []Key{csk})
		if err != nil || names(r.Encrypted) != "longitude" {
			t.Fatalf("%v, encrypted %v\n%s", err, r.Encrypted, out)
		}
		sameXML(t, opened[0].Data, report.Data)
	}
}

// xmlsec1 wraps only session keys, so each side proves the unwrapped key by decrypting with it.
func TestKeyWrapWithXmlsec1(t *testing.T) {
	const wrapped = `<e:EncryptedKey><e:EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#kw-aes256"/>
		<KeyInfo><KeyName>trk</KeyName></KeyInfo><e:CipherData><e:CipherValue/></e:CipherData></e:EncryptedKey>`
	files := map[string][]byte{"key": transportKey, "plain": []byte("hello"), "template.xml": fmt.Appendf(nil, cipherTemplate, "Octets", wrapped)}
	out, err := xmlsec1(t, files, "--encrypt", "--aeskey:trk", "key", "--session-key", "aes-128", "--binary-data", "plain", "template.xml")
	if err != nil {
		t.Fatal(err)
	}
	root := parse(t, out)
	keyInfo := root.Find(NSSignature, "KeyInfo")
	session, err := UnwrapEncryptedKey(keyInfo, transportKeyFor)
	if err != nil {
		t.Fatal(err)
	}
	files["key"] = make([]byte, 32) // another wrapping key, so that what xmlsec1 reads is our work
	if err := AddEncryptedKey(keyInfo.SetText(""), files["key"], "trk", session); err != nil {
		t.Fatal(err)
	}
	files["in.xml"] = root.Bytes()
	if plain, err := xmlsec1(t, files, "--decrypt", "--aeskey:trk", "key", "in.xml"); err != nil || !strings.HasPrefix(string(plain), "hello") {
		t.Errorf("got %q, %v", plain, err)
	}
}
