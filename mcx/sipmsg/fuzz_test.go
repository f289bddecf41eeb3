package sipmsg

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// generator makes random values of the grammar, and random legal spellings of them.
type generator struct{ *rand.Rand }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g generator) text(alphabet ...string) string {
	var b strings.Builder
	for range 1 + g.IntN(8) {
		b.WriteString(g.pick(alphabet...))
	}
	return b.String()
}

func (g generator) token() string { return g.text(strings.Split("aZ9"+tokenMarks, "")...) }
func (g generator) free() string  { return g.text(strings.Split("a\"\\,;<>= é\x00\t", "")...) }
func (g generator) space() string { return g.pick("", "", " ", "\t ", "\r\n ", " \r\n\t") }

func (g generator) uri() URI {
	if g.IntN(5) == 0 {
		return URI{Scheme: g.pick("tel", "urn", "x+y"), Opaque: g.text("a", "+", "/", ":", "%20", ";", ",", "@")}
	}
	u := URI{Scheme: g.pick("sip", "sips"), Host: g.pick("h", "a-b.example.", "192.0.2.1", "2001:db8::1"), Port: uint16(g.IntN(2) * g.IntN(65536))}
	if g.IntN(4) > 0 {
		u.User, u.Password = g.text("a", "%40", "&", "=", "+", "$", ",", ";", "?", "/", "("), g.pick("", "p,$")
	}
	for i := range g.IntN(3) {
		u.Params = append(u.Params, Param{Name: fmt.Sprint("p", i), Value: g.pick("", "[a]/:&+$")})
	}
	for i := range g.IntN(3) {
		u.Headers = append(u.Headers, Param{Name: fmt.Sprint("h", i), Value: g.pick("", "a?%3B")})
	}
	return u
}

func (g generator) address() (a Address, spelt string) {
	if a.URI = g.uri(); g.IntN(2) == 0 {
		a.Display = g.free()
		spelt = Quote(a.Display) + g.space()
	}
	if uri := a.URI.String(); spelt == "" && !strings.ContainsAny(uri, ",;?") {
		spelt = uri
	} else {
		spelt += "<" + uri + ">"
	}
	for range g.IntN(4) {
		p := Param{Name: g.token()}
		spelt += g.space() + ";" + g.space() + p.Name
		switch g.IntN(3) {
		case 0:
			p.Value = g.token()
			spelt += g.space() + "=" + g.space() + p.Value
		case 1:
			p.Value, p.Quoted = g.free(), true
			spelt += g.space() + "=" + g.space() + Quote(p.Value)
		}
		a.Params = append(a.Params, p)
	}
	return a, spelt
}

func TestRoundTrip(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(3261, 1))}
	for range 500 {
		var want []Address
		method, body := g.token(), g.free()+crlf+crlf
		text := method + " " + g.uri().String() + " SIP/2.0\r\nv:SIP/2.0/TCP h\r\nf:sip:a@h\r\nt:sip:b@h\r\ni:c\r\nCSeq:1 " + method
		for i := range 1 + g.IntN(4) {
			a, spelt := g.address()
			if want = append(want, a); i > 0 && g.IntN(2) == 0 {
				text += g.space() + "," + g.space() + spelt
			} else {
				text += crlf + g.pick("Contact", "m", "M", "cOnTaCt") + g.pick("", " \t") + ":" + g.space() + spelt
			}
		}
		text += fmt.Sprintf("\r\nl:%s%d\r\n\r\n%s", g.space(), len(body), body)
		if frames, err := split([]byte(text+text), 1+g.IntN(50)); err != nil || !slices.Equal(frames, []string{text, text}) {
			t.Fatalf("%q: got frames %q, %v", text, frames, err)
		}
		data := []byte(text)
		for range 2 {
			m, err := Parse(data)
			got, bad := m.Addresses("Contact")
			if err != nil || bad != nil || !reflect.DeepEqual(got, want) || string(m.Body) != body {
				t.Fatalf("%q:\ngot  %#v, %v, %v\nwant %#v", data, got, err, bad, want)
			}
			data = m.Compact().Bytes()
		}
		checkFields(t, want[0].String())
		checkFields(t, Auth{"Digest", want[0].Params}.String())
		checkFields(t, Via{"UDP", "::1", 1, want[0].Params}.String())
		values := []string{g.free(), g.token()}
		if got := (Params{FeatureParam("+f", values...)}).Feature("+f"); !slices.Equal(got, values) {
			t.Fatalf("feature values: got %q, want %q", got, values)
		}
	}
}

// stable checks that whatever parses means the same once written again.
func stable[T fmt.Stringer](t *testing.T, text string, parse func(string) (T, error)) {
	t.Helper()
	first, err := parse(text)
	if err != nil {
		return
	}
	if second, err := parse(first.String()); err != nil || !reflect.DeepEqual(first, second) {
		t.Fatalf("%q gave %#v, written as %q, which gave %#v, %v", text, first, first, second, err)
	}
}

func checkFields(t *testing.T, text string) {
	t.Helper()
	stable(t, text, ParseAddress)
	stable(t, text, ParseURI)
	stable(t, text, parseVia)
	stable(t, text, ParseToken)
	stable(t, text, ParseAuth)
}

func FuzzFields(f *testing.F) {
	m, _ := Parse(wire(tortured))
	for _, h := range m.Headers {
		f.Add(h.Value)
	}
	f.Add(m.URI)
	f.Add(`Digest nonce="a",nc=1`)
	f.Fuzz(func(t *testing.T, text string) {
		checkFields(t, text)
		SplitList(text)
		Params{{Name: "f", Value: text, Quoted: true}}.Feature("f")
		if u, err := ParseURI(text); err == nil && !u.Equal(u) {
			t.Errorf("%q differs from itself", text)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(wire(tortured))
	for _, c := range malformed {
		if len(c.data) < 1000 {
			f.Add(c.data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Parse(data)
		m.Summary()
		NewResponse(m, 400).Bytes()
		if err != nil {
			return
		}
		again, err := Parse(m.Bytes())
		if err != nil || !bytes.Equal(again.Bytes(), m.Bytes()) || !bytes.Equal(again.Body, m.Body) {
			t.Errorf("%q, written as %q, gave %q, %v", data, m.Bytes(), again.Bytes(), err)
		}
	})
}

func FuzzSplitter(f *testing.F) {
	f.Add(slices.Concat(wire(plainRequest), wire(tortured)), uint8(3))
	f.Fuzz(func(t *testing.T, stream []byte, piece uint8) {
		whole, errWhole := split(stream, len(stream)+1)
		pieces, errPieces := split(stream, int(piece)+1)
		if !slices.Equal(whole, pieces) || (errWhole == nil) != (errPieces == nil) {
			t.Errorf("whole: %q, %v\nin pieces: %q, %v", whole, errWhole, pieces, errPieces)
		}
	})
}
