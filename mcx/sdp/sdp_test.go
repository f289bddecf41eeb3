package sdp_test

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/sdp"
)

func parse(t *testing.T, text string) *sdp.Session {
	t.Helper()
	s, err := sdp.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// equal returns a function that compares a call's results with want.
func equal[T any](t *testing.T, want T) func(T, error) {
	return func(got T, err error) {
		t.Helper()
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestMCOPOffer(t *testing.T) {
	invite, err := os.ReadFile(testenv.Shared(t, "vectors/mcop/mcop-group-invite.sip"))
	if err != nil {
		t.Fatal(err)
	}
	offer, _, _ := bytes.Cut(invite[bytes.Index(invite, []byte("v=0")):], []byte("\r\n--"))
	s := parse(t, string(offer))
	equal(t, sdp.Origin{Username: "organization", SessionID: "1983", Version: "678901", Address: "IN IP4 127.0.0.2"})(s.Origin())
	equal(t, netip.MustParseAddrPort("127.0.0.2:19722"))(s.Address(s.Audio()))
	equal(t, netip.MustParseAddrPort("127.0.0.2:19723"))(s.RTCPAddress(s.Audio()))
	equal(t, netip.MustParseAddrPort("127.0.0.2:16522"))(s.Address(s.FloorControl()))
	equal(t, sdp.FloorParams{Priority: new(uint8(5))})(s.FloorControl().FloorParams())
	equal(t, []sdp.Codec{
		{PayloadType: 8, Name: "PCMA", ClockRate: 8000, Channels: 1},
		{PayloadType: 0, Name: "PCMU", ClockRate: 8000, Channels: 1},
		{PayloadType: 9, Name: "G722", ClockRate: 8000, Channels: 1},
		{PayloadType: 101, Name: "telephone-event", ClockRate: 8000, Channels: 1, Params: "0-16"},
	})(s.Audio().Codecs())
	if got := s.Marshal(); !bytes.Equal(got, offer) {
		t.Errorf("written again as\n%s", got)
	}
}

func TestBuild(t *testing.T) {
	s := sdp.New(netip.MustParseAddr("2001:db8::1"), 7, 8, "AS:38")
	audio := s.AddMedia("audio", 4000, "RTP/SAVP")
	audio.Add('i', "speech")
	audio.AddCodec(sdp.Codec{PayloadType: 99, Name: "AMR-WB", ClockRate: 16000, Channels: 1, Params: "max-red=0"})
	audio.AddMIKEY([]byte{1, 26})
	s.AddFloorControl(4002).AddFloorParams(sdp.FloorParams{Queueing: true, Priority: new(uint8(3)), Granted: true})
	want := `v=0
o=- 7 8 IN IP6 2001:db8::1
s=-
c=IN IP6 2001:db8::1
b=AS:38
t=0 0
m=audio 4000 RTP/SAVP 99
i=speech
a=rtpmap:99 AMR-WB/16000/1
a=fmtp:99 max-red=0
a=key-mgmt:mikey ARo=
m=application 4002 udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=3;mc_granted
`
	equal(t, strings.ReplaceAll(want, "\n", "\r\n"))(string(s.Marshal()), nil)
}

const loose = `v=0
c=IN IP4 192.0.2.1
a=recvonly
a=key-mgmt:mikey ARo

m=audio  4000/2 RTP/SAVP 9 99
c=IN IP4 233.252.0.1/127
a=RTPMAP: 99 amr-wb/16000
a=fmtp:99 max-red=0; Octet-Align=1
a=rtcp:5001 IN IP6 2001:DB8::2
a=sendonly
m=application 4002 UDP mcptt
a=fmtp:MCPTT mc_queueing; mc_priority = 0 ;x=1 MC_IMPLICIT_REQUEST;`

func TestLooseSpelling(t *testing.T) {
	s := parse(t, loose)
	audio, control := s.Audio(), s.FloorControl()
	equal(t, netip.MustParseAddrPort("233.252.0.1:4000"))(s.Address(audio))
	equal(t, netip.MustParseAddrPort("[2001:db8::2]:5001"))(s.RTCPAddress(audio))
	equal(t, netip.MustParseAddrPort("192.0.2.1:4002"))(s.Address(control))
	equal(t, sdp.SendOnly)(s.Direction(audio), nil)
	equal(t, sdp.RecvOnly)(s.Direction(control), nil)
	equal(t, []byte{1, 26})(s.MIKEY(audio))
	equal(t, sdp.FloorParams{Queueing: true, Priority: new(uint8(0)), ImplicitRequest: true, Unknown: []string{"x=1"}})(control.FloorParams())
	codecs, err := audio.Codecs()
	if err != nil || len(codecs) != 1 {
		t.Fatalf("got %v, %v; want one codec", codecs, err)
	}
	if got, _ := codecs[0].Param("octet-align"); got != "1" {
		t.Errorf("octet-align: got %q, want 1", got)
	}
}

// readAll runs every reader over a description and returns the first error.
func readAll(text string) error {
	s, err := sdp.Parse([]byte(text))
	if err != nil {
		return err
	}
	var errs []error
	for _, m := range s.Media {
		_, a := s.RTCPAddress(m)
		_, b := s.MIKEY(m)
		_, c := m.FloorParams()
		_, d := m.Codecs()
		errs = append(errs, a, b, c, d)
	}
	_, err = s.Origin()
	for _, err := range append(errs, err) {
		if err != nil {
			return err
		}
	}
	return nil
}

func TestRefusals(t *testing.T) {
	const audio = "v=0\nc=IN IP4 192.0.2.1\nm=audio 4000 RTP/AVP 99\n"
	for _, c := range []struct{ text, want string }{
		{"", "no lines"},
		{"s=-", `line 1: got "s=-", want "v=0"`},
		{"v=0\n\nhello", `line 3: got "hello"`},
		{"v=0\nm=audio 65536 RTP/AVP 0", `line 2: m= port: got "65536"`},
		{"v=0\nm=audio 1/0 RTP/AVP 0", "number of ports"},
		{"v=0\nm=audio", "want media, port"},
		{"v=0\nm=audio 4000 RTP/AVP 0", "no c= line"},
		{"v=0\nm=audio 4000 RTP/AVP 0\nc=IN IP4 ::1", `c= line: got "IN IP4 ::1"`},
		{"v=0\nm=audio 65535 RTP/AVP 0\nc=IN IP6 ::1", "none for RTCP"},
		{"v=0\nm=audio 4000 RTP/AVP 128\nc=IN IP6 ::1", `payload type: got "128"`},
		{"v=0\no=- one 2 IN IP4 192.0.2.1", "o= line"},
		{audio + "a=rtcp:x", `a=rtcp port: got "x"`},
		{audio + "a=rtpmap:99 AMR-WB", `a=rtpmap:99: got "AMR-WB"`},
		{audio + "a=key-mgmt:mikey AR*o", "byte 2"},
		{audio + "a=fmtp:MCPTT mc_priority=256", `mc_priority: got "256"`},
		{"v=0\n" + strings.Repeat("a=x\n", 5000), "limit of 4096 lines"},
		{"v=0\ns=" + strings.Repeat("x", 1<<20), "over the limit"},
	} {
		if err := readAll(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want an error with %q", c.text, err, c.want)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(4566, 1))
	flip := func() bool { return r.IntN(2) == 0 }
	for range 500 {
		addr := netip.AddrFrom4([4]byte{192, 0, 2, byte(r.Uint32())})
		if flip() {
			addr = netip.AddrFrom16([16]byte{0x20, 1, 0xd, 0xb8, 9: byte(r.Uint32()), 15: byte(r.Uint32())})
		}
		port := uint16(r.Uint32())
		codec := sdp.Codec{PayloadType: uint8(r.IntN(128)), Name: "AMR-WB", ClockRate: 1 + r.IntN(48000), Channels: r.IntN(3)}
		params := sdp.FloorParams{Queueing: flip(), Granted: flip(), ImplicitRequest: flip()}
		if flip() {
			params.Priority, codec.Params = new(uint8(r.Uint32())), "octet-align=1; max-red=0"
		}
		if flip() {
			params.SSRC = new(r.Uint32())
		}
		built := sdp.New(addr, r.Uint64(), r.Uint64())
		built.AddMedia("audio", port, "RTP/AVP").AddCodec(codec)
		built.AddFloorControl(port).AddFloorParams(params)

		s := parse(t, string(built.Marshal()))
		equal(t, built)(s, nil)
		equal(t, netip.AddrPortFrom(addr, port))(s.Address(s.Audio()))
		equal(t, []sdp.Codec{codec})(s.Audio().Codecs())
		equal(t, params)(s.FloorControl().FloorParams())
	}
}

func FuzzParse(f *testing.F) {
	f.Add(loose)
	f.Fuzz(func(t *testing.T, text string) {
		_ = readAll(text) // Any error will do, but no panic.
		if s, err := sdp.Parse([]byte(text)); err == nil && len(text) < 100<<10 {
			equal(t, s)(sdp.Parse(s.Marshal()))
		}
	})
}
