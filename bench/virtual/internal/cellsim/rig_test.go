package cellsim

import (
	"context"
	"errors"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/cell"
	"mcxbench/instruments"
	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx/aka"
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	usim     = aka.Settings{
		Algorithm: aka.Milenage,
		K:         aka.NewKey([16]byte([]byte("\x00\xa1Secret of K.\xfe\xdc"))),
		OPc:       aka.NewKey([16]byte([]byte("\x9b\x8cand one of OPc"))),
	}
	voice = cell.Bearer{QCI: cell.QCIVoice, Filters: []cell.Filter{{Low: 50000, High: 50001}, {Low: 50010}}}
)

// dialect names, for one driver, the commands that tests make fail.
type dialect struct {
	driver               cell.Driver
	power, state, bearer string
}

var dialects = []dialect{
	{cell.CMW500, "CONFigure:LTE:SIGN1:DL:PCC:RSEPre:LEVel", "FETCh:LTE:SIGN1:PSWitched:STATe?", "CALL:LTE:SIGN1:PSWitched:ACTion"},
	{cell.Amarisoft, "cell_gain", "ue_get", "ue_activate_dedicated_bearer"},
	{cell.SCPI, "BSE:CONFig:LTE:CELL1:DL:POWer:EPRE", "BSE:STATus:LTE:CELL1?", "BSE:FUNCtion:LTE:CELL1:NAS:EBID10:DEDicated:CREate"},
}

// rig is a driver, its simulator and a radio, in memory.
type rig struct {
	*testing.T
	dialect
	ctx      context.Context
	net      *memnet.Network
	air      *radio.Radio
	sim      *Sim
	settings cell.Settings
	options  cell.Options

	mu  sync.Mutex
	log []instruments.Exchange
}

func eachDriver(t *testing.T, test func(*rig)) {
	for _, d := range dialects {
		t.Run(string(d.driver), func(t *testing.T) { oneDriver(t, Options{Driver: d.driver}, test) })
	}
}

func oneDriver(t *testing.T, o Options, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		r := &rig{T: t, ctx: ctx, net: memnet.New(), air: radio.New()}
		for _, d := range dialects {
			if d.driver == o.Driver {
				r.dialect = d
			}
		}
		// The CMW500 must get the keys from its driver.
		if o.Driver != cell.CMW500 {
			o.USIM = &usim
		}
		var err error
		r.sim, err = Start(r.net, loopback, r.air, o)
		r.must(err)
		t.Cleanup(func() { _ = r.sim.Close() })
		r.settings = r.sim.Settings()
		r.options = cell.Options{USIM: &cell.USIM{Milenage: true, K: usim.K.Octets(), OPc: usim.OPc.Octets()}, PCSCF: loopback}
		test(r)
	})
}

func (r *rig) env() instruments.Env {
	return instruments.Env{Network: r.net, Log: func(x instruments.Exchange) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.log = append(r.log, x)
	}}
}

func (r *rig) open() *cell.Emulator {
	r.Helper()
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	e, err := cell.Open(ctx, r.settings, r.env(), r.options)
	r.must(err)
	r.Cleanup(func() { _ = e.Close() })
	return e
}

func (r *rig) attach() *cell.Emulator {
	r.Helper()
	e := r.open()
	r.must(e.SwitchOn(r.ctx, r.settings.Cell(1)))
	r.air.PowerOn(usim)
	r.must(e.AwaitAttach(r.ctx))
	return e
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) within(d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(r.ctx, d)
	r.Cleanup(cancel)
	return ctx
}

func (r *rig) wantState(e *cell.Emulator, want cell.State) {
	r.Helper()
	if got, err := e.State(r.ctx); got != want || err != nil {
		r.Fatalf("got %v, %v; want %v", got, err, want)
	}
}

// wantFailure wants an error that lays the blame on the instrument and holds these texts.
func (r *rig) wantFailure(err error, texts ...string) {
	r.Helper()
	e, ok := errors.AsType[*instruments.Error](err)
	if !ok || !strings.HasPrefix(e.Instrument, "cell ("+string(r.driver)) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		r.Fatalf("got %v, want the instrument's error", err)
	}
	for _, text := range texts {
		if !strings.Contains(err.Error(), text) {
			r.Fatalf("got %v, want %q in it", err, text)
		}
	}
}

// wantBare wants an error that does not blame the instrument.
func (r *rig) wantBare(err, want error) {
	r.Helper()
	if _, blames := errors.AsType[*instruments.Error](err); blames || !errors.Is(err, want) {
		r.Fatalf("got %v, want %v", err, want)
	}
}

func (r *rig) radiates() bool {
	for number := 1; number <= 3; number++ {
		if _, on := r.air.OnAir(number); on {
			return true
		}
	}
	return false
}

func (r *rig) sent(text string) bool {
	return strings.Contains(strings.Join(r.sim.Received(), "\n"), text)
}
