package radio

import (
	"errors"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx/aka"
)

var (
	usim  = aka.Settings{Algorithm: aka.Milenage, K: aka.NewKey([16]byte{1}), OPc: aka.NewKey([16]byte{2})}
	cell1 = Cell{Number: 1, MCC: "001", MNC: "01", TAC: 1, LevelDBm: -85}
)

func TestAttachNeedsCellPowerAndKeys(t *testing.T) {
	for name, c := range map[string]struct {
		spoil    func(*Radio)
		attached bool
	}{
		"any keys":        {func(*Radio) {}, true},
		"the same keys":   {func(r *Radio) { r.SetKeys(&Keys{true, [16]byte{1}, [16]byte{2}}) }, true},
		"other K":         {func(r *Radio) { r.SetKeys(&Keys{true, [16]byte{3}, [16]byte{2}}) }, false},
		"other OPc":       {func(r *Radio) { r.SetKeys(&Keys{true, [16]byte{1}, [16]byte{3}}) }, false},
		"other algorithm": {func(r *Radio) { r.SetKeys(&Keys{false, [16]byte{1}, [16]byte{2}}) }, false},
		"no cell":         {func(r *Radio) { r.Silence(1) }, false},
		"a weak cell":     {func(r *Radio) { r.Transmit(Cell{Number: 1, LevelDBm: -140}) }, false},
	} {
		r := New()
		r.Transmit(cell1)
		if c.spoil(r); r.State().Attached {
			t.Errorf("%s: attached while off", name)
		}
		changed := r.Watch()
		r.PowerOn(usim)
		if <-changed; r.State().Attached != c.attached {
			t.Errorf("%s: got %+v, want attached %v", name, r.State(), c.attached)
		}
	}
}

func TestDetachLastsUntilAFreshStart(t *testing.T) {
	r := New()
	r.Transmit(cell1)
	r.PowerOn(usim)
	r.AddBearer(Bearer{QCI: 65})
	r.Detach()
	if r.Transmit(cell1); r.State().Attached || r.Page() {
		t.Fatal("came back unprompted")
	}
	r.PowerOff()
	if r.PowerOn(usim); !r.State().Attached || len(r.State().Bearers) > 0 {
		t.Errorf("got %+v, want an attach with no dedicated bearer", r.State())
	}
}

func TestSocketsFollowTheRadio(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, base := New(), memnet.New()
		handset, serverAddress := r.Network(base), netip.MustParseAddrPort("127.0.0.1:5060")
		server, _ := base.ListenPacket(serverAddress)
		defer server.Close()
		l, _ := base.Listen(serverAddress)
		defer l.Close()
		ue, _ := handset.ListenPacket(netip.MustParseAddrPort("127.0.0.2:5060"))
		defer ue.Close()
		carries := func() (up, down bool) {
			buf, deadline := make([]byte, 9), time.Now().Add(time.Millisecond)
			_, _ = server.SetDeadline(deadline.Add(time.Millisecond)), ue.SetDeadline(deadline)
			_, _ = ue.WriteTo(buf, server.LocalAddr())
			_, _ = server.WriteTo(buf, ue.LocalAddr())
			n, _, _ := ue.ReadFrom(buf)
			m, _, _ := server.ReadFrom(buf)
			return m > 0, n > 0
		}
		r.PowerOn(usim)
		if up, down := carries(); up || down {
			t.Errorf("with no cell: up %v, down %v", up, down)
		}
		if _, err := handset.Dial(t.Context(), netip.AddrPort{}, serverAddress.String()); !errors.Is(err, ErrNoService) {
			t.Errorf("a dial with no cell: %v", err)
		}

		r.Transmit(cell1)
		r.SetInactivity(time.Second)
		r.Release()
		if up, down := carries(); !up || !down || !r.State().Connected {
			t.Errorf("with a cell: up %v, down %v, %+v", up, down, r.State())
		}
		time.Sleep(900 * time.Millisecond)
		stream, err := handset.Dial(t.Context(), netip.AddrPort{}, serverAddress.String())
		if err != nil {
			t.Fatal(err)
		}
		defer stream.Close()
		if time.Sleep(900 * time.Millisecond); !r.State().Connected {
			t.Error("traffic did not restart the inactivity timer")
		}
		if time.Sleep(200 * time.Millisecond); r.State().Connected {
			t.Error("the inactivity timer did not run out")
		}

		r.Silence(1)
		r.Transmit(cell1)
		if _, err := stream.Write([]byte("x")); !errors.Is(err, ErrNoService) {
			t.Errorf("a stream from an earlier attach: %v", err)
		}
		r.CarryData(false)
		if up, down := carries(); up || down {
			t.Errorf("in test mode: up %v, down %v", up, down)
		}
	})
}
