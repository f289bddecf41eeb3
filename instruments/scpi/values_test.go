package scpi

import (
	"bufio"
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestParseAddress(t *testing.T) {
	for in, want := range map[string]string{
		"cmw.lab.example:5125": "cmw.lab.example:5125", " 192.0.2.1 ": "192.0.2.1:5025",
		"2001:db8::1": "[2001:db8::1]:5025", "[2001:db8::1]": "[2001:db8::1]:5025", "[2001:db8::1]:1": "[2001:db8::1]:1",
		"TCPIP::host::5025::SOCKET": "host:5025", "tcpip0::192.0.2.1::5125::socket": "192.0.2.1:5125",
		"TCPIP1::[2001:db8::1]::5025::SOCKET": "[2001:db8::1]:5025",
	} {
		if got, err := ParseAddress(in, 5025); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", in, got, err, want)
		}
	}
	for in, want := range map[string]string{
		"": "no address", "host": "no port", "host:0": "1 to 65535", "host:scpi": "1 to 65535", "host:70000": "1 to 65535",
		":5025": "no host", "5025": "no host", "192.0.2:5025": "no host", "a b:1": "no host", "http://host:1": "no host",
		"TCPIP::host::INSTR": "not a raw socket", "GPIB0::20::INSTR": "not a raw socket",
	} {
		if got, err := ParseAddress(in, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want an error with %q", in, got, err, want)
		}
	}
}

func TestReplies(t *testing.T) {
	if got, want := Split(`"6 (->5, Voice)", 'a;b' ,,NAV`), []string{`"6 (->5, Voice)"`, `'a;b'`, "", "NAV"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for in, want := range map[string]float64{"6.000000E+009": 6e9, " -85 ": -85, "+1.5e-1": 0.15, "#HFF": 255, "#b101": 5, "#Q17": 15} {
		if got, err := parseNumber(in); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", in, got, err, want)
		}
	}
	for _, in := range []string{"", "NAV", "INF", "NaN", "9.91E37", "0x10", "1_0", "#H", "1,2"} {
		if got, err := parseNumber(in); err == nil {
			t.Errorf("%q: got %v, want an error", in, got)
		}
	}
	for in, want := range map[string]bool{"ON": true, "1": true, "off": false, "0": false} {
		if got, err := ParseBool(in); got != want || err != nil {
			t.Errorf("%q: got %v, %v", in, got, err)
		}
	}
}

func TestScriptCheck(t *testing.T) {
	for line, want := range map[string]string{
		" ": "empty", "A\nB": "more than one line", "A {x": "brace", "A {y}": "unknown placeholder {y}", "A? => (": "missing closing", "A? => a)(b": "unexpected )",
	} {
		if err := (Script{line}).Check("x"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
	if err := (Script{`A? {x} => \d{2},{x}`}).Check("x"); err != nil {
		t.Error(err)
	}
}

func TestRoundTrips(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	text := func() string {
		b := make([]byte, r.IntN(20))
		for i := range b {
			b[i] = "\"',; a#1\n\x00"[r.IntN(10)]
		}
		return string(b)
	}
	for range 2000 {
		a, b := text(), text()
		if got := Split(Quote(a) + "," + Quote(b)); len(got) != 2 || Unquote(got[0]) != a || Unquote(got[1]) != b {
			t.Fatalf("%q and %q came back as %q", a, b, got)
		}
		in := bufio.NewReader(strings.NewReader(blockHeader(len(a)) + a + "\r\n"))
		if got, err := readBlock(in, "\n"); string(got) != a || err != nil || in.Buffered() > 0 {
			t.Fatalf("the block %q came back as %q, %v", a, got, err)
		}
	}
}

func FuzzParsers(f *testing.F) {
	for _, seed := range []string{"#15hello\n", `-113,"a""b"`, "TCPIP::[::1]::1::SOCKET", "A {x}? => {x}+", "#HFF"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if line, err := readLine(bufio.NewReader(bytes.NewBufferString(s)), "\n"); err == nil && len(line) >= len(s) {
			t.Errorf("read %q from %q", line, s)
		}
		for _, field := range Split(s) {
			_, _ = parseNumber(Unquote(field))
		}
		_ = Script{s}.Check("x")
		if address, err := ParseAddress(s, 1); err == nil {
			if again, err := ParseAddress(address, 0); again != address {
				t.Errorf("%q gave %q, then %q, %v", s, address, again, err)
			}
		}
		if masked := (secrets{"KEY1"}).maskEcho(s + "key1"); strings.Contains(asciiUpper(masked), "KEY1") {
			t.Errorf("%q shows the secret", masked)
		}
	})
}
