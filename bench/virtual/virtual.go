// Package virtual is a bench made of simulators: instruments that speak their
// vendors' dialects over TCP, and a reference handset with an AT port on a
// pseudo-terminal. The runner reaches them only through the drivers that a lab
// uses, and cause and effect are real: the handset has service only while the
// simulated cell is on, and knows its position only from the simulated signal.
package virtual

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual/internal/button"
	"mcxbench/bench/virtual/internal/cellsim"
	"mcxbench/bench/virtual/internal/gnsssim"
	"mcxbench/bench/virtual/internal/handset"
	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/bench/virtual/internal/relaysim"
	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/network"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/keystore"
)

// Options chooses a virtual bench. The zero value has a CMW500, an SMBV100B and a faultless handset.
type Options struct {
	// Faults and Variations are names from the functions [Faults] and [Variations].
	Faults, Variations []string
	Cell               cell.Driver
	GNSS               gnss.Driver
	IPv6               bool
	// Keys is the store that the handset is provisioned from. Nil means a new one in memory.
	Keys *keystore.Store
	// Network, if set, carries everything, the AT port included. Nil means loopback and a pseudo-terminal.
	Network network.Network
	// Adjust, if set, changes the settings before the handset is provisioned from them.
	Adjust func(*settings.Settings)
	// Log, if set, is told of each thing that the handset gives up on, from any goroutine.
	Log func(line string)
}

// Quirk is a named way in which the reference handset can differ from its usual self.
type Quirk struct{ Name, Description string }

func quirks(all []handset.Quirk) (out []Quirk) {
	for _, q := range all {
		out = append(out, Quirk{Name: q.Name, Description: q.Description})
	}
	return out
}

// Faults lists the mistakes that the handset can be made to make.
func Faults() []Quirk { return quirks(handset.Faults()) }

// Variations lists the legal choices that it can make differently.
func Variations() []Quirk { return quirks(handset.Variations()) }

// Validate says whether the handset knows the faults and variations.
func (o Options) Validate() error { return handset.CheckQuirks(o.Faults, o.Variations) }

// String names the kind of bench, in a way that differs if and only if its behaviour does.
func (o Options) String() string {
	return fmt.Sprintf("virtual: faults %v, variations %v, cell %q, gnss %q, ipv6 %v",
		slices.Sorted(slices.Values(o.Faults)), slices.Sorted(slices.Values(o.Variations)), o.Cell, o.GNSS, o.IPv6)
}

// For returns the options with a cell emulator that has what the case needs, unless one is chosen already.
func (o Options) For(c bench.Case) Options {
	if o.Cell == "" && c.Needs&(bench.Cells|bench.MBMS) != 0 {
		o.Cell = cell.Amarisoft
	}
	return o
}

// Instrument is a simulator's way to misbehave. A command is a SCPI header, or "" for any.
type Instrument interface {
	Refuse(command string)
	Hang(command string)
	Vanish(command string)
	Heal()
}

// Rig is a running virtual bench. It serves one run after another.
type Rig struct {
	// Bench reaches the simulators.
	Bench *bench.Bench
	// The simulators. One that the bench lacks is nil.
	Cell, GNSS, PTT Instrument

	air     *radio.Radio
	sky     *sky.Sky
	button  *button.Button
	closers []io.Closer
}

var loopback = netip.MustParseAddr("127.0.0.1")

// Start runs the simulators and the handset on free ports until Close.
func Start(o Options) (_ *Rig, err error) {
	if o.Keys == nil {
		o.Keys = keystore.New()
	}
	s := quickSettings(o)
	r := &Rig{
		Bench: &bench.Bench{Settings: s, Keys: o.Keys, Env: instruments.Env{Network: o.Network}},
		air:   radio.New(), sky: sky.New(), button: button.New(),
	}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("virtual bench: %w", err), r.Close())
		}
	}()
	if err := r.startInstruments(o); err != nil {
		return nil, err
	}
	if o.Adjust != nil {
		o.Adjust(s)
	}
	kit, err := s.Kit(o.Keys)
	if err != nil {
		return nil, err
	}
	ue, err := handset.New(handset.Config{
		Kit: kit, USIM: s.USIM, PCSCF: netip.AddrPortFrom(s.MCX.Address, s.MCX.SIPPort), Address: handsetAddress(s.MCX.Address),
		Network: r.Bench.Env.Net(), Radio: r.air, Sky: r.sky, Button: r.button, IPsec: s.Security.IPsec.Enabled,
		Faults: o.Faults, Variations: o.Variations, Log: o.Log,
	})
	if err != nil {
		return nil, err
	}
	port, err := r.openATPort(ue, o.Network != nil)
	r.closers = append(r.closers, port, ue)
	return r, err
}

