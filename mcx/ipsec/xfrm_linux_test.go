package ipsec

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"mcxbench/instruments/testenv/guest"
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// TestKernel changes XFRM, and so runs only in the guest.
func TestKernel(t *testing.T) {
	if !guest.Inside() {
		guest.Run(t, guest.Options{})
		return
	}
	for _, knob := range []string{"disable_policy", "disable_xfrm"} { // loopback skips IPsec by default
		check(os.WriteFile("/proc/sys/net/ipv4/conf/lo/"+knob, []byte("0"), 0))
	}
	for _, m := range DefaultSettings().Offer(7000, 7001) {
		t.Run(fmt.Sprint(m.Integrity, "+", m.Encryption), func(t *testing.T) { testPacketsBuiltByHand(t, m) })
	}
	t.Run("probe", testProbe)
	t.Run("failed install", testFailedInstall)
	t.Run("sweep", testSweep)
}

func agreement(local, remote string, ours Mechanism) Agreement {
	theirs := ours
	theirs.ClientPort, theirs.ServerPort, theirs.ClientSPI, theirs.ServerSPI = 6000, 6001, 0xf0000001, 0xf0000002
	return Agreement{netip.MustParseAddr(local), netip.MustParseAddr(remote), ours, theirs,
		[16]byte([]byte("cipher key 16 by")), [16]byte([]byte("integrity key 16"))}
}

func wantInKernel(t *testing.T, states, policies int) {
	t.Helper()
	s, p := must(netlink.XfrmStateList(netlink.FAMILY_ALL)), must(netlink.XfrmPolicyList(netlink.FAMILY_ALL))
	if len(s) != states || len(p) != policies {
		t.Errorf("the kernel has %d states and %d policies, want %d and %d", len(s), len(p), states, policies)
	}
}

// esp wraps a UDP datagram by RFC 4303, sharing no code with the package.
func esp(a Agreement, spi, sequence uint32, from, to uint16, text string) []byte {
	be := binary.BigEndian
	body := append(be.AppendUint16(be.AppendUint16(be.AppendUint16(nil, from), to), uint16(8+len(text))), 0, 0)
	body = append(body, text...)
	padding := byte(0)
	for (len(body)+2)%aes.BlockSize != 0 {
		padding++
		body = append(body, padding)
	}
	body = append(body, padding, unix.IPPROTO_UDP)
	if a.Ours.Encryption == "aes-cbc" {
		iv := bytes.Repeat([]byte{byte(sequence)}, aes.BlockSize)
		cipher.NewCBCEncrypter(must(aes.NewCipher(a.CK[:])), iv).CryptBlocks(body, body)
		body = append(iv, body...)
	}
	packet := append(be.AppendUint32(be.AppendUint32(nil, spi), sequence), body...)
	sum := func(h func() hash.Hash, key, data []byte) []byte {
		mac := hmac.New(h, key)
		mac.Write(data)
		return mac.Sum(nil)
	}
	switch a.Ours.Integrity {
	case "hmac-md5-96":
		return append(packet, sum(md5.New, a.IK[:], packet)[:12]...)
	case "hmac-sha-1-96":
		return append(packet, sum(sha1.New, a.IK[:], packet)[:12]...) // HMAC pads the key with zeros itself
	}
	key := sum(sha256.New, slices.Concat(a.CK[:], a.IK[:]), []byte("\x5aHMAC-SHA2-256-128\x00\x11"))
	return append(packet, sum(sha256.New, key, packet)[:16]...)
}

