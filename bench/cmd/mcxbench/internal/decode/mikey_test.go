package decode

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sakke"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestStreamwideMessages(t *testing.T) {
	keys := must(os.ReadFile(testenv.Shared(t, "vectors/mikey/streamwide-imessages.json")))
	var file struct {
		Messages []struct {
			Initiator, Responder, Key string
			ID                        string `json:"key_id"`
			Message                   string `json:"i_message"`
		}
	}
	if err := json.Unmarshal(keys, &file); err != nil || len(file.Messages) == 0 {
		t.Fatalf("no messages: %v", err)
	}
	for _, v := range file.Messages {
		var out strings.Builder
		if err := Mikey(&out, []byte(v.Message), keys); err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{
			"HDR ", "SAKKE offset", "SIGN ", "Signature:  valid", "Key:        " + v.Key, "Key ID:     " + v.ID,
			`From:       "` + v.Initiator, `To:         "` + v.Responder,
		} {
			if !strings.Contains(out.String(), want) {
				t.Errorf("no %q in\n%s", want, &out)
			}
		}
	}
}

// sample returns a message from alice to bob, a keys file with bob's keys, and the key in hex.
func sample() (message []byte, keys, key string) {
	kms := mikey.Authority{KMS: "kms.example", KeyPeriod: 2592000, Encryption: sakke.GenerateMasterKey(), Authentication: eccsi.GenerateMasterKey()}
	c := kms.Certificate()
	alice := mikey.Identity{URI: "sip:alice@example", Certificate: c, KeySets: []mikey.KeySet{must(kms.Issue("sip:alice@example", 1500))}}
	bob := must(kms.Issue("sip:bob@example", 1500))
	gmk := mikey.NewKey(mikey.GMK, "sip:group@example")
	keys = fmt.Sprintf(`{"kms": {"KmsUri": "kms.example", "UserKeyPeriod": 2592000, "UserKeyOffset": "0",
		"PubEncKey": "%X", "PubAuthKey": "0x%x"},
		"users": [{"UserUri": "sip:bob@example", "KeyPeriodNo": "1500",
		"UserDecryptKey": "%x", "UserSigningKeySSK": "% x", "UserPubTokenPVT": "%x"}]}`,
		c.Encryption.Bytes(), c.Authentication.Bytes(), bob.Decryption.Bytes(), bob.Signing.SSK(), bob.Signing.PVT())
	return must(alice.Seal(gmk, bob.URI, c.PeriodStart(1500).Add(time.Hour), mikey.Options{})), keys, fmt.Sprintf("%x", gmk.Secret)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	message, keys, key := sample()
	text := base64.StdEncoding.EncodeToString(message)
	wrapped := regexp.MustCompile(".{64}").ReplaceAllString(text, "$0\r\n")
	check := func(name, message, keys string) {
		var out strings.Builder
		if err := Mikey(&out, []byte(message), []byte(keys)); err != nil || !strings.Contains(out.String(), key) {
			t.Errorf("%s: %v\n%s", name, err, &out)
		}
	}
	for name, form := range map[string]string{
		"binary": string(message), "wrapped": wrapped, "quoted": `"` + text + "\"\n",
		"unpadded URL alphabet": base64.RawURLEncoding.EncodeToString(message),
		"attribute":             "a=key-mgmt:mikey " + wrapped,
		"SDP":                   "v=0\r\ns=-\r\na=key-mgmt:mikey " + text + "\r\nm=audio 5000 RTP/SAVP 99\r\n",
	} {
		check(name, form, keys)
	}
	check("UTF-8 mark", "\ufeff"+text, "\ufeff"+keys)
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoder := unicode.UTF16(order, mark).NewEncoder()
			check("UTF-16", must(encoder.String(wrapped)), must(encoder.String(keys)))
		}
	}
}

func TestWhoseFault(t *testing.T) {
	message, keys, key := sample()
	altered := bytes.Clone(message)
	altered[len(altered)-200] ^= 1
	edit := func(old, text string) string { return strings.Replace(keys, old, text, 1) }
	for _, c := range []struct {
		message    []byte
		keys       string
		keysFault  bool
		err, shown string
	}{
		{altered, keys, false, "signature", "Signature:  BAD"},
		{message[:200], keys, false, "SAKKE, offset", "RAND  offset"},
		{[]byte("what?"), keys, false, "not base64", ""},
		{nil, keys, false, "empty", ""},
		{[]byte("v=0\r\n"), keys, false, "0 key-mgmt lines", ""},
		{message, "{\n\nx", true, "line 3", ""},
		{message, "[]", true, "the file is a JSON array", ""},
		{message, "{}", true, `no "kms"`, ""},
		{message, edit("2592000", "0"), true, "UserKeyPeriod is 0", ""},
		{message, edit(`"PubEncKey": "04`, `"PubEncKey": "zz`), true, "PubEncKey is not hex", ""},
		{message, edit(`"0x04`, `"0x0400`), true, "PubAuthKey: invalid", ""},
		{message, edit("sip:bob", "sip:carol"), true, `no keys of "sip:bob@example"`, "Signature:  valid"},
		{message, edit(`"1500"`, "1501"), true, "key period 1500", "Signature:  valid"},
		{message, edit(`"1500"`, `"soon"`), true, "KeyPeriodNo", "Signature:  valid"},
		{message, edit("UserDecryptKey", "Other"), true, "UserDecryptKey is missing", "Signature:  valid"},
	} {
		var out strings.Builder
		err := Mikey(&out, c.message, []byte(c.keys))
		if err == nil || errors.Is(err, ErrKeys) != c.keysFault || !strings.Contains(err.Error(), c.err) {
			t.Errorf("got %v, want %q (the keys' fault: %t)", err, c.err, c.keysFault)
		}
		if !strings.Contains(out.String(), c.shown) || strings.Contains(out.String(), key) {
			t.Errorf("%s: want %q and no key in\n%s", c.err, c.shown, &out)
		}
	}
}

func FuzzMikey(f *testing.F) {
	message, keys, _ := sample()
	f.Add(base64.StdEncoding.AppendEncode(nil, message), []byte(keys))
	f.Add([]byte("\xff\xfeA\x00"), []byte(`{"kms": {}, "users": [null]}`))
	f.Fuzz(func(t *testing.T, message, keys []byte) {
		_, keysErr := parseKeys(keys)
		if err := Mikey(io.Discard, message, keys); keysErr != nil && !errors.Is(err, ErrKeys) {
			t.Errorf("the keys gave %v, and Mikey %v", keysErr, err)
		}
	})
}
