package body_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/body"
	"mcxbench/mcx/internal/xmltest"
)

func TestMain(m *testing.M) { xmltest.Seeded(m) }

func TestMCOPInvite(t *testing.T) {
	message, err := os.ReadFile(testenv.Shared(t, "vectors/mcop/mcop-group-invite.sip"))
	if err != nil {
		t.Fatal(err)
	}
	head, data, _ := bytes.Cut(message, []byte("\r\n\r\n"))
	parts, err := body.Split(string(regexp.MustCompile(`Content-Type: (.*)\r`).FindSubmatch(head)[1]), data)
	if err != nil || len(parts) != 2 {
		t.Fatalf("got %d parts, %v", len(parts), err)
	}
	if sdp := string(parts[0].Data); parts[0].Type != body.TypeSDP || !strings.HasPrefix(sdp, "v=0\r\n") || !strings.HasSuffix(sdp, "mc_priority=5\r\n") {
		t.Errorf("%s: %q", parts[0].Type, sdp)
	}
	part, _ := body.Find(parts, body.TypeInfo)
	got, err := body.ParseInfo(part.Data)
	want := body.Info{SessionType: new("prearranged"), RequestURI: new("sip:group-a@example.org"), ClientID: new(""), Alert: new(false)}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %s, %v", got.Part().Data, err)
	}
}

const mixed = "multipart/mixed;boundary=b"

var splitSamples = []struct{ name, contentType, data, want string }{
	{"empty", "", "", ""},
	{"single", "Application / SDP ; x=1", "v=0\r\n", `application/sdp "x=1" "" [] "v=0\r\n";`},
	{"preamble, padding, epilogue", mixed, "pre\r\n--b \t\r\nc: a/b\r\n\r\nx\r\n--b-- \r\npost\r\n--b\r\n", `a/b "" "" [] "x";`},
	{"no header, no content", mixed, "--b\r\n\r\nx\r\n--b\r\nContent-Type: a/b\r\n\r\n--b\r\n\r\n--b--",
		`text/plain "" "" [] "x";a/b "" "" [] "";text/plain "" "" [] "";`},
	{"quotes and comments", `Multipart/Mixed (a (b) "c); x="boundary=y;"; BOUNDARY = "a (b)\=c"`, "--a (b)=c\r\n\r\nx\r\n--a (b)=c--", `text/plain "" "" [] "x";`},
	{"unquoted specials", "multipart/mixed;boundary=--=_a/b", "----=_a/b\r\n\r\nx\r\n----=_a/b--", `text/plain "" "" [] "x";`},
	{"folded fields", mixed, "--b\r\ncontent-type : a/b;\r\n q=1\r\nContent-Id: (c) <i@h>\r\nZ: 1\r\nA:\r\n\t2\r\n\r\nx\r\n--b--", `a/b "q=1" "i@h" [{Z 1} {A 2}] "x";`},
	{"near boundaries", mixed, "--b\r\n\r\n--bc\r\n --b\r\n\x00\n\r\n\r\n--b--", `text/plain "" "" [] "--bc\r\n --b\r\n\x00\n\r\n";`},
	{"bare LF", mixed, "--b\nContent-Type: a/b\n\nx\n\n--b--\n", `a/b "" "" [] "x\n";`},
	{"nested", mixed, "--b\r\nContent-Type: multipart/related;boundary=bb\r\n\r\n--bb\r\n\r\n1\r\n--bb--\r\n--b\r\n\r\n2\r\n--b--",
		`text/plain "" "" [] "1";text/plain "" "" [] "2";`},
	{"transfer encodings", mixed, "--b\r\nContent-Transfer-Encoding: BASE64\r\n\r\neH\r\ng=\r\n--b\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n=3D=\r\ny\r\n--b--",
		`text/plain "" "" [] "xx";text/plain "" "" [] "=y";`},
}

func describe(parts []body.Part) (s string) {
	for _, p := range parts {
		s += fmt.Sprintf("%s %q %q %v %q;", p.Type, p.Params, p.ID, p.Header, p.Data)
	}
	return s
}

func TestSplit(t *testing.T) {
	for _, c := range splitSamples {
		if parts, err := body.Split(c.contentType, []byte(c.data)); err != nil || describe(parts) != c.want {
			t.Errorf("%s: got %s, %v\nwant %s", c.name, describe(parts), err, c.want)
		}
	}
}

