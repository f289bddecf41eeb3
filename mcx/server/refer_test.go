package server

import (
	"net/url"
	"slices"
	"strings"
	"testing"

	"mcxbench/mcx/body"
)

func escaped(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

func TestReferredRequest(t *testing.T) {
	const multipart = "--b 1\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n" +
		"--b 1\r\nContent-Type: application/vnd.3gpp.mcptt-info\r\n\r\n<a>1+1</a>\r\n--b 1--\r\n"
	for name, test := range map[string]struct {
		fields string
		types  []string
	}{
		"with a type":    {"Content-Type=" + escaped(`multipart/mixed;boundary="b 1"`) + "&body=" + escaped(multipart), []string{body.TypeSDP, body.TypeInfo}},
		"with none":      {"BODY=" + escaped(multipart), []string{body.TypeSDP, body.TypeInfo}},
		"XML on its own": {"body=%3Ca%3E1+1%3C/a%3E", []string{body.TypeInfo}},
	} {
		req, err := referredRequest("sip:group@mcx.example?Accept-Contact=*%3B+g.3gpp.mcptt&" + test.fields)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if req.URI != "sip:group@mcx.example" || req.Get("Accept-Contact") != "*;+g.3gpp.mcptt" {
			t.Errorf("%s: got %s with Accept-Contact %q", name, req.URI, req.Get("Accept-Contact"))
		}
		parts, err := body.Split(req.Get("Content-Type"), req.Body)
		var types []string
		for _, p := range parts {
			types = append(types, p.Type)
		}
		if err != nil || !slices.Equal(types, test.types) || string(parts[len(parts)-1].Data) != "<a>1+1</a>" {
			t.Errorf("%s: got the parts %q (%v), want the types %q", name, parts, err, test.types)
		}
	}
	if _, err := referredRequest("sip:group@mcx.example?body=%zz"); err == nil {
		t.Error("a broken escape was taken")
	}
}

func FuzzReferredRequest(f *testing.F) {
	f.Add("sip:a@b?body=--x", "a&b=c%")
	f.Fuzz(func(t *testing.T, uri, value string) {
		_, _ = referredRequest(uri)
		req, err := referredRequest("sip:a@b?Subject=" + escaped(value))
		if err != nil || len(req.Headers) != 1 || req.Headers[0].Value != value {
			t.Errorf("%q came back as %v (%v)", value, req, err)
		}
	})
}
