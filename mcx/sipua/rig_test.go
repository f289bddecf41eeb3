package sipua

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx/sipmsg"
)

var (
	serverAddr = netip.MustParseAddrPort("127.0.0.1:5060")
	clientAddr = netip.MustParseAddrPort("127.0.0.2:5070")
)

// side is an endpoint that keeps all that it taps and is handed.
type side struct {
	*Endpoint
	addr     netip.AddrPort
	requests chan *Request
	mu       sync.Mutex
	frames   []Frame
}

func newSide(t testing.TB, addr netip.AddrPort, options Options) *side {
	t.Helper()
	s := &side{requests: make(chan *Request, 1000)}
	if options.Handler == nil {
		options.Handler = func(r *Request) { s.requests <- r }
	}
	options.Tap = func(f Frame) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.frames = append(s.frames, f)
	}
	s.Endpoint = New(options)
	t.Cleanup(func() { s.Close() })
	s.addr = must(s.Listen(addr))
	return s
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func (s *side) tapped() []Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.frames)
}

// wantSent compares what has been sent, each as its time since the first frame and its status or method.
func (s *side) wantSent(t *testing.T, want string) {
	t.Helper()
	synctest.Wait()
	var got []string
	frames := s.tapped()
	for _, f := range frames {
		if !f.Inbound {
			got = append(got, fmt.Sprintf("%v=%s", f.At.Sub(frames[0].At), strings.Fields(f.Summary)[0]))
		}
	}
	if got := strings.Join(got, " "); got != want {
		t.Errorf("sent %s\nwant %s", got, want)
	}
}

// rig is a server, and raw sockets to try it from.
type rig struct {
	*side
	net *memnet.Network
	udp net.PacketConn
}

func inBubble(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		n := memnet.New()
		r := &rig{newSide(t, serverAddr, Options{Network: n}), n, must(n.ListenPacket(clientAddr))}
		defer r.udp.Close()
		test(t, r)
	})
}

func (r *rig) send(text string) {
	must(r.udp.WriteTo([]byte(text), net.UDPAddrFromAddrPort(serverAddr)))
	synctest.Wait()
}

func readDatagram(c net.PacketConn) (string, netip.AddrPort) {
	buf := make([]byte, maxDatagram)
	check(c.SetReadDeadline(time.Now().Add(time.Minute)))
	n, from, err := c.ReadFrom(buf)
	check(err)
	return string(buf[:n]), network.AddrPort(from)
}

func (r *rig) read() *sipmsg.Message {
	text, _ := readDatagram(r.udp)
	return must(sipmsg.Parse([]byte(text)))
}

// raw is a request from clientAddr. Pairs of strings after the branch replace parts of it.
func raw(method, branch string, changes ...string) string {
	return strings.NewReplacer(changes...).Replace(method + " sip:b@h SIP/2.0\r\n" +
		"Via: SIP/2.0/UDP 127.0.0.2:5070;branch=z9hG4bK" + branch + "\r\n" +
		"From: <sip:a@h>;tag=a\r\nTo: <sip:b@h>\r\nCall-ID: c\r\nCSeq: 1 " + method + "\r\n" +
		"Contact: <sip:a@127.0.0.2:5070>\r\nContent-Length: 0\r\n\r\n")
}

func request(method string) *sipmsg.Message {
	m := sipmsg.NewRequest(method, "sip:b@h", "sip:a@h", "sip:b@h")
	m.Add("Contact", "<sip:a@127.0.0.2>")
	return m
}
