package handset

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"mcxbench/instruments/network"
	"mcxbench/instruments/testenv/guest"
)

// farStack is a second network stack, reached through the one thread that lives in it.
type farStack chan func()

func (s farStack) do(f func()) {
	done := make(chan struct{})
	s <- func() { defer close(done); f() }
	<-done
}

func (s farStack) Listen(local netip.AddrPort) (l net.Listener, err error) {
	s.do(func() { l, err = network.Host{}.Listen(local) })
	return l, err
}

func (s farStack) ListenPacket(local netip.AddrPort) (c net.PacketConn, err error) {
	s.do(func() { c, err = network.Host{}.ListenPacket(local) })
	return c, err
}

func (s farStack) Dial(ctx context.Context, local netip.AddrPort, remote string) (c net.Conn, err error) {
	s.do(func() { c, err = network.Host{}.Dial(ctx, local, remote) })
	return c, err
}

// moveCoreAway puts the scripted network at the far end of a veth pair, on subnet n.
func moveCoreAway(l *lab, n int) {
	here := must(os.Open("/proc/thread-self/ns/net"))
	defer here.Close()
	far := make(farStack)
	l.t.Cleanup(func() { close(far) })
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends with this goroutine
		l.check(unix.Unshare(unix.CLONE_NEWNET))
		for f := range far {
			f()
		}
	}()
	up := func(name string, host int) netip.Addr {
		link, prefix := must(netlink.LinkByName(name)), fmt.Sprintf("10.0.%d.%d/24", n, host)
		l.check(netlink.AddrAdd(link, must(netlink.ParseAddr(prefix))))
		l.check(netlink.LinkSetUp(link))
		return netip.MustParsePrefix(prefix).Addr()
	}
	near := fmt.Sprint("ue", n)
	far.do(func() {
		veth := netlink.NewVeth(netlink.LinkAttrs{Name: "core", TxQLen: -1})
		veth.PeerName, veth.PeerNamespace = near, netlink.NsFd(here.Fd())
		l.check(netlink.LinkAdd(veth))
		l.config.PCSCF = netip.AddrPortFrom(up("core", 1), 5060)
	})
	l.config.Address, l.config.Network = up(near, 2), network.Host{}
	l.network, l.inNetwork = far, far.do
}

func TestRegistrationThroughESP(t *testing.T) {
	if !guest.Inside() {
		guest.Run(t, guest.Options{})
		return
	}
	for n, transport := range [][]string{nil, {overTCP}} {
		t.Run(fmt.Sprint(transport), func(t *testing.T) {
			l := newLab(t, func(l *lab) {
				moveCoreAway(l, n)
				l.config.IPsec, l.config.Variations = true, append(transport, sqnAhead, authoriseByRegister)
			})
			l.core.set(script{challengeEach: true}) // so that service authorisation brings a second set of associations
			l.signIn()
			var lines []string
			for deadline := time.Now().Add(time.Minute); !slices.Contains(lines, "SUBSCRIBE at mcptt-server to aliases"); time.Sleep(20 * time.Millisecond) {
				if lines = append(lines, l.take()...); time.Now().After(deadline) {
					t.Fatalf("start-up did not end: %q", lines)
				}
			}
			expect(t, difference(lines, startUp()),
				"+REGISTER with auts", "+protected true, verified true",
				"+REGISTER to be challenged", "+REGISTER for 600000 with token", "+protected true, verified true",
				"+PUBLISH settings automatic for 4294967295", "-PUBLISH settings automatic for 4294967295 with token")

			var packets uint64
			states := must(netlink.XfrmStateList(netlink.FAMILY_ALL))
			for _, state := range states {
				packets += state.Statistics.Packets
			}
			if len(states) != 8 || packets < 20 {
				t.Errorf("got %d associations and %d packets, want two sets of 4 and at least 20", len(states), packets)
			}
			l.at("AT+CFUN=0")
			if left := len(must(netlink.XfrmStateList(netlink.FAMILY_ALL))) + len(must(netlink.XfrmPolicyList(netlink.FAMILY_ALL))); left > 0 {
				t.Errorf("%d associations and policies are left after switch-off", left)
			}
		})
	}
}
