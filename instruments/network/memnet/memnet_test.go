package memnet_test

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/instruments/network/memnet"
)

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// The machine's own network is the reference: both must behave alike.
func onBoth(t *testing.T, test func(*testing.T, network.Network)) {
	t.Run("host", func(t *testing.T) { test(t, network.Host{}) })
	t.Run("memory", func(t *testing.T) { test(t, memnet.New()) })
}

func TestStreamDeliversAllThenEOF(t *testing.T) {
	onBoth(t, func(t *testing.T, n network.Network) {
		l := must(n.Listen(loopback))
		defer l.Close()
		if _, err := n.Listen(network.AddrPort(l.Addr())); err == nil {
			t.Error("a port was bound twice")
		}
		client := must(n.Dial(t.Context(), netip.AddrPort{}, l.Addr().String()))
		server := must(l.Accept())
		defer server.Close()
		must(client.Write([]byte("hello")))
		client.Close()
		head := make([]byte, 2)
		must(io.ReadFull(server, head))
		if got := string(head) + string(must(io.ReadAll(server))); got != "hello" {
			t.Errorf("read %q", got)
		}
		if _, err := client.Read(head); !errors.Is(err, net.ErrClosed) {
			t.Errorf("read after close: %v", err)
		}
	})
}

func TestDatagramNamesItsSender(t *testing.T) {
	onBoth(t, func(t *testing.T, n network.Network) {
		a, b := must(n.ListenPacket(loopback)), must(n.ListenPacket(loopback))
		defer a.Close()
		defer b.Close()
		must(a.WriteTo([]byte("ping"), b.LocalAddr()))
		buf := make([]byte, 16)
		size, from, err := b.ReadFrom(buf)
		if err != nil || string(buf[:size]) != "ping" || network.AddrPort(from) != network.AddrPort(a.LocalAddr()) {
			t.Errorf("got %q from %v, %v", buf[:size], from, err)
		}
	})
}

func TestDeadlineRunsOnFakeTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := must(memnet.New().ListenPacket(loopback))
		start := time.Now()
		if err := c.SetDeadline(start.Add(time.Hour)); err != nil {
			t.Fatal(err)
		}
		if _, _, err := c.ReadFrom(nil); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) != time.Hour {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}

func TestClosedListenerRefuses(t *testing.T) {
	n := memnet.New()
	l := must(n.Listen(loopback))
	l.Close()
	if _, err := n.Dial(t.Context(), netip.AddrPort{}, l.Addr().String()); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("got %v", err)
	}
}
