package scenarios_test

import (
	"bytes"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/instruments/network"
	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx/sipmsg"
	"mcxbench/scenarios"
	"mcxbench/scenarios/internal/procedure"
)

// mangler is a network that edits the SIP datagrams on their way to the server.
type mangler struct {
	network.Network
	sipPort uint16
	edit    func(*sipmsg.Message)
}

func (n *mangler) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := n.Network.ListenPacket(local)
	if err != nil {
		return nil, err
	}
	return mangledConn{conn, n}, nil
}

type mangledConn struct {
	net.PacketConn
	*mangler
}

func (c mangledConn) WriteTo(data []byte, to net.Addr) (int, error) {
	if m, err := sipmsg.Parse(data); err == nil && network.AddrPort(to).Port() == c.sipPort {
		c.edit(m)
		_, err = c.PacketConn.WriteTo(m.Bytes(), to)
		return len(data), err
	}
	return c.PacketConn.WriteTo(data, to)
}

// FuzzMangledCase spoils one of the handset's SIP messages in a case, which takes the
// steps' matchers and tables where no fault does. Any verdict but "error" will do.
func FuzzMangledCase(f *testing.F) {
	cases := scenarios.All()
	for i := range uint8(8) {
		f.Add(i*11, i%3, i, uint16(i)*97, uint8(30), []byte("<x/>"))
	}
	f.Fuzz(func(t *testing.T, which, nth, how uint8, at uint16, cut uint8, text []byte) {
		var begun atomic.Bool
		var count atomic.Int32
		n := &mangler{Network: memnet.New(), edit: func(m *sipmsg.Message) {
			if !begun.Load() || count.Add(1)-1 != int32(nth%16) {
				return
			}
			header := int(at) % len(m.Headers)
			switch from := int(at) % (len(m.Body) + 1); how % 4 {
			case 0:
				m.Headers = slices.Delete(m.Headers, header, header+1)
			case 1:
				m.Headers[header].Value = string(text)
			case 2:
				m.Body = nil
			case 3:
				m.Body = slices.Replace(bytes.Clone(m.Body), from, min(from+int(cut), len(m.Body)), text...)
			}
		}}
		c := cases[int(which)%len(cases)]
		onBench(t, virtual.Options{Network: n, Adjust: func(s *settings.Settings) {
			s.Security.XML, n.sipPort = false, s.MCX.SIPPort // or a spoilt body would get no further than its signature
		}}.For(c), func(t *testing.T, r *rig) {
			r.on = func(e record.Event) { begun.Store(begun.Load() || e.Kind == record.StepEnded) }
			if o := r.run(c); o.Verdict == record.Error || !r.Safe() {
				t.Errorf("%s is %s, and the bench safe: %v: %s", c.ID, o.Verdict, r.Safe(), o.Reason)
			}
		})
	})
}

func TestAClientMayAffiliateAsItLikesWhileItRegisters(t *testing.T) {
	var spoilt atomic.Bool
	n := &mangler{Network: memnet.New()}
	o := virtual.Options{Network: n, Variations: []string{"explicit-affiliation"}, Adjust: func(s *settings.Settings) {
		id := s.MCX.WithDefaults()
		s.Security.XML, n.sipPort = false, s.MCX.SIPPort
		n.edit = func(m *sipmsg.Message) {
			if m.Method == "PUBLISH" && bytes.Contains(m.Body, []byte(id.GroupA)) {
				m.Body = bytes.ReplaceAll(m.Body, []byte(id.GroupA), []byte(id.GroupB))
				spoilt.Store(true)
			}
		}
	}}
	onBench(t, o, func(t *testing.T, r *rig) {
		c := caseNamed(t, "5.1")
		steps := c.Run
		c.Run = func(t *bench.T) {
			steps(t)
			t.Step("20", procedure.Wait(time.Second))
		}
		if r.run(c).mustPass(t); !spoilt.Load() {
			t.Error("the handset published no affiliation")
		}
	})
}
