package gnss

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// Driver names a kind of equipment.
type Driver string

// The drivers.
const (
	None     Driver = "none"     // no source of position
	SMBV100B Driver = "smbv100b" // Rohde & Schwarz SMBV100B
	GSG6     Driver = "gsg6"     // Safran (Spectracom) GSG-5 and GSG-6
	SCPI     Driver = "scpi"     // any instrument, with the lab's own commands
	NMEA     Driver = "nmea"     // NMEA 0183 sentences to a socket or a serial port
	ADB      Driver = "adb"      // Android's mock location
)

// Drivers lists every driver, [None] last.
func Drivers() []Driver { return []Driver{SMBV100B, GSG6, SCPI, NMEA, ADB, None} }

// UnmarshalText reads a driver's name in any letter case.
func (d *Driver) UnmarshalText(text []byte) error {
	name := Driver(strings.ToLower(strings.TrimSpace(string(text))))
	if !slices.Contains(Drivers(), name) {
		var choices []string
		for _, choice := range Drivers() {
			choices = append(choices, string(choice))
		}
		return fmt.Errorf("unknown GNSS driver %q: choose from %s", text, strings.Join(choices, ", "))
	}
	*d = name
	return nil
}

// Settings is the [gnss] section of the bench file.
type Settings struct {
	Driver  Driver `toml:"driver"`
	Address string `toml:"address"`
	// Timeout bounds one command.
	Timeout time.Duration `toml:"timeout"`
	// StartTimeout bounds each slow step of turning the signal on. Zero leaves it to the driver.
	StartTimeout time.Duration `toml:"start_timeout,omitzero"`
	// UpdateInterval is the time between positions during a move. Zero leaves it to the driver.
	UpdateInterval time.Duration `toml:"update_interval,omitzero"`
	// FixTime is how long a case lets the handset find a fix after a reset.
	FixTime time.Duration `toml:"fix_time"`
	// StartTime is the time that the signal carries at each start. Zero is the host's time.
	StartTime time.Time `toml:"start_time,omitempty"`
	// Power is the level of a satellite's signal at the instrument's output.
	Power float64 `toml:"power_dbm"`
	// MaxPower is the ceiling for Power.
	MaxPower float64 `toml:"max_power_dbm"`

	Scenario4 Scenario4        `toml:"scenario4"`
	SMBV100B  SMBV100BSettings `toml:"smbv100b"`
	GSG6      GSG6Settings     `toml:"gsg6"`
	SCPI      SCPISettings     `toml:"scpi"`
	NMEA      NMEASettings     `toml:"nmea"`
	ADB       ADBSettings      `toml:"adb"`
}

// DefaultSettings returns what a bench file is decoded over. Its driver is [None].
func DefaultSettings() Settings {
	return Settings{
		Driver:    None,
		Timeout:   scpi.DefaultTimeout,
		FixTime:   time.Minute,
		Power:     -130,
		MaxPower:  -90,
		Scenario4: DefaultScenario4(),
		SMBV100B:  SMBV100BSettings{HILArguments: defaultHILArguments, HILLatency: minHILLatency},
		GSG6:      GSG6Settings{TimeCommand: defaultGSGTimeCommand},
		SCPI:      SCPISettings{Terminator: scpi.LF, Identity: scpi.Script{"*IDN?"}, Check: scpi.Script{"*IDN?"}},
		NMEA:      NMEASettings{Baud: 4800},
		ADB:       ADBSettings{Program: "adb", Accuracy: 3},
	}
}

// Validate lists the mistakes in the common keys and in the chosen driver's
// table. It touches no equipment.
func (s Settings) Validate() []instruments.Problem {
	var list problems
	list.between("timeout", s.Timeout, time.Millisecond, 10*time.Minute)
	list.between("fix_time", s.FixTime, 0, time.Hour)
	if s.StartTimeout != 0 {
		list.between("start_timeout", s.StartTimeout, time.Millisecond, time.Hour)
	}
	if s.UpdateInterval != 0 {
		list.between("update_interval", s.UpdateInterval, 10*time.Millisecond, idleInterval)
	}
	// From the GPS epoch to the end of the century, which NMEA's two-digit year cannot pass.
	if t := s.StartTime; !t.IsZero() && (t.Before(time.Date(1980, 1, 6, 0, 0, 0, 0, time.UTC)) || t.Year() > 2099) {
		list.add("start_time", "is %s; give a date and time from 1980-01-06 to 2099, such as 2020-09-17T12:00:00Z", t.Format(time.RFC3339))
	}
	list.within("max_power_dbm", s.MaxPower, -200, 20, "dBm")
	if s.Power > s.MaxPower {
		list.add("power_dbm", "is %v, above the ceiling max_power_dbm = %v", s.Power, s.MaxPower)
	}
	list.nest("scenario4", s.Scenario4.Validate())

	switch s.Driver {
	case None:
	case SMBV100B:
		s.validateSMBV(&list)
	case GSG6:
		s.validateGSG(&list)
	case SCPI:
		s.validateSCPI(&list)
	case NMEA:
		s.validateNMEA(&list)
	case ADB:
		list.nest("adb", s.ADB.validate())
		if !s.StartTime.IsZero() {
			list.add("start_time", "cannot be set: a mock location carries no time")
		}
	default:
		var known Driver
		if err := known.UnmarshalText([]byte(s.Driver)); err != nil {
			list.add("driver", "%v", err)
		} else {
			list.add("driver", "is %q; write %q", s.Driver, known)
		}
	}
	return list
}

// validateAddress takes 0 for an instrument whose port must be given.
func (s Settings) validateAddress(list *problems, defaultPort int) {
	if s.Address == "" {
		list.add("address", `is missing; give the %s instrument's "host:port"`, s.Driver)
	} else if _, err := scpi.ParseAddress(s.Address, defaultPort); err != nil {
		list.add("address", "%v", err)
	}
}
