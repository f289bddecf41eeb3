package sipmsg

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"mcxbench/instruments/testenv"
)

// wire turns a test's line ends into SIP's.
func wire(s string) []byte { return []byte(strings.ReplaceAll(s, "\n", "\r\n")) }

const plainRequest = `OPTIONS sip:b@h SIP/2.0
Via: SIP/2.0/UDP h;branch=z9hG4bK1
From: <sip:a@h>;tag=1
To: <sip:b@h>
Call-ID: c
CSeq: 1 OPTIONS
Content-Length: 4

body`

func changed(old, with string) []byte {
	if !strings.Contains(plainRequest, old) {
		panic("the request has no " + old)
	}
	return wire(strings.Replace(plainRequest, old, with, 1))
}

const tortured = "\n\nPUBLISH sip:mcptt;x=1?y/z@[2001:db8::9]:05060;lr;odd=%41 sip/2.0\n" +
	"tO\t :\n sip:psi@h ;  TAG = 7x\n" +
	"f: \"Crew \\\"7\\\", \\\\ <é>\"<sip:a@h>\n\t;\n tag\n =\n 9\n" +
	"V  : SIP / 2.0\n / udp\n [2001:db8::1] : 5070 ; rport ;branch = z9hG4bKx;received=2001:db8::2 ,\n  X/9/SCTP h.example.\n" +
	"i: a(b)<c>:\\\"/[]?{}@d\n" +
	"cseq: 0012\n  PUBLISH\n" +
	"m: Bob  the builder<sip:a,b@h>, sip:b@h;expires=1 , \"x,y\" <tel:+1-555>; x=\"a b\" ; expires = 5\n" +
	"O: poc-settings ; id = 3\n" +
	"a: *;+g.3gpp.mcptt;require\n" +
	"ACCEPT-CONTACT: * ; +g.3gpp.icsi-ref = \"urn%3aurn-7%3A3gpp-service.ims.icsi.mcptt , b\"\n" +
	"c: multipart / mixed ;boundary=\"a;b\"\n" +
	"k:\n" +
	"!odd.%name*_+`'~: ;;,\"\n" +
	"l:   0003\n\nabcdropped"

