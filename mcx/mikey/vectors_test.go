package mikey

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"testing"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/sakke"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unhex(s string) []byte { return must(hex.DecodeString(s)) }

func keyID(s string) KeyID { return KeyID(must(strconv.ParseUint(s, 16, 32))) }

func load[T any](t *testing.T, name string) (vectors T) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile(testenv.Shared(t, "vectors/mikey/"+name))), &vectors); err != nil {
		t.Fatal(err)
	}
	return vectors
}

func TestUIDVectors(t *testing.T) {
	rows := load[[]struct {
		URI, UID       string
		KMS            string `json:"kms_uri"`
		Period, Offset uint64
		Number         uint64 `json:"period_no"`
	}](t, "uid.json")
	if len(rows) == 0 {
		t.Fatal("no vectors")
	}
	for _, v := range rows {
		c := Certificate{KMS: v.KMS, KeyPeriod: v.Period, KeyOffset: v.Offset}
		if got := c.UID(v.URI, v.Number).String(); got != v.UID {
			t.Errorf("%+v: got %s", v, got)
		}
		start := c.PeriodStart(v.Number)
		if c.Period(start) != v.Number || c.Period(start.Add(-1)) != v.Number-1 {
			t.Errorf("%+v: the period does not begin at %v", v, start)
		}
	}
}

func TestDerivationVectors(t *testing.T) {
	rows := load[[]struct {
		Name, Key, URI, RAND string
		ID                   string `json:"key_id"`
		GUKID                string `json:"guk_id"`
		Session              CSID   `json:"cs_id"`
		Bundle               string `json:"csb_id"`
		MasterKey            string `json:"master_key"`
		MasterSalt           string `json:"master_salt"`
	}](t, "gukid-srtp-kdf.json")
	if len(rows) == 0 {
		t.Fatal("no vectors")
	}
	for _, v := range rows {
		key := Key{ID: keyID(v.ID), Secret: [16]byte(unhex(v.Key)), RAND: unhex(v.RAND)}
		if v.GUKID != "" && key.GUKID(v.URI) != keyID(v.GUKID) {
			t.Errorf("%s: GUK-ID %s, want %s", v.Name, key.GUKID(v.URI), v.GUKID)
		}
		if v.MasterKey != "" {
			master, salt := key.SRTP(v.Session, keyID(v.Bundle))
			if got, want := fmt.Sprintf("%x %x", master, salt), v.MasterKey+" "+v.MasterSalt; got != want {
				t.Errorf("%s: got %s, want %s", v.Name, got, want)
			}
		}
	}
}

func TestStreamwideMessages(t *testing.T) {
	file := load[struct {
		KMS      map[string]string
		Users    []map[string]string
		Messages []struct {
			Name, Initiator, Responder, Key, RAND string
			ID                                    string `json:"key_id"`
			Message                               string `json:"i_message"`
		}
	}](t, "streamwide-imessages.json")
	number := func(s string) uint64 { return must(strconv.ParseUint(s, 10, 64)) }
	c := Certificate{
		file.KMS["KmsUri"], number(file.KMS["UserKeyPeriod"]), number(file.KMS["UserKeyOffset"]),
		must(sakke.ParsePublicKey(unhex(file.KMS["PubEncKey"]))), must(eccsi.ParsePublicKey(unhex(file.KMS["PubAuthKey"]))),
	}
	users := map[string]Identity{}
	for _, u := range file.Users {
		set, err := c.ParseKeySet(u["UserUri"], number(u["KeyPeriodNo"]),
			unhex(u["UserDecryptKey"]), unhex(u["UserSigningKeySSK"]), unhex(u["UserPubTokenPVT"]))
		if err != nil || set.Form != UIDRaw || c.UID(set.URI, set.Period).String() != u["UserID"] {
			t.Fatalf("%s: form %q, error %v", u["UserUri"], set.Form, err)
		}
		users[set.URI] = Identity{set.URI, c, []KeySet{set}}
	}
	if len(file.Messages) != 4 {
		t.Fatalf("%d messages, want 4", len(file.Messages))
	}
	for _, v := range file.Messages {
		t.Run(v.Name, func(t *testing.T) {
			theirs := must(Decode([]byte(v.Message)))
			got, err := users[v.Responder].Open(theirs, v.Initiator)
			if err != nil {
				t.Fatal(err)
			}
			key := got.Key
			if have, want := fmt.Sprintf("%s %x %x", key.ID, key.Secret, key.RAND), v.ID+" "+v.Key+" "+v.RAND; have != want {
				t.Errorf("got %s, want %s", have, want)
			}
			if key.Parameters == nil || key.Parameters.Status != 1 || len(got.Remarks) != 0 {
				t.Fatalf("parameters %+v, remarks %q", key.Parameters, got.Remarks)
			}
			m := must(Parse(theirs))
			if m.parameters[0]&protectedFlag == 0 {
				return // the legacy form has a map that we do not send
			}
			// SAKKE is deterministic, so ours is the same message up to the key parameters' time and IV.
			ours := must(users[v.Initiator].Seal(key, v.Responder, got.Time, Options{HideIdentities: true}))
			same := len(m.signed) - 2 - len(m.parameters) + 1
			if len(ours) != len(theirs) || string(ours[:same]) != string(theirs[:same]) {
				t.Errorf("we seal\n%x\nand they seal\n%x", ours, theirs)
			}
		})
	}
}

// The keys in these responses were issued for the UID as hex text.
func TestKeySetForAHexUID(t *testing.T) {
	xml := string(must(os.ReadFile(testenv.Shared(t, "vectors/kms/test_init_response.xml")))) +
		string(must(os.ReadFile(testenv.Shared(t, "vectors/kms/test_key_prov_response.xml"))))
	value := func(name string) []byte {
		return unhex(regexp.MustCompile("<" + name + ">(.*?)<").FindStringSubmatch(xml)[1])
	}
	c := Certificate{"localhost:8080", 2592000, 0, must(sakke.ParsePublicKey(value("PubEncKey"))), must(eccsi.ParsePublicKey(value("PubAuthKey")))}
	set, err := c.ParseKeySet("alice@org.com", 625, value("UserDecryptKey"), value("UserSigningKeySSK"), value("UserPubTokenPVT"))
	if err != nil || set.Form != UIDHex {
		t.Errorf("form %q, %v", set.Form, err)
	}
}
