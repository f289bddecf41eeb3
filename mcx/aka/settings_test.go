package aka

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
)

const digits = "465b5ce8b199b49faa5f0a2ee238a6bc"

func TestKeyForms(t *testing.T) {
	for _, text := range []string{
		digits, "0X" + strings.ToUpper(digits), " 465b5ce8 b199b49f\taa5f0a2e\u00a0e238a6bc\r\n",
		"46:5b:5c:e8:b1:99:b4:9f:aa:5f:0a:2e:e2:38:a6:bc", fmt.Sprintf("% #x", unhex(digits)),
	} {
		var k Key
		if err := k.UnmarshalText([]byte(text)); err != nil || k != NewKey(block(unhex(digits))) {
			t.Errorf("%q: got %s, %v", text, k.Hex(), err)
		}
	}
	for text, want := range map[string]string{
		digits[1:]:        "has 31 hex digits, want 32",
		digits + "00":     "has 34 hex digits, want 32",
		digits[:31] + "z": "digit 32 is not hexadecimal; want 32 hex digits",
	} {
		if err := new(Key).UnmarshalText([]byte(text)); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if NewKey(block{}).IsZero() {
		t.Error("a key of zeros counts as not set")
	}
}

func TestKeysAreNeverShown(t *testing.T) {
	s := Settings{Algorithm: XOR, K: NewKey(block(unhex(digits)))}
	usim := must(NewUSIM(s))
	shown := string(must(json.Marshal(s))) + string(must(toml.Marshal(s)))
	for _, verb := range []string{"%v", "%+v", "%#v", "%x", "%d"} {
		shown += fmt.Sprintf(verb+verb+verb, s.K, s, usim)
	}
	for _, form := range []string{"465b5c", "70 91 92", "70,91,92", "0x46, 0x5b"} {
		if strings.Contains(shown, form) {
			t.Errorf("%s is in %s", form, shown)
		}
	}
}

func TestSettings(t *testing.T) {
	const k, op, opc = "k = '" + digits + "'\n", "op = 'cdc202d5123e20f62b6d676ac72cb318'\n", "opc = 'cd63cb71954a9f4e48a5994e37a02baf'\n"
	for file, want := range map[string]string{
		"":                                       "k opc",
		k + op + "amf = '0xB9 B9'":               "",
		k + op + opc:                             "",
		k + op + "opc = '" + digits + "'":        "op",
		k + "algorithm = 'XOR'\nres_octets = 16": "",
		k + opc + "res_octets = 9\nsqn = -1":     "res_octets sqn",
	} {
		s := DefaultSettings()
		must(toml.Decode(file, &s))
		var keys []string
		for _, p := range s.Validate() {
			keys = append(keys, p.Key)
		}
		if got := strings.Join(keys, " "); got != want {
			t.Errorf("%q: problems with %q, want %q", file, got, want)
		}
		if _, err := NewNetwork(s); (err == nil) != (want == "") {
			t.Errorf("%q: NewNetwork gives %v", file, err)
		}
	}
	if _, err := toml.Decode("algorithm = 'tuak'", new(Settings)); err == nil || !strings.Contains(err.Error(), `"milenage" and "xor"`) {
		t.Errorf("an unknown algorithm gives %v", err)
	}
}

func FuzzKey(f *testing.F) {
	f.Add("0x" + digits)
	f.Fuzz(func(t *testing.T, text string) {
		var k, again Key
		if k.UnmarshalText([]byte(text)) == nil && (again.UnmarshalText([]byte(k.Hex())) != nil || again != k) {
			t.Errorf("%s does not read back", k.Hex())
		}
	})
}