func TestTorturedRequest(t *testing.T) {
	data := wire(tortured)
	m, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	contacts, errContacts := m.Addresses("Contact")
	accepts, errAccepts := m.Tokens("Accept-Contact")
	event, errEvent := ParseToken(m.Get("Event"))
	media, errMedia := ParseToken(m.Get("content-type"))
	uri, errURI := ParseURI(m.URI)
	if err := errors.Join(errContacts, errAccepts, errEvent, errMedia, errURI); err != nil || len(contacts) != 3 || len(accepts) != 2 {
		t.Fatalf("got %d contacts, %d Accept-Contacts, %v", len(contacts), len(accepts), err)
	}
	for _, c := range [][2]string{
		{string(m.Raw), string(data)},
		{m.Headers[0].Name + m.Headers[1].Name, "tOf"},
		{uri.User + " " + uri.Host, "mcptt;x=1?y/z 2001:db8::9"},
		{m.To().String(), "<sip:psi@h>;TAG=7x"},
		{m.From().Display + m.From().Tag(), `Crew "7", \ <é>9`},
		{m.Via().String(), "SIP/2.0/UDP [2001:db8::1]:5070;rport;branch=z9hG4bKx;received=2001:db8::2"},
		{m.List("Via")[1], "X/9/SCTP h.example."},
		{m.CallID(), `a(b)<c>:\"/[]?{}@d`},
		{contacts[0].String(), `"Bob  the builder" <sip:a,b@h>`},
		{contacts[1].String(), "<sip:b@h>;expires=1"},
		{contacts[2].String(), `"x,y" <tel:+1-555>;x="a b";expires=5`},
		{event.String(), "poc-settings;id=3"},
		{media.Value + media.Params.Get("boundary"), "multipart/mixeda;b"},
		{strings.Join(accepts[1].Params.Feature("+G.3gpp.icsi-ref"), "|"), "urn:urn-7:3gpp-service.ims.icsi.mcptt|b"},
		{string(m.Body), "abc"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
	if n, _ := m.CSeq(); n != 12 || uri.Port != 5060 || !m.Has("Supported") || m.List("Supported") != nil {
		t.Errorf("got CSeq %d, port %d, Supported %q", n, uri.Port, m.All("Supported"))
	}
}

func TestValid(t *testing.T) {
	for name, data := range map[string][]byte{
		"no Content-Length":    changed("Content-Length: 4\n", ""),
		"Content-Length twice": changed("Content-Length: 4\n", "Content-Length: 4\nl: 04\n"),
		"unknown scheme":       changed("sip:b@h SIP", "soap.beep://h:9/a?b SIP"),
		"URN in To":            changed("<sip:b@h>", "urn:service:sos"),
		"escaped NUL":          changed("<sip:b@h>", "\"a\\\x00\\\x7f\" <sip:%00@h>"),
		"empty display name":   changed("<sip:b@h>", `""<sip:b@h>`),
		"empty password":       changed("<sip:b@h>", "<sip:b:@h?a=&b=c>"),
		"no branch":            changed(";branch=z9hG4bK1", ""),
		"blank folded line":    changed("Call-ID: c", "Call-ID:\n \n c\n\t"),
		"odd method":           wire(strings.ReplaceAll(plainRequest, "OPTIONS", "!do-%41.it~")),
		"largest CSeq":         changed("1 OPTIONS", "4294967295\tOPTIONS"),
		"long header":          changed("Call-ID", "Subject: "+strings.Repeat("x", 60000)+"\nCall-ID"),
		"empty reason":         changed("OPTIONS sip:b@h SIP/2.0", "SIP/2.0 200 "),
		"UTF-8 reason":         changed("OPTIONS sip:b@h SIP/2.0", "SIP/2.0 699 très  mal %41"),
	} {
		if m, err := Parse(data); err != nil || string(m.Body) != "body" {
			t.Errorf("%s: got body %q and %v", name, m.Body, err)
		}
	}
}

var malformed = []struct {
	data   []byte
	status int
	want   string
}{
	{nil, 400, "start line (line 1, byte 0)"},
	{changed("OPTIONS sip", "OPTIONS  sip"), 400, "one space"},
	{changed("SIP/2.0\n", "SIP/2.0 \n"), 400, "one space"},
	{changed("SIP/2.0\n", "SIP/3.0\n"), 505, `"SIP/3.0"`},
	{changed("sip:b@h SIP", "<sip:b@h> SIP"), 400, "Request-URI"},
	{changed("sip:b@h SIP", "sip:b%4@h SIP"), 400, "offset 5"},
	{changed("OPTIONS sip:b@h SIP/2.0", "SIP/2.0 0200 OK"), 400, `"0200"`},
	{changed("UDP h;", "UDP h:65536;"), 400, "Via (line 2, byte 25)"},
	{changed("SIP/2.0/UDP", "SIP/2.0"), 400, "Via"},
	{changed("z9hG4bK1", "z9hG4bK1;;"), 400, "no name"},
	{changed("<sip:a@h>", `"Al <sip:a@h>`), 400, "no closing quote"},
	{changed("<sip:a@h>", "< sip:a@h >"), 400, "From (line 3"},
	{changed("<sip:a@h>", "Smith, Al <sip:a@h>"), 400, "From"},
	{changed("<sip:a@h>", "<sip:a@[::1>"), 400, "IPv6"},
	{changed("tag=1", "tag="), 400, "want a value"},
	{changed("To: <sip:b@h>\n", ""), 400, "To: missing"},
	{changed("Call-ID: c", "Call-ID: c\ni: d"), 400, "Call-ID (line 6"},
	{changed("Call-ID: c", "Call-ID: c d"), 400, "not a word"},
	{changed("Call-ID: c", "Call-ID: c\nno colon"), 400, `"no colon"`},
	{changed("Call-ID: c", "Call-ID: c\ns: a\rb"), 400, "CR without LF"},
	{changed("1 OPTIONS", "4294967296 OPTIONS"), 400, "32-bit"},
	{changed("1 OPTIONS", "1 INVITE"), 400, `"INVITE"`},
	{changed(": 4", ": 5"), 400, "says 5, but the body has 4"},
	{changed(": 4", ": -4"), 400, `"-4"`},
	{changed(": 4", ": 4\nl: 3"), 400, "both 4 and 3"},
	{changed(": 4", ": 99999999999"), 513, "limit"},
	{changed("\nbody", ""), 400, "ends before the empty line"},
	{[]byte(plainRequest), 400, "LF alone"},
	{changed("Call-ID", strings.Repeat("s: x\n", MaxHeaders)+"Call-ID"), 513, "limit of 1000"},
	{changed("Call-ID", "s: "+strings.Repeat("x\n ", MaxSize/3)+"\nCall-ID"), 513, "limit"},
}

func TestMalformed(t *testing.T) {
	for _, c := range malformed {
		m, err := Parse(c.data)
		fault, ok := errors.AsType[*Error](err)
		if m == nil || !ok || fault.Status != c.status || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.200q: got %v, want %d with %q", c.data, err, c.status, c.want)
		}
	}
}

func TestCompactNames(t *testing.T) {
	for _, pair := range strings.Fields("a=Accept-Contact b=Referred-By c=Content-Type d=Request-Disposition " +
		"e=Content-Encoding j=Reject-Contact K=Supported m=Contact o=Event R=Refer-To s=Subject u=Allow-Events x=Session-Expires") {
		letter, long, _ := strings.Cut(pair, "=")
		m, err := Parse(changed("Call-ID", letter+":v\nCall-ID"))
		if err != nil || m.Get(long) != "v" {
			t.Errorf("%s: got %q, %v", pair, m.Get(long), err)
		}
	}
	m, _ := Parse(wire(plainRequest))
	if got := string(m.Compact().Bytes()); !strings.Contains(got, "\r\ni: c\r\nCSeq: 1 OPTIONS\r\nl: 4\r\n\r\n") {
		t.Errorf("compact form: %q", got)
	}
}

func TestBuild(t *testing.T) {
	req := NewRequest("INVITE", "sip:b@h", "sip:a@h", "sip:b@h")
	req.Add("Via", "SIP/2.0/UDP a;branch=z9hG4bK1")
	req.Add("v", "SIP/2.0/UDP b;branch=z9hG4bK2")
	req.Add("Record-Route", "<sip:p;lr>")
	req.Add("Subject", "a\r\nInjected: 1")
	req.Add("Content-Length", "99")
	req.SetBody("text/plain", []byte("hi"))
	got, err := Parse(req.Bytes())
	if err != nil || got.Has("Injected") || string(got.Body) != "hi" || got.From().Tag() == "" {
		t.Fatalf("got %q, %v", req.Bytes(), err)
	}
	res, err := Parse(NewResponse(got, 180).Bytes())
	if err != nil || res.Summary() != "180 Ringing (INVITE)" || !slices.Equal(res.List("Via"), req.List("Via")) || !res.Has("Record-Route") {
		t.Errorf("got %q, %v", res.Raw, err)
	}
	if NewResponse(got, 486).Has("Record-Route") {
		t.Error("a refusal has Record-Route")
	}
}

func TestMCOPInvite(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "vectors/mcop/mcop-group-invite.sip"))
	if err != nil {
		t.Fatal(err)
	}
	m, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	contacts, _ := m.Addresses("Contact")
	if len(m.Body) != 1295 || len(contacts) != 1 || !contacts[0].Params.HasFeature("+g.3gpp.mcptt", "") ||
		!contacts[0].Params.HasFeature("+g.3gpp.icsi-ref", "urn:urn-7:3gpp-service.ims.icsi.mcptt") {
		t.Errorf("got %d bytes of body and contacts %v", len(m.Body), contacts)
	}
	if !bytes.Equal(m.Bytes(), data) {
		t.Errorf("written again, it differs:\n%s", m.Bytes())
	}
}

func TestMCOPCapture(t *testing.T) {
	f, err := os.Open(testenv.Shared(t, "vectors/mcop/mcop-register-groupcall-floor.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	capture, err := pcapgo.NewReader(f)
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for packet := range gopacket.NewPacketSource(capture, capture.LinkType()).Packets() {
		layer := packet.TransportLayer()
		if layer == nil || !bytes.Contains(layer.LayerPayload(), []byte("SIP/2.0")) {
			continue
		}
		m, err := Parse(layer.LayerPayload())
		if err != nil {
			t.Errorf("%v in\n%s", err, m.Raw)
		}
		seen[m.Method] = true
		for _, value := range slices.Concat(m.All("Authorization"), m.All("WWW-Authenticate")) {
			if a, err := ParseAuth(value); err != nil || !a.Params.Has("nonce") {
				t.Errorf("%s: got %v, %v", value, a, err)
			}
		}
	}
	if !seen["REGISTER"] || !seen["INVITE"] || !seen[""] {
		t.Errorf("the capture gave only %v", seen)
	}
}

func BenchmarkParse(b *testing.B) {
	data := wire(tortured)
	for b.Loop() {
		if _, err := Parse(data); err != nil {
			b.Fatal(err)
		}
	}
}
