package settings_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"mcxbench/bench/mmi"
	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/mcx/aka"
)

const plain = `# Prüfplatz 3, 20 °C
[cell]
driver = "cmw500"
address = "cmw500.lab.example:5025"

[ue.actions.release-call]
prompt = "Gespräch beenden"

[usim]
algorithm = "xor"
k = "000102030405060708090a0b0c0d0e0f"

[mcx]
group_a = "sip:fire@mcx.example"

[timeouts]
message = "45s"
`

func parse(t *testing.T, data []byte) *settings.Settings {
	t.Helper()
	s, err := settings.Parse("bench.toml", data)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestHoweverItWasSaved(t *testing.T) {
	want := parse(t, []byte(plain))
	if want.Cell.Driver != cell.CMW500 || want.Timeouts.Message != 45*time.Second || want.UE.Actions[mmi.ReleaseCall].Prompt != "Gespräch beenden" {
		t.Fatalf("%+v", want)
	}
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(plain, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	changed := strings.NewReplacer
	for name, text := range map[string]string{
		"CRLF":               encoded(unicode.UTF8),
		"byte-order mark":    encoded(unicode.UTF8BOM),
		"UTF-16LE":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 with no BOM": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"Windows-1252":       encoded(charmap.Windows1252),
		"no-break spaces":    changed(" = ", "\u00a0=\u00a0").Replace(plain),
		"letter case":        changed(`"cmw500"`, `"CMW500"`, `"xor"`, `" XOR "`, "[usim]", "[USIM]", "address", "Address").Replace(plain),
		"spaced key":         changed("000102030405060708090a0b0c0d0e0f", "00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F").Replace(plain),
		"0x key":             changed(`"0001`, `"0x0001`).Replace(plain),
		"3GPP's name":        changed("group_a", "px_MCPTT_Group_A_ID").Replace(plain),
		"the same on top":    `px_MCPTT_Group_A_ID = "sip:fire@mcx.example"` + "\n" + changed("group_a", "#").Replace(plain),
	} {
		got := parse(t, []byte(text))
		if guessed := len(got.Warnings) > 0; guessed != (name == "Windows-1252") {
			t.Errorf("%s: the warnings are %q", name, got.Warnings)
		}
		if got.Warnings = nil; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives another bench", name)
		}
	}
}

func TestEveryMistakeIsListedWithItsLine(t *testing.T) {
	_, err := settings.Parse("bench.toml", []byte(`[cell]
driver = "cmw500"
addrxss = "cmw500.lab.example"
power_dbm = -20
timeout = 5

[gnns]
driver = "gsg6"

[ptt]
driver = gpio
at_port = "/dev/ttyUSB0"

[usim]
algorithm = "xor"
k = 0123456789abcdef0123456789abcdef

[mcx]
sip_port = "5060"
group_a = "sip:a@mcx.example"
px_MCPTT_Group_A_ID = "sip:b@mcx.example"
domain = "mcx example"
password = 1234

[security]
xml = "off"
`))
	if err == nil {
		t.Fatal("no mistake was found")
	}
	want := []string{
		"line 3: cell.addrxss: no such key; did you mean address?",
		"line 4: cell.power_dbm: ",
		"line 5: cell.timeout: needs a unit",
		"line 7: gnns: no such section; did you mean gnss?",
		"line 11: ptt.driver: ",
		"line 12: ptt.at_port: no such key here; it belongs under [ue]",
		"line 16: usim.k: cannot be read",
		"line 19: mcx.sip_port: must be a whole number",
		"line 21: mcx.group_a: is set on line 20 too",
		"line 22: mcx.domain: ",
		"line 23: mcx.password: must be in quotes",
		"line 26: security.xml: must be true or false",
	}
	got := strings.Split(err.Error(), "\n")
	for i := range max(len(got), len(want)) {
		if len(got) != len(want) || !strings.HasPrefix(got[i], "bench.toml, "+want[i]) {
			t.Fatalf("got\n%s\nwant\n%s", err, strings.Join(want, "\n"))
		}
	}
	if strings.Contains(err.Error(), "0123") || strings.Contains(err.Error(), "1234") {
		t.Errorf("a secret is shown:\n%s", err)
	}
}

func TestAForgottenDriverIsPointedOut(t *testing.T) {
	s, err := settings.Parse("bench.toml", []byte(`[usim]
algorithm = "xor"
k = "0123456789abcdef0123456789abcdef"
[cell]
address = "cmw500.lab.example"
[ptt]
driver = "none"
line = 17
`))
	if err != nil {
		t.Fatal(err)
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "no driver under [cell]") {
		t.Errorf("warnings: %q", s.Warnings)
	}
}

func TestRoundTrip(t *testing.T) {
	for seed := range 200 {
		s := rapid.Custom(func(t *rapid.T) *settings.Settings {
			s := settings.Default()
			s.USIM.Algorithm, s.USIM.K = aka.XOR, aka.NewKey([16]byte(rapid.SliceOfN(rapid.Byte(), 16, 16).Draw(t, "k")))
			s.MCX.SIPPort = rapid.Uint16Range(1, 8000).Draw(t, "port")
			s.MCX.Password = rapid.String().Draw(t, "password")
			s.Security.Media, s.PICS.DisplayAlert = rapid.Bool().Draw(t, "media"), rapid.Bool().Draw(t, "alert")
			s.Timeouts.Settle = time.Duration(rapid.Int64Min(1).Draw(t, "settle"))
			s.GNSS.Scenario4.Start.Height = rapid.Float64Range(0, 100).Draw(t, "height")
			s.UE.Actions = map[mmi.Action]mmi.ActionBinding{mmi.SwitchOn: {Line: new(rapid.IntRange(0, 30).Draw(t, "line"))}}
			return s
		}).Example(seed)
		text, err := s.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		if got := parse(t, text); !reflect.DeepEqual(got, s) {
			t.Fatalf("seed %d gives another bench:\n%s", seed, text)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(plain))
	f.Add([]byte("[cell\nx = [1,\n[[ue.actions]]\n\xff\xfe"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := settings.Parse("bench.toml", data)
		if err == nil && len(s.Validate()) > 0 {
			t.Errorf("taken with the mistakes %v", s.Validate())
		} else if err != nil && !strings.HasPrefix(fmt.Sprint(err), "bench.toml") {
			t.Errorf("the error names no file: %v", err)
		}
	})
}