// quickSettings suits a handset that answers at once, and that has a command for every action.
func quickSettings(o Options) *settings.Settings {
	s := settings.Default()
	s.Bench.Simulated = true
	var k, opc [16]byte
	_, _ = rand.Read(k[:]) // it never fails
	_, _ = rand.Read(opc[:])
	s.USIM.Algorithm, s.USIM.K, s.USIM.OPc = aka.Milenage, aka.NewKey(k), aka.NewKey(opc)
	s.Security.IPsec.Enabled = false // it needs root
	s.Security.TokenAlgorithm = keystore.ES256
	s.Timeouts = settings.Timeouts{
		Attach: 10 * time.Second, Registration: 10 * time.Second, Message: 10 * time.Second,
		Notification: 5 * time.Second, Settle: 100 * time.Millisecond,
	}
	s.UE.Actions = map[mmi.Action]mmi.ActionBinding{mmi.DefaultAction: {AT: "AT^MMI={action},{args}"}}
	s.UE.Notifications = map[mmi.Notification]mmi.NotificationBinding{mmi.DefaultNotification: {AT: `^\^MMI: "{notification}"`}}
	// What a lab would set for a handset that is known to be so.
	s.PICS.FloorRequestQueueing = !slices.Contains(o.Variations, "no-queueing")
	s.PICS.DisplayFloorTaken = true
	s.Security.HTTPProxy = !slices.Contains(o.Variations, "no-proxy")
	if slices.Contains(o.Variations, "cutcr-needs-test-mode") {
		s.UE.BeforeReset, s.UE.AfterReset = []string{"AT+CATM=1,1"}, []string{"AT+CATM=0"}
	}
	return s
}

func (r *Rig) startInstruments(o Options) error {
	s, net := r.Bench.Settings, r.Bench.Env.Net()
	free := netip.AddrPortFrom(loopback, 0)

	l, err := net.Listen(free)
	if err != nil {
		return err
	}
	relay := relaysim.Start(l, r.button)
	r.closers, r.PTT, s.PTT = append(r.closers, relay), relay, relay.Settings()
	if err := choosePorts(net, &s.MCX, network.AddrPort(l.Addr()).Port(), o.IPv6); err != nil {
		return err
	}

	if driver := cmp.Or(o.Cell, cell.CMW500); driver == cell.None {
		r.air.Transmit(radio.Cell{Number: 1, MCC: "001", MNC: "01", TAC: 1, LevelDBm: s.Cell.PowerDBm}) // stands for Wi-Fi
	} else {
		sim, err := cellsim.Start(net, loopback, r.air, cellsim.Options{Driver: driver, USIM: &s.USIM})
		if err != nil {
			return err
		}
		r.closers, r.Cell, s.Cell = append(r.closers, sim), sim, sim.Settings()
	}
	if s.Cell.Capabilities().MBMS {
		if err := r.startGateway(); err != nil {
			return err
		}
	}

	if driver := cmp.Or(o.GNSS, gnss.SMBV100B); driver != gnss.None {
		if l, err = net.Listen(free); err != nil {
			return err
		}
		sim, err := gnsssim.Start(l, r.sky, gnsssim.Options{Driver: driver})
		if err != nil {
			return err
		}
		r.closers, r.GNSS, s.GNSS, r.Bench.Env = append(r.closers, sim), sim, sim.Settings(), sim.Env(r.Bench.Env)
	}
	return nil
}

// startGateway has the server send its multicast to a simulated MBMS gateway on loopback.
func (r *Rig) startGateway() error {
	m := &r.Bench.Settings.MBMS
	gateway, err := cellsim.StartGateway(r.Bench.Env.Net(), loopback, 3, r.air, m.Service, m.Address)
	if err != nil {
		return err
	}
	r.closers = append(r.closers, gateway)
	m.SendTo, m.SendFrom = loopback, loopback
	m.ControlPort, m.FloorPort, m.MediaPort = gateway.Ports[0], gateway.Ports[1], gateway.Ports[2]
	return nil
}

// Safe says whether the cell, MBMS and the GNSS signal are off, no dedicated bearer is left, and the button is released.
func (r *Rig) Safe() bool {
	_, signal := r.sky.Signal()
	for _, number := range []int{1, 2, 4} {
		_, on := r.air.OnAir(number)
		signal = signal || on && r.Cell != nil
	}
	air := r.air.State()
	return !signal && len(air.Bearers) == 0 && len(air.MBMS) == 0 && !r.button.Closed()
}

// Close stops the handset and the simulators.
func (r *Rig) Close() (err error) {
	for _, c := range slices.Backward(r.closers) {
		err = errors.Join(err, c.Close())
	}
	r.closers = nil
	return err
}

type closer func()

func (c closer) Close() error {
	c()
	return nil
}
