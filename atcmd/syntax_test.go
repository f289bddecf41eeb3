package atcmd

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestQuote(t *testing.T) {
	if got, want := Quote("a\"\\\r\xe9;,"), `"a\22\5C\0D\E9;,"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// checkRoundTrip checks that any two values stay two arguments of one command.
func checkRoundTrip(t *testing.T, a, b string) {
	text := "AT+X=" + Quote(a) + "," + Quote(b)
	wantNil(t, Command{Text: text}.Validate())
	args := written(text, "+X")
	if len(parseCommand(text)) != 1 || len(args) != 1 || len(args[0]) != 2 || unquote(args[0][0]) != a || unquote(args[0][1]) != b {
		t.Errorf("%q and %q came back as %q", a, b, args)
	}
}

func TestArgumentsRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(27, 7))
	value := func() string {
		const alphabet = "\"\\,;+=?\r\n\x00\xff 25CAT"
		b := make([]byte, random.IntN(12))
		for i := range b {
			b[i] = alphabet[random.IntN(len(alphabet))]
		}
		return string(b)
	}
	for range 2000 {
		checkRoundTrip(t, value(), value())
	}
}

func FuzzSyntax(f *testing.F) {
	f.Add("AT+CEREG?", "AT+CEREG?\r\r\n+CEREG: 5,\"07D0\"\r\n+CME ERROR:14\r\n")
	f.Add(`AT+CFUN=1,1;^X="\2"`, "+CFUN\x00\"\\")
	f.Fuzz(func(t *testing.T, command, wire string) {
		checkRoundTrip(t, command, wire)
		restarts(command)
		_ = readLines(strings.NewReader(wire), func(in line) bool {
			if len(in.text) > maxLine || (in.text == "") != in.tooLong || strings.ContainsAny(in.text, "\r\n\x00") {
				t.Errorf("got the line %+v", in)
			}
			if ends, refusal := final(command, in.text); refusal != nil && !ends {
				t.Errorf("%q refuses and does not end", in.text)
			}
			classify(parseCommand(command), in.text)
			unquote(in.text)
			return true
		})
	})
}
