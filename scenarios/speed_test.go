//go:build unix

package scenarios_test

import (
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/instruments/network"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// trips holds the times from a send until the answer is at the sender's socket, and until the sender has read it.
type trips struct{ arrived, read []time.Duration }

// stopwatch is the handset's network. It times each Floor Request, and the same datagram's way to an echo and back.
type stopwatch struct {
	network.Host
	b           *testing.B
	echo        net.Addr
	floor, bare trips
}

func (w *stopwatch) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := w.Host.ListenPacket(local)
	if err != nil {
		return nil, err
	}
	return &timedConn{PacketConn: conn, watch: w, receiver: network.NewReceiver(conn), answers: make(chan [2]time.Time, 1)}, nil
}

type timedConn struct {
	net.PacketConn
	watch    *stopwatch
	receiver *network.Receiver
	timing   atomic.Bool
	answers  chan [2]time.Time
}

// isFloorMessage goes by the RTCP header, which SRTCP leaves in clear.
func isFloorMessage(p []byte, kind floor.Type) bool {
	return len(p) > 1 && p[0]&0xef == 0x80|byte(kind) && p[1] == 204
}

func (c *timedConn) ReadFrom(p []byte) (int, net.Addr, error) {
	for {
		d, err := c.receiver.Receive(p)
		now := time.Now()
		echoed := isFloorMessage(p[:d.Size], floor.Request)
		if (echoed || isFloorMessage(p[:d.Size], floor.Granted)) && c.timing.Swap(false) {
			c.answers <- [2]time.Time{d.At, now}
		}
		if !echoed {
			return d.Size, net.UDPAddrFromAddrPort(d.From), err
		}
	}
}

func (c *timedConn) WriteTo(p []byte, to net.Addr) (int, error) {
	if !isFloorMessage(p, floor.Request) {
		return c.PacketConn.WriteTo(p, to)
	}
	c.time(p, c.watch.echo, &c.watch.bare)
	c.time(p, to, &c.watch.floor)
	return len(p), nil
}

func (c *timedConn) time(p []byte, to net.Addr, into *trips) {
	time.Sleep(2 * time.Millisecond) // a request finds the server idle, and so must the echo's
	limit := time.After(5 * time.Second)
	c.timing.Store(true)
	sent := time.Now()
	if _, err := c.PacketConn.WriteTo(p, to); err != nil {
		c.watch.b.Error(err)
	}
	select {
	case at := <-c.answers:
		into.arrived, into.read = append(into.arrived, at[0].Sub(sent)), append(into.read, at[1].Sub(sent))
	case <-limit:
		c.watch.b.Errorf("%v did not answer", to)
	}
}

func startEcho(b *testing.B) net.Addr {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { conn.Close() })
	go func() {
		buf := make([]byte, 1500)
		for {
			n, from, err := conn.ReadFromUDPAddrPort(buf)
			if err != nil {
				return
			}
			_, _ = conn.WriteToUDPAddrPort(buf[:n], from) // the sender notices a loss
		}
	}()
	return conn.LocalAddr()
}

// BenchmarkFloorGrant has the virtual handset ask for the floor b.N times on loopback, with
// protection on and a run's files written, and sends each request to a bare UDP echo too.
func BenchmarkFloorGrant(b *testing.B) {
	watch := &stopwatch{b: b, echo: startEcho(b)}
	rig, err := virtual.Start(virtual.Options{Keys: keys(), Network: watch, Adjust: func(s *settings.Settings) { s.Timeouts.Settle = time.Millisecond }})
	if err != nil {
		b.Fatal(err)
	}
	rig.Bench.Env.Network = network.Host{}
	presses := bench.Procedure{Run: func(t *bench.T) {
		defer procedure.GrantAtOnce(t)()
		for range b.N {
			t.Press()
			procedure.AwaitFloor(floor.Request).Run(t)
			t.Release()
			procedure.FloorReleaseIdle().Run(t)
			t.MCX.TakeAll(func(m *server.Message) bool { return m.Routine })
		}
	}}
	c := bench.Case{ID: "presses", Preamble: procedure.Registered(), Run: func(t *bench.T) {
		t.Step("1", procedure.User(mmi.StartGroupCall, t.ID.GroupA))
		t.Step("2", procedure.CO{Call: message.GroupCall}.Establish())
		t.Step("3", presses)
	}}
	result, err := bench.Campaign{Cases: []bench.Case{c}, Dir: b.TempDir()}.RunOn(b.Context(), rig.Bench)
	if closed := rig.Close(); err != nil || closed != nil {
		b.Fatal(err, closed)
	}
	if got := result.Cases[0]; got.Verdict != record.Pass || len(watch.floor.read) < b.N {
		b.Fatalf("%s after %d grants: %s", got.Verdict, len(watch.floor.read), got.Reason)
	}
	b.ReportMetric(0, "ns/op")
	compare := func(name string, percent int, ours, echo []time.Duration) {
		at := func(all []time.Duration) float64 {
			return slices.Sorted(slices.Values(all))[len(all)*percent/100].Seconds() * 1e6
		}
		b.ReportMetric(at(ours), name+"-µs")
		b.ReportMetric(at(echo), name+"-echo-µs")
		b.ReportMetric(at(ours)/at(echo), name+"-ratio")
	}
	compare("arrived-p50", 50, watch.floor.arrived, watch.bare.arrived)
	compare("arrived-p99", 99, watch.floor.arrived, watch.bare.arrived)
	compare("read-p50", 50, watch.floor.read, watch.bare.read)
	compare("read-p99", 99, watch.floor.read, watch.bare.read)
}
