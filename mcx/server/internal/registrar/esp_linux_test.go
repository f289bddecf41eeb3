package registrar

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"mcxbench/instruments/network"
	"mcxbench/instruments/testenv/guest"
	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
)

// stack is the handset's own network namespace, joined to the guest's by a veth pair.
type stack chan func()

func newStack(t *testing.T) stack {
	s := make(stack)
	t.Cleanup(func() { close(s) })
	go func() {
		runtime.LockOSThread() // and never unlocked, so the thread ends with its namespace
		check(unix.Unshare(unix.CLONE_NEWNET))
		for f := range s {
			f()
		}
	}()
	var thread int
	s.do(func() { thread = unix.Gettid() })
	check(netlink.LinkAdd(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "bench"}, PeerName: "ue", PeerNamespace: netlink.NsPid(thread)}))
	raise := func(name string, addresses ...string) {
		link := must(netlink.LinkByName(name))
		for _, text := range addresses {
			a := must(netlink.ParseAddr(text))
			a.Flags = unix.IFA_F_NODAD
			check(netlink.AddrAdd(link, a))
		}
		check(netlink.LinkSetUp(link))
	}
	raise("bench", "10.0.0.1/24", "fd00::1/64")
	s.do(func() { raise("ue", "10.0.0.2/24", "fd00::2/64") })
	return s
}

func (s stack) do(f func()) {
	done := make(chan struct{})
	s <- func() {
		defer close(done)
		f()
	}
	<-done
}

func (s stack) Listen(local netip.AddrPort) (l net.Listener, err error) {
	s.do(func() { l, err = network.Host{}.Listen(local) })
	return l, err
}

func (s stack) ListenPacket(local netip.AddrPort) (c net.PacketConn, err error) {
	s.do(func() { c, err = network.Host{}.ListenPacket(local) })
	return c, err
}

func (s stack) Dial(ctx context.Context, local netip.AddrPort, remote string) (c net.Conn, err error) {
	s.do(func() { c, err = network.Host{}.Dial(ctx, local, remote) })
	return c, err
}

func (s stack) install(a ipsec.Agreement) (remove func()) {
	var installed *ipsec.Associations
	s.do(func() { installed = must(ipsec.Install(a)) })
	return func() { s.do(func() { check(installed.Close()) }) }
}

func init() {
	// Keep the main thread for the main goroutine: /proc/net shows its namespace.
	runtime.LockOSThread()
}

func kernelHolds() int {
	return len(must(netlink.XfrmStateList(netlink.FAMILY_ALL))) + len(must(netlink.XfrmPolicyList(netlink.FAMILY_ALL)))
}

// droppedAsClear is the kernel's count of packets that lacked the ESP which a policy demands.
func droppedAsClear() (n int) {
	_, rest, _ := strings.Cut(string(must(os.ReadFile("/proc/net/xfrm_stat"))), "XfrmInTmplMismatch")
	must(fmt.Sscan(rest, &n))
	return n
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never came to pass that %s", what)
		}
	}
}

// TestRealESP changes XFRM, and so runs only in the guest.
func TestRealESP(t *testing.T) {
	if !guest.Inside() {
		guest.Run(t, guest.Options{})
		return
	}
	ue := newStack(t)
	start := func(t *testing.T, server, handsetAddr string, transport mcx.Transport) (*server, *handset, ipsec.Agreement) {
		c := withIPsec() // the same fixed ports each time, as from case to case
		c.Address, c.USIM = netip.MustParseAddrPort(server), usim(aka.Milenage)
		s := startServer(t, nil, c)
		h := newHandset(t, ue, handsetAddr, s, transport)
		h.offerIPsec(ipsec.DefaultSettings())
		a := h.protect(h.register())
		s.want(t, Challenged, 401, "")
		return s, h, a
	}
	for _, addresses := range [][2]string{{"10.0.0.1:5060", "10.0.0.2:0"}, {"[fd00::1]:5060", "[fd00::2]:0"}} {
		for _, transport := range []mcx.Transport{mcx.UDP, mcx.TCP, mcx.TCP} {
			t.Run(fmt.Sprint(addresses[0], " ", transport), func(t *testing.T) {
				s, h, a := start(t, addresses[0], addresses[1], transport)
				testThroughESP(t, s, h, ue, a)
			})
		}
	}

	t.Run("wrong key, then killed", func(t *testing.T) {
		s, h, a := start(t, "10.0.0.1:5060", "10.0.0.2:0", mcx.UDP)
		a.IK[0]++
		defer ue.install(a)()
		must(h.Send(t.Context(), sipmsg.NewRequest("REGISTER", "sip:mcx.example", impu, impu), h.flow))
		eventually(t, "the wrong key was named", func() bool { return strings.Contains(s.Unanswered(), "failed their integrity check") })
		before := kernelHolds()
		if check(ipsec.Sweep(s.Address.Addr())); before != 12 || kernelHolds() != 0 {
			t.Errorf("the kernel held %d entries, and after Sweep %d", before, kernelHolds())
		}
	})
}

func testThroughESP(t *testing.T, s *server, h *handset, ue stack, a ipsec.Agreement) {
	dropped := droppedAsClear()
	check(h.Ping(t.Context(), a.Pair().Flow(mcx.UDP)))
	eventually(t, "a clear packet to the protected port was dropped", func() bool { return droppedAsClear() > dropped })

	defer ue.install(a)()
	h.register("Subject", strings.Repeat("x", 8000)) // more than the link's MTU
	s.want(t, Registered, 200, "")
	h.subscribe()
	h.wantNotify(t, `event="registered"`)
	h.register("Expires", "0")
	s.want(t, Deregistered, 200, "")
	h.wantNotify(t, `event="unregistered"`)

	used := 0
	for _, state := range must(netlink.XfrmStateList(netlink.FAMILY_ALL)) {
		if state.Statistics.Packets >= 2 {
			used++
		}
	}
	if want := map[mcx.Transport]int{mcx.UDP: 2, mcx.TCP: 4}[h.flow.Transport]; used != want {
		t.Errorf("%d associations carried packets, want %d", used, want)
	}
	if check(s.Close()); kernelHolds() != 0 {
		t.Errorf("the kernel still holds %d entries", kernelHolds())
	}
}
