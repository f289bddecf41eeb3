package provision

import (
	"bytes"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/kms"
)

var lab = Endpoints{Address: netip.MustParseAddr("2001:db8::1%eth0"), HTTPSPort: 8443, ProxyPort: 8444}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func options() Options {
	o := Options{Settings: DefaultSettings(), PCSCF: netip.MustParseAddrPort("[2001:db8::1]:5060"), IPsec: true}
	o.Settings.TokenAlgorithm = keystore.ES256
	return o
}

func TestURLs(t *testing.T) {
	named, mapped := lab, lab
	named.Name, mapped.Address = "mcx.lab.example", netip.MustParseAddr("::ffff:192.0.2.1")
	for _, c := range [][2]string{
		{lab.Authorization(), "https://[2001:db8::1]:8443/idms/auth"},
		{named.Token(), "https://mcx.lab.example:8443/idms/token"},
		{mapped.Proxy(), "https://192.0.2.1:8444"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func writeKit(t *testing.T, keys, out string) (Kit, map[string][]byte) {
	t.Helper()
	kit := must(NewKit(must(keystore.Open(keys)), mcx.Identities{}, lab, options()))
	if err := kit.Write(out); err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{}
	for _, e := range must(os.ReadDir(out)) {
		files[e.Name()] = must(os.ReadFile(filepath.Join(out, e.Name())))
	}
	return kit, files
}

func TestWrite(t *testing.T) {
	keys, out := t.TempDir(), filepath.Join(t.TempDir(), "kit")
	kit, files := writeKit(t, keys, out)
	secretsPath := filepath.Join(out, "secrets.json")
	if err := os.Chmod(secretsPath, 0o644); err != nil {
		t.Fatal(err)
	}
	if _, again := writeKit(t, keys, out); !reflect.DeepEqual(files, again) {
		t.Error("a second run wrote other files")
	}
	if mode := must(os.Stat(secretsPath)).Mode().Perm(); mode != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("secrets.json: got mode %v, want 0600", mode)
	}

	secrets := []string{kit.Password, fmt.Sprintf("%x", kit.TrK.Key), fmt.Sprintf("%x", kit.InK.Key)}
	for name, data := range files {
		if name != "README.md" && !bytes.Contains(files["README.md"], []byte("`"+name+"`")) {
			t.Errorf("the page does not say what %s is", name)
		}
		for i, s := range secrets {
			if got, want := bytes.Contains(data, []byte(s)), name == "secrets.json"; got != want {
				t.Errorf("%s holds secret %d: got %v, want %v", name, i, got, want)
			}
		}
	}
	if logged := fmt.Sprintf("%+v %#v %s", kit, &kit, must(json.Marshal(kit))); strings.Contains(logged, kit.Password) || strings.Contains(logged, `"Key":[`) {
		t.Errorf("a printed kit shows a secret: %s", logged)
	}
	if block, _ := pem.Decode(files["ca.pem"]); !bytes.Equal(block.Bytes, files["ca.der"]) || !must(x509.ParseCertificate(block.Bytes)).Equal(kit.CA) {
		t.Error("the CA's two files differ from the kit's CA")
	}
	if block, _ := pem.Decode(files["token-key.pem"]); !reflect.DeepEqual(must(x509.ParsePKIXPublicKey(block.Bytes)), kit.TokenKey.Key) || bytes.Contains(files["token-key.jwks.json"], []byte(`"d"`)) {
		t.Error("the token key's files are not its public half")
	}
	c := must(document.ParseInitialConfig(files["ue-init-config.xml"]))
	if c.TokenEndpoint != lab.Token() || c.HTTPProxy != lab.Proxy() || c.CMSRoot != lab.XCAPRoot() || !c.IPv6Required {
		t.Errorf("got the initial configuration %+v", c)
	}
}

func TestInitialConfigFollowsTheSchema(t *testing.T) {
	for _, proxy := range []bool{true, false} {
		o := options()
		o.Settings.HTTPProxy = proxy
		cmd := exec.CommandContext(t.Context(), testenv.Program(t, "xmllint"), "--nonet", "--noout", "--schema", testenv.Shared(t, "spec/xsd/ue-init-config.xsd"), "-")
		cmd.Stdin = bytes.NewReader(must(NewKit(keystore.New(), mcx.Identities{}, lab, o)).InitialConfig)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	}
}

func TestWriteKeepsOtherFiles(t *testing.T) {
	dir := t.TempDir()
	page := filepath.Join(dir, "README.md")
	if err := os.WriteFile(page, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	err := must(NewKit(keystore.New(), mcx.Identities{}, lab, options())).Write(dir)
	if err == nil || string(must(os.ReadFile(page))) != "mine" || len(must(os.ReadDir(dir))) != 1 {
		t.Errorf("got %v, want a refusal that writes nothing", err)
	}
}

func TestKitNeedsReachableEndpoints(t *testing.T) {
	for _, e := range []Endpoints{{Address: netip.IPv4Unspecified(), HTTPSPort: 1, ProxyPort: 2}, {Address: lab.Address, HTTPSPort: 1}} {
		if _, err := NewKit(keystore.New(), mcx.Identities{}, e, options()); err == nil {
			t.Errorf("%+v: got a kit", e)
		}
	}
}

func TestSettings(t *testing.T) {
	s, store := DefaultSettings(), keystore.New()
	if p := s.KMSProtection(store, "u"); p != (kms.Protection{User: "u", TrK: store.TrK(), InK: store.InK()}) {
		t.Errorf("by default: got %+v", p)
	}
	must(toml.Decode(`token_algorithm = "es256"
kms_sign = "TrK"
kms_key_name = "HEX"
kms_wrap = false
trk_id = "0x0A0b0c0d"
trk = "`+strings.Repeat("0xAB ", 32)+`"`, &s))
	want := kms.Protection{
		User: "u", InK: store.InK(), TrK: kms.TransportKey{ID: 0x0a0b0c0d, Key: [32]byte(bytes.Repeat([]byte{0xab}, 32))},
		Options: kms.Options{Unwrapped: true, SignWithTrK: true, HexKeyName: true},
	}
	if p := s.KMSProtection(store, "u"); p != want || s.TokenAlgorithm != keystore.ES256 || s.Validate() != nil {
		t.Errorf("got %+v, %v, want %+v", p, s.Validate(), want)
	}

	s.RedirectURI, s.LoginPasswordField, s.TokenLifetime, s.KMSSign, s.InK = "cb", "user", 5, "both", "c0ffee"
	var keys []string
	for _, p := range s.Validate() {
		keys = append(keys, p.Key)
		if strings.Contains(p.Text, "c0ffee") {
			t.Errorf("%s: the text quotes the key", p.Key)
		}
	}
	if want := []string{"redirect_uri", "login_password_field", "token_lifetime", "kms_sign", "ink"}; !slices.Equal(keys, want) {
		t.Errorf("got problems with %v, want %v", keys, want)
	}
}
