package web

import (
	"bufio"
	"bytes"
	"io"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"time"

	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/provision"
	"mcxbench/mcx/xmltree"
)

func randomText(rng *rand.Rand) string {
	alphabet, s := []rune("ab1 &=%+;/?:@<\"'é"), "x"
	for range rng.IntN(12) {
		s += string(alphabet[rng.IntN(len(alphabet))])
	}
	return s + "x"
}

// What net/http's client writes, we read back, one request after another on one stream.
func TestRequestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var stream bytes.Buffer
	in := bufio.NewReader(&stream)
	for range 500 {
		form, path, value := url.Values{}, "/"+url.PathEscape(randomText(rng)), randomText(rng)
		for range rng.IntN(5) {
			form.Add(randomText(rng), randomText(rng))
		}
		sent := must(http.NewRequest("POST", "https://h"+path+"?"+form.Encode(), strings.NewReader(form.Encode())))
		sent.Header.Set("X-Value", value)
		if rng.IntN(2) == 0 {
			sent.TransferEncoding = []string{"chunked"}
		}
		must(0, []func(io.Writer) error{sent.Write, sent.WriteProxy}[rng.IntN(2)](&stream))
		got := must(readRequest(in, nil))
		back, ok := parseForm(string(got.body))
		if !ok || !reflect.DeepEqual(back, form) || got.path != path || got.Header.Get("X-Value") != value {
			t.Fatalf("got %s with %v, want %s with %v", got.path, back, path, form)
		}
	}
}

func TestSelectorRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		root, value := xmltree.New("urn:a", "group"), randomText(rng)
		root.AddNS("urn:b", "e").SetAttr("id", "other")
		root.AddNS("urn:b", "e").SetAttr("id", value).SetText("found")
		file := document.File{Selector: document.GroupPath("sip:" + randomText(rng) + "@h"), Data: root.Bytes()}
		s := &Server{}
		s.SetDocuments(file)
		file.Node = `group/b:e[@id="` + strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;").Replace(value) + `"]?xmlns(b=urn:b)`
		if got, err := s.Lookup(file.String(), ids.UserA); err != nil || got[0].Group != file.Group || got[0].Element.Text() != "found" {
			t.Fatalf("%s: got %+v, %v", file.String(), got, err)
		}
	}
}

// FuzzRequest takes a request through every service.
func FuzzRequest(f *testing.F) {
	cfg := Config{
		Endpoints: provision.Endpoints{Address: netip.MustParseAddr("127.0.0.1"), HTTPSPort: 443},
		Store:     store, Identities: ids, Settings: provision.DefaultSettings(), Now: time.Now,
	}
	cfg.Settings.TokenAlgorithm = keystore.ES256
	s := &Server{cfg: cfg, mask: masker{password, "password"}}
	s.SetDocuments(documents(document.Options{})...)
	token := must(s.issue(claims{MCPTTID: ids.UserA})).AccessToken
	for _, seed := range []string{
		"GET /idms/auth?response_type=code&client_id=mcptt-client&redirect_uri=a:b&code_challenge=c HTTP/1.1\r\nHost: h\r\n\r\n",
		"POST /idms/login HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n11\r\nuser=a&password=b\r\n0\r\n\r\n",
		"POST /idms/token HTTP/1.1\r\nContent-Length: 36\r\n\r\ngrant_type=authorization_code&code=1",
		"POST /keymanagement/identity/v1/keyprov/a/0000000000000000 HTTP/1.1\r\nContent-Length: 4\r\n\r\n<a/>",
		"GET https://u:p@h/" + keysPath + " HTTP/1.1\r\nIf-None-Match: *\r\nA: b\r\n c\r\n\r\n",
		"CONNECT 127.0.0.1:443 HTTP/1.0\r\n\r\n",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		req, err := readRequest(bufio.NewReader(bytes.NewReader(data)), func() {})
		if err != nil {
			return
		}
		if req.Header.Get("Authorization") == "" {
			req.Header.Set("Authorization", "Bearer "+token)
		}
		x := &exchange{req: req, header: http.Header{}, secure: true, Event: Event{Proxied: true}}
		s.route(x)
		if x.Err != nil {
			t.Error(x.Err)
		}
		if shown := s.mask.request(req, x.Kind == Login); wellFormed(shown) != nil {
			t.Errorf("%q: %v", shown, wellFormed(shown))
		}
		res, err := http.ReadResponse(bufio.NewReader(bytes.NewReader(x.response(time.Now()))), req.Request)
		if err != nil || res.StatusCode != x.Status {
			t.Fatalf("%q: %v", x.response(time.Now()), err)
		}
		res.Body.Close()
	})
}