func testPacketsBuiltByHand(t *testing.T, m Mechanism) {
	a := agreement("127.0.0.1", "127.0.0.2", m)
	server := must(net.ListenUDP("udp4", net.UDPAddrFromAddrPort(a.Pair().LocalServer)))
	defer server.Close()
	client := must(net.ListenUDP("udp4", net.UDPAddrFromAddrPort(a.Pair().LocalClient)))
	defer client.Close()
	plain := must(net.ListenUDP("udp4", net.UDPAddrFromAddrPort(a.Pair().RemoteClient)))
	defer plain.Close()
	peer := must(net.ListenIP("ip4:50", &net.IPAddr{IP: a.Remote.AsSlice()}))
	defer peer.Close()
	installed := must(Install(a))
	wantInKernel(t, 4, 8)

	wrongKey := a
	wrongKey.IK[0]++
	must(plain.WriteTo([]byte("in the clear"), server.LocalAddr()))
	for _, packet := range [][]byte{
		esp(wrongKey, m.ServerSPI, 1, 6000, 7001, "under a wrong key"),
		esp(a, m.ClientSPI, 1, 6000, 7001, "under the other port's SPI"),
		esp(a, m.ServerSPI, 1, 6000, 7001, "first"),
		esp(a, m.ServerSPI, 1, 6000, 7001, "replayed"),
		esp(a, m.ServerSPI, 2, 6000, 7001, "second"),
		esp(a, m.ClientSPI, 2, 6001, 7000, "third"),
	} {
		must(peer.WriteTo(packet, &net.IPAddr{IP: a.Local.AsSlice()}))
	}
	next := func(c net.PacketConn) []byte {
		buf := make([]byte, 200)
		check(c.SetReadDeadline(time.Now().Add(20 * time.Second)))
		n, _, err := c.ReadFrom(buf)
		check(err)
		return buf[:n]
	}
	if got := fmt.Sprintf("%s, %s, %s", next(server), next(server), next(client)); got != "first, second, third" {
		t.Errorf("the ports got: %s", got)
	}

	for spi, way := range map[uint32]struct {
		from *net.UDPConn
		to   netip.AddrPort
	}{a.Theirs.ServerSPI: {client, a.Pair().RemoteServer}, a.Theirs.ClientSPI: {server, a.Pair().RemoteClient}} {
		must(way.from.WriteToUDPAddrPort([]byte("outbound"), way.to))
		if got := next(peer); binary.BigEndian.Uint32(got) != spi || bytes.Contains(got, []byte("outbound")) != (m.Encryption == Null) {
			t.Errorf("to %s: got %x, want SPI %x", way.to, got, spi)
		}
	}
	if got := must(installed.Counters()); got.Received < 3 || got.Sent < 2 || got.Failed != 1 {
		t.Errorf("got counters %+v", got)
	}
	check(installed.Close())
	check(installed.Close())
	wantInKernel(t, 0, 0)
}

func testProbe(t *testing.T) {
	check(DefaultSettings().Probe(netip.MustParseAddr("127.0.0.1")))
	check(DefaultSettings().Probe(netip.IPv6Loopback()))
	wantInKernel(t, 0, 0)

	refusal := make(chan error)
	go func() {
		runtime.LockOSThread() // and never unlocked, so the thread ends with its lesser rights
		check(unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &new([2]unix.CapUserData)[0]))
		refusal <- DefaultSettings().Probe(netip.IPv6Loopback())
	}()
	if err := <-refusal; err == nil || !strings.Contains(err.Error(), "CAP_NET_ADMIN") || !strings.Contains(err.Error(), "ipsec = false") {
		t.Errorf("without rights: got %v", err)
	}
}

func testFailedInstall(t *testing.T) {
	first := must(Install(agreement("127.0.0.1", "127.0.0.2", DefaultSettings().Offer(7000, 7001)[0])))
	defer first.Close()
	// Only its third association clashes.
	if _, err := Install(agreement("127.0.0.1", "127.0.0.2", DefaultSettings().Offer(7002, 7003)[0])); err == nil {
		t.Error("the peer's SPIs were installed twice")
	}
	wantInKernel(t, 4, 8)
	must(first.Counters())
}

func testSweep(t *testing.T) {
	m := DefaultSettings().Offer(7000, 7001)[0]
	must(Install(agreement("127.0.0.1", "127.0.0.2", m)))
	must(Install(agreement("fd00::1", "fd00::2", m)))
	otherBench := must(Install(agreement("127.0.0.3", "127.0.0.4", m)))

	a := agreement("127.0.0.1", "127.0.0.9", m)
	vpn := must(newState(a, a.associations()[2]))
	vpn.Reqid = 1
	check(netlink.XfrmStateAdd(vpn))
	check(netlink.XfrmPolicyAdd(&netlink.XfrmPolicy{Src: host(a.Local), Dst: host(a.Remote), Dir: netlink.XFRM_DIR_OUT,
		Tmpls: []netlink.XfrmPolicyTmpl{{Src: vpn.Src, Dst: vpn.Dst, Proto: vpn.Proto, Mode: vpn.Mode, Reqid: 1}}}))

	wantInKernel(t, 13, 25)
	check(Sweep(a.Local))
	wantInKernel(t, 9, 17)
	check(Sweep(netip.MustParseAddr("fd00::1")))
	wantInKernel(t, 5, 9)
	must(otherBench.Counters())
	check(otherBench.Close())
	wantInKernel(t, 1, 1)
}
