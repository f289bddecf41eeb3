package atport

import (
	"io"
	"math/rand/v2"
	"net"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
)

func TestDialogue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		terminal, modem := net.Pipe()
		defer terminal.Close()
		p := New(modem, func(c Command) (string, error) {
			if c.Name == "+SAY" {
				return strings.Join(c.Args, "|"), nil
			}
			return "", ErrNotAllowed
		})
		go func() {
			if err := p.Serve(); err != nil {
				t.Error(err)
			}
		}()
		var heard strings.Builder
		go func() { _, _ = io.Copy(&heard, terminal) }()
		expect := func(after, want string) {
			t.Helper()
			synctest.Wait()
			if got := heard.String(); got != want {
				t.Errorf("after %.40q: got %q, want %q", after, got, want)
			}
			heard.Reset()
		}
		for _, step := range [][2]string{
			{"AT\r", "AT\r\r\nOK\r\n"},
			{"\nate0\r", "ate0\r\r\nOK\r\n"},
			{"noise\r", ""},
			{"AT+NO\r", "\r\nERROR\r\n"},
			{"AT+CMEE=1;+NO;+SAY=1\r", "\r\n+CME ERROR: 3\r\n"},
			{"AT+CMEE?\r", "\r\n+CMEE: 1\r\n\r\nOK\r\n"},
			{"AT+CMEE=3\r", "\r\n+CME ERROR: 50\r\n"},
			{"AT +cmee = 2 ; +NO\r", "\r\n+CME ERROR: operation not allowed\r\n"},
			{`AT+SAY="a; \22b\5C",,7` + "\r", "\r\na; \"b\\||7\r\n\r\nOK\r\n"},
			{`AT+SAY="open` + "\r", "\r\nERROR\r\n"},
			{`AT+SAY="\2"` + "\r", "\r\nERROR\r\n"},
			{"AT+SAY=" + strings.Repeat("1", 2*maxLine) + "\r", "\r\nERROR\r\n"},
		} {
			if _, err := io.WriteString(terminal, step[0]); err != nil {
				t.Fatal(err)
			}
			expect(step[0], step[1])
		}
		p.Unsolicited("RING")
		expect("a ring", "\r\nRING\r\n")
	})
}

func TestQuoteRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(250, 1))
	for range 500 {
		text := make([]byte, r.IntN(40))
		for i := range text {
			text[i] = byte(r.Uint32())
		}
		want := []Command{{"^X", Set, []string{string(text), "1"}}}
		if got, err := parse("^X=" + Quote(string(text)) + ",1"); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, %v; want %q", got[0].Args, err, text)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`E0+CFUN=1,1;^MMI="a\22",2;+CMEE=?`)
	f.Fuzz(func(t *testing.T, line string) {
		commands, _ := parse(line)
		for _, c := range commands {
			if c.Name == "" || (c.Form == Set) != (len(c.Args) > 0) {
				t.Errorf("got %+v, want a name, and arguments only in the set form", c)
			}
		}
	})
}
