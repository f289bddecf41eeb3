package relaysim

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/button"
	"mcxbench/instruments"
	"mcxbench/instruments/network/memnet"
	"mcxbench/instruments/scpi"
)

func relayRig(t *testing.T) (rig, *Sim, *button.Button) {
	network, contact := memnet.New(), button.New()
	l, err := network.Listen(netip.MustParseAddrPort("127.0.0.1:5025"))
	if err != nil {
		t.Fatal(err)
	}
	sim := Start(l, contact)
	stop := func() { _ = sim.Close() }
	t.Cleanup(stop)
	return rig{sim.Settings(), instruments.Env{Network: network}, contact.Closed, stop, "Simulated relay"}, sim, contact
}

func onRelay(t *testing.T, f func(*testing.T, rig, *Sim, *button.Button)) {
	synctest.Test(t, func(t *testing.T) {
		r, sim, contact := relayRig(t)
		f(t, r, sim, contact)
	})
}

func TestHaltReleasesWhatAKilledRunLeftPressed(t *testing.T) {
	onRelay(t, func(t *testing.T, r rig, _ *Sim, contact *button.Button) {
		contact.Set(true)
		r.want(t, false, r.open(t).Halt(t.Context()))
	})
}

func TestRefusalAndHangNameTheCommand(t *testing.T) {
	onRelay(t, func(t *testing.T, r rig, sim *Sim, _ *button.Button) {
		b := r.open(t)
		sim.Refuse("ROUT:CLOS")
		wantFailure(t, errOf(b.Press(t.Context())), "ptt", "ROUTe:CLOSe (@1)", "-200")
		sim.Heal()
		r.want(t, true, errOf(b.Press(t.Context())))
		sim.Hang("")
		start := time.Now()
		wantFailure(t, errOf(b.Release(t.Context())), "ROUTe:OPEN (@1)")
		if took := time.Since(start); took > 10*time.Second {
			t.Errorf("took %v", took)
		}
		sim.Heal()
		r.want(t, false, b.Halt(t.Context()))
	})
}

func TestOnlyTheWiredChannelPresses(t *testing.T) {
	onRelay(t, func(t *testing.T, r rig, _ *Sim, _ *button.Button) {
		r.settings.Channel = 2
		r.want(t, false, errOf(r.open(t).Press(t.Context())))
		r.settings.Channel = 5
		wantFailure(t, errOf(r.open(t).Press(t.Context())), "-222")
	})
}

func TestLabsOwnCommands(t *testing.T) {
	onRelay(t, func(t *testing.T, r rig, _ *Sim, _ *button.Button) {
		r.settings.Press, r.settings.Release = scpi.Script{"rout:clos (@3,1:2)", "*OPC?"}, scpi.Script{"ROUT:OPEN:ALL"}
		r.settings.ReadBack = nil
		b := r.open(t)
		r.want(t, true, errOf(b.Press(t.Context())))
		r.want(t, false, errOf(b.Release(t.Context())))
		r.settings.Press = scpi.Script{"ROUT:CLOS 1"}
		wantFailure(t, errOf(r.open(t).Press(t.Context())), "-104")
	})
}

func TestContactThatDoesNotMove(t *testing.T) {
	onRelay(t, func(t *testing.T, r rig, _ *Sim, _ *button.Button) {
		r.settings.Press = scpi.Script{"ROUT:CLOS (@2)"}
		wantFailure(t, errOf(r.open(t).Press(t.Context())), "ROUTe:CLOSe? (@1)", "did not move")
		r.settings.ReadBack = scpi.Script{"*IDN?"}
		wantFailure(t, errOf(r.open(t).Press(t.Context())), "*IDN?")
	})
}