func TestSplitRefusals(t *testing.T) {
	deep := "\r\nx"
	for i := range body.MaxNesting {
		deep = fmt.Sprintf("Content-Type: multipart/mixed;boundary=%d\r\n\r\n--%[1]d\r\n%s\r\n--%[1]d--", i, deep)
	}
	one := func(part string) string { return "--b\r\n" + part + "\r\n--b--" }
	for _, c := range []struct{ contentType, data, want string }{
		{"", "x", "not a media type"},
		{"multipart/mixed", "x", "no boundary"},
		{mixed, "x", `no line "--b"`},
		{mixed, "--b\r\n\r\ncut short", "no closing line"},
		{mixed, "--b--", "no parts"},
		{mixed, one("v=0\r\n"), `part 1: "v=0" is not a header field`},
		{mixed, one("Content-ID: <a>\r\nContent-ID: <b>\r\n"), "repeated"},
		{mixed, one("Content-Transfer-Encoding: base64\r\n\r\n!"), "not in base64"},
		{mixed, one(deep), "limit"},
		{mixed, one(strings.Repeat("A: b\r\n", body.MaxHeaderBytes)), "limit"},
		{mixed, strings.Repeat("--b\r\n\r\n", body.MaxParts+1) + "--b--", "limit"},
		{"a/b", strings.Repeat("x", body.MaxBytes+1), "limit"},
	} {
		_, err := body.Split(c.contentType, []byte(c.data))
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, body.ErrLimit) != (c.want == "limit") {
			t.Errorf("%.40q: got %v, want an error with %q", c.data, err, c.want)
		}
	}
}

func TestJoinRoundTrip(t *testing.T) {
	pieces := rapid.SliceOfN(rapid.SampledFrom([]string{"x", "\r", "\n", "\r\n", "--", "--mcx-boundary", "\x00\xff"}), 1, 8)
	rapid.Check(t, func(t *rapid.T) {
		parts := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) body.Part {
			return body.Part{
				Type:   rapid.SampledFrom([]string{body.TypeSDP, body.TypeInfo}).Draw(t, "type"),
				Params: rapid.SampledFrom([]string{"", `charset="UTF-8"`}).Draw(t, "params"),
				ID:     rapid.SampledFrom([]string{"", "a@b"}).Draw(t, "id"),
				Header: rapid.SampledFrom([][]body.Header{nil, {{"Content-Disposition", "render"}}}).Draw(t, "header"),
				Data:   []byte(strings.Join(pieces.Draw(t, "data"), "")),
			}
		}), 0, 4).Draw(t, "parts")
		contentType, data := body.Join(parts)
		if back, err := body.Split(contentType, data); err != nil || describe(back) != describe(parts) {
			t.Fatalf("got %s, %v", describe(back), err)
		}
		if _, params, _ := mime.ParseMediaType(contentType); params["boundary"] != "" {
			stock := multipart.NewReader(bytes.NewReader(data), params["boundary"])
			for _, want := range parts {
				p, err := stock.NextRawPart()
				if err != nil {
					t.Fatal(err)
				}
				if got, err := io.ReadAll(p); err != nil || !bytes.Equal(got, want.Data) || p.Header.Get("Content-Disposition") != want.Get("content-disposition") {
					t.Fatalf("mime/multipart read %q, %v", got, err)
				}
			}
		}
	})
}

func FuzzSplit(f *testing.F) {
	for _, c := range splitSamples {
		f.Add(c.contentType, []byte(c.data))
	}
	f.Fuzz(func(t *testing.T, contentType string, data []byte) {
		parts, err := body.Split(contentType, data)
		if err != nil || len(parts) < 2 {
			return
		}
		back, err := body.Split(body.Join(parts))
		if err != nil || len(back) != len(parts) {
			t.Fatalf("%s came back as %s, %v", describe(parts), describe(back), err)
		}
		for i, p := range parts {
			if back[i].Type != p.Type || !bytes.Equal(back[i].Data, p.Data) {
				t.Fatalf("%s came back as %s", describe(parts), describe(back))
			}
		}
	})
}
