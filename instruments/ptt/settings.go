package ptt

import (
	"fmt"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// Driver is the way in which the bench works the button.
type Driver string

// The drivers.
const (
	None Driver = "none" // the button is not wired to the bench
	GPIO Driver = "gpio" // a line of a Linux GPIO chip
	SCPI Driver = "scpi" // a relay on a raw socket
)

// UnmarshalText takes a driver's name in any letter case.
func (d *Driver) UnmarshalText(text []byte) error {
	switch v := Driver(strings.ToLower(strings.TrimSpace(string(text)))); v {
	case None, GPIO, SCPI:
		*d = v
		return nil
	}
	return unknownDriver(Driver(text))
}

func unknownDriver(d Driver) error {
	return fmt.Errorf("unknown driver %q: use %q, %q or %q", d, GPIO, SCPI, None)
}

// Settings is the bench file's [ptt] section.
type Settings struct {
	Driver Driver `toml:"driver"`

	// For the gpio driver.
	Chip      string `toml:"chip"`
	Line      int    `toml:"line"` // negative until it is given, as no line is safe to guess
	ActiveLow bool   `toml:"active_low"`

	// For the scpi driver. {channel} in a command stands for Channel.
	Address       string          `toml:"address"`
	Channel       int             `toml:"channel"`
	Press         scpi.Script     `toml:"press"`
	Release       scpi.Script     `toml:"release"`
	ReadBack      scpi.Script     `toml:"read_back"`      // ends in a query that gives 1 or ON while pressed; may be empty
	IdentityQuery string          `toml:"identity_query"` // empty if the relay has none
	ErrorQuery    string          `toml:"error_query"`    // "none" if the relay has no error queue
	Terminator    scpi.Terminator `toml:"terminator"`
	Timeout       time.Duration   `toml:"timeout"`
}

// DefaultSettings describes a bench with no button, and for a relay the
// commands of SCPI's ROUTe subsystem.
func DefaultSettings() Settings {
	return Settings{
		Driver:        None,
		Chip:          "gpiochip0",
		Line:          -1,
		Channel:       1,
		Press:         scpi.Script{"ROUTe:CLOSe (@{channel})"},
		Release:       scpi.Script{"ROUTe:OPEN (@{channel})"},
		ReadBack:      scpi.Script{"ROUTe:CLOSe? (@{channel})"},
		IdentityQuery: "*IDN?",
		ErrorQuery:    "SYSTem:ERRor?",
		Terminator:    scpi.LF,
		Timeout:       scpi.DefaultTimeout,
	}
}

// Validate lists the mistakes in s.
func (s Settings) Validate() []instruments.Problem {
	var problems []instruments.Problem
	add := func(key, format string, args ...any) {
		problems = append(problems, instruments.Problem{Key: key, Text: fmt.Sprintf(format, args...)})
	}
	switch s.Driver {
	case None:
	case GPIO:
		if s.Chip == "" {
			add("chip", `name the GPIO chip, such as "gpiochip0"`)
		}
		if s.Line < 0 {
			add("line", "give the line's number on the chip, from 0")
		}
	case SCPI:
		if _, err := scpi.ParseAddress(s.Address, defaultPort); err != nil {
			add("address", "%v", err)
		}
		if s.Channel < 0 {
			add("channel", "%d is not a channel: give its number on the relay", s.Channel)
		}
		if s.ActiveLow {
			add("active_low", "this is for the gpio driver: for a relay that presses by opening, change press, release and read_back")
		}
		script := func(key string, commands scpi.Script, needed bool) {
			if len(commands) == 0 && needed {
				add(key, "give at least one command")
			} else if err := commands.Check("channel"); err != nil {
				add(key, "%v", err)
			}
		}
		script("press", s.Press, true)
		script("release", s.Release, true)
		script("read_back", s.ReadBack, false)
		if n := len(s.ReadBack); n > 0 && !strings.Contains(s.ReadBack[n-1], "?") {
			add("read_back", "the last command must be a query; use [] if the relay has none")
		}
		if s.Timeout < time.Millisecond {
			add("timeout", `%v is too short: give a time with its unit, such as "5s"`, s.Timeout)
		}
	default:
		add("driver", "%v", unknownDriver(s.Driver))
	}
	return problems
}
