// Package cellsim simulates the cell emulators that package cell drives. Each
// speaks its vendor's dialect over TCP, rejects what the instrument would, acts
// on a [radio.Radio], and keeps its state from one client to the next.
package cellsim

import (
	"fmt"
	"net/netip"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/cell"
	"mcxbench/instruments/network"
	"mcxbench/mcx/aka"
)

// Options says what to simulate.
type Options struct {
	// Driver is cell.CMW500, cell.Amarisoft, or cell.SCPI for a Keysight UXM.
	Driver cell.Driver
	// USIM is the subscriber that the lab has set up on the instrument. With
	// nil, Amarisoft and the UXM admit any handset, and the CMW500 has its reset keys.
	USIM *aka.Settings
	// UEAddress is what the instrument reports for the handset. By default it is the simulator's own.
	UEAddress netip.Addr
	// Password makes Amarisoft's remote API ask for one.
	Password string
}

// Instrument is what all the simulators can be made to do. A command is a SCPI
// header, or the name of an Amarisoft message, or "" for any.
type Instrument interface {
	// Refuse makes a command fail until Heal.
	Refuse(command string)
	// Hang makes the instrument do and answer nothing from that command until Heal.
	Hang(command string)
	// Delay holds up the reply to a command until Heal.
	Delay(command string, d time.Duration)
	// Vanish makes the instrument hang up and stop listening when that command comes.
	Vanish(command string)
	// Heal ends all misbehaviour.
	Heal()
	// Received returns the latest commands, oldest first.
	Received() []string
	// Close switches the instrument off, RF included, and waits for its goroutines.
	Close() error
}

// Sim is a running simulator.
type Sim struct {
	Instrument
	settings cell.Settings
}

// Start runs a simulator on free ports of host, with its cells off.
func Start(n network.Network, host netip.Addr, air *radio.Radio, o Options) (*Sim, error) {
	if !o.UEAddress.IsValid() {
		o.UEAddress = host
	}
	s := &Sim{settings: cell.DefaultSettings()}
	s.settings.Driver = o.Driver
	switch o.Driver {
	case cell.Amarisoft:
		listeners, err := listenAmarisoft(n, host)
		if err != nil {
			return nil, err
		}
		s.Instrument, s.settings.Address = startAmarisoft(listeners, air, o), listeners[mme].Addr().String()
		s.settings.Amarisoft.CellIDs, s.settings.Amarisoft.MBMS, s.settings.Amarisoft.Password = []int{1, 2, 3}, true, o.Password
	case cell.CMW500, cell.SCPI:
		l, err := n.Listen(netip.AddrPortFrom(host, 0))
		if err != nil {
			return nil, err
		}
		if s.settings.Address = l.Addr().String(); o.Driver == cell.CMW500 {
			s.Instrument = startCMW500(l, air, o)
		} else {
			s.Instrument, s.settings.SCPI = startUXM(l, air, o), uxmProfile()
		}
	default:
		return nil, fmt.Errorf("there is no simulator for the cell driver %q", o.Driver)
	}
	return s, nil
}

// Settings returns a [cell] section that reaches the simulator.
func (s *Sim) Settings() cell.Settings { return s.settings }

func keysOf(usim *aka.Settings) *radio.Keys {
	if usim == nil {
		return nil
	}
	return &radio.Keys{Milenage: usim.Algorithm != aka.XOR, K: usim.K.Octets(), OPc: usim.EffectiveOPc().Octets()}
}
