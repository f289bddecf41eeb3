package network

import (
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestALateReadKeepsTheTimeOfArrival(t *testing.T) {
	conn, err := Host{}.ListenPacket(netip.MustParseAddrPort("127.0.0.1:0"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	r, buf := NewReceiver(conn), make([]byte, 16)
	const pause = 50 * time.Millisecond
	// The kernel begins to stamp a moment after it is first asked to.
	for range 200 {
		before := time.Now()
		if _, err := conn.WriteTo([]byte("late"), conn.LocalAddr()); err != nil {
			t.Fatal(err)
		}
		time.Sleep(pause)
		reading := time.Now()
		d, err := r.Receive(buf)
		if err != nil || string(buf[:d.Size]) != "late" || d.From != AddrPort(conn.LocalAddr()) {
			t.Fatalf("got %+v, %v", d, err)
		}
		if !strings.Contains(d.At.String(), " m=") {
			t.Fatalf("%v has no monotonic reading", d.At)
		}
		if !d.At.Before(before) && reading.Sub(d.At) > pause/2 {
			return
		}
	}
	t.Error("no datagram bore a time between its sending and its reading")
}
