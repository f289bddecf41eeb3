// Package gnsssim simulates the equipment behind each GNSS driver, and puts
// the position that it is given in the sky. It takes only the names and the
// settings from package gnss, and none of its conversions, so that each checks
// the other.
package gnsssim

import (
	"fmt"
	"net"
	"time"

	"mcxbench/bench/virtual/internal/adbsim"
	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// fixTime is enough for the reference handset.
const fixTime = 200 * time.Millisecond

// Options chooses a simulator.
type Options struct {
	Driver gnss.Driver
	// Bare leaves out the option that moves a live receiver: HIL on the
	// SMBV100B, OPT-RSG on the GSG, the shell's test providers on Android.
	Bare bool
}

// Equipment is a simulator's way to misbehave. A command is a SCPI header in
// any spelling, part of an adb command line, or "" for any. An NMEA reader
// takes only "".
type Equipment interface {
	// Refuse makes the command fail until Heal. An NMEA reader hangs up.
	Refuse(command string)
	// Hang stops all answers, from that command until Heal.
	Hang(command string)
	// Vanish takes the equipment away for good at that command.
	Vanish(command string)
	// Heal ends refusing and hanging.
	Heal()
	// Close stops the simulator and waits for it.
	Close() error
}

// Sim is a running simulator. It serves one run after another.
type Sim struct {
	Equipment
	settings gnss.Settings
	sky      *sky.Sky
	phone    *adbsim.Phone
}

// Start serves the equipment of o.Driver on l, which it comes to own. Android
// needs no socket, so for adb l may be nil; it is reached through [Sim.Env].
func Start(l net.Listener, air *sky.Sky, o Options) (*Sim, error) {
	s := &Sim{settings: gnss.DefaultSettings(), sky: air}
	s.settings.Driver, s.settings.FixTime = o.Driver, fixTime
	switch o.Driver {
	case gnss.SMBV100B:
		s.Equipment = startSMBV(l, air, o.Bare)
	case gnss.GSG6:
		s.Equipment = startGSG(l, air, o.Bare)
		s.settings.GSG6.Scenario = gsgScenario
	case gnss.SCPI:
		s.Equipment = startGSG(l, air, o.Bare)
		describeGSG(&s.settings.SCPI)
	case gnss.NMEA:
		s.Equipment = startReader(l, air)
	default:
		if l != nil {
			l.Close()
		}
		if o.Driver != gnss.ADB {
			return nil, fmt.Errorf("there is no simulator for the GNSS driver %q", o.Driver)
		}
		s.phone = adbsim.New(air, adbsim.Options{NoProviders: o.Bare})
		s.Equipment, s.settings.ADB.Serial = s.phone, adbsim.Serial
		return s, nil
	}
	s.settings.Address = l.Addr().String()
	return s, nil
}

// Settings returns a [gnss] section that reaches the simulator.
func (s *Sim) Settings() gnss.Settings { return s.settings }

// Env returns env with what the driver needs to reach the simulator: for adb,
// a stand-in for the program, which works only within this process.
func (s *Sim) Env(env instruments.Env) instruments.Env {
	if s.phone != nil {
		return s.phone.Env(env)
	}
	return env
}

// Close stops the simulator and its signal.
func (s *Sim) Close() error {
	defer s.sky.Off()
	return s.Equipment.Close()
}

// describeGSG writes the commands of a GSG as a lab would for the scpi driver.
func describeGSG(s *gnss.SCPISettings) {
	s.Position = scpi.Script{"SOUR:SCEN:POS IMM,{latitude},{longitude},{height}"}
	s.Check = scpi.Script{"SOUR:SCEN:CONT? => START"}
	s.Halt = scpi.Script{"SOUR:SCEN:CONT STOP", "SOUR:SCEN:CONT? => STOP"}
	s.Start = scpi.Script{
		"SOUR:SCEN:LOAD " + gsgScenario,
		"SOUR:POW {power}",
		"SOUR:SCEN:DATE {month}-{day}-{year} {hour}:{minute}",
		s.Position[0],
		"SOUR:SCEN:CONT START",
		s.Check[0],
	}
}

// receivable reports whether a receiver can track a satellite at this level.
func receivable(dBm float64) bool { return dBm >= -150 }
