package atcmd

import (
	"fmt"
	"time"

	"mcxbench/instruments"
)

// Settings are the AT keys of the bench file's [ue] section.
type Settings struct {
	Port string `toml:"at_port"` // empty if the handset has no AT port
	Baud int    `toml:"at_baud"`

	Timeout       time.Duration `toml:"at_timeout"`        // for one command
	PowerTimeout  time.Duration `toml:"at_power_timeout"`  // for +CFUN, which is slow
	ReopenTimeout time.Duration `toml:"at_reopen_timeout"` // how long a command waits for a port that has gone

	// OffMode is the +CFUN level that switches the handset off: 0 (minimum
	// functionality) or 4 (radio off).
	OffMode int `toml:"at_off_mode"`

	Init        []string `toml:"at_init"`         // sent whenever the port has been opened
	BeforeReset []string `toml:"at_before_reset"` // sent before +CUTCR, as to enter test mode
	AfterReset  []string `toml:"at_after_reset"`  // sent after it, even if it failed
}

// DefaultSettings describes a handset with no AT port.
func DefaultSettings() Settings {
	return Settings{
		Baud:          115200,
		Timeout:       5 * time.Second,
		PowerTimeout:  20 * time.Second,
		ReopenTimeout: 20 * time.Second,
	}
}

// Validate lists the mistakes in s.
func (s Settings) Validate() []instruments.Problem {
	var problems []instruments.Problem
	add := func(key, format string, args ...any) {
		problems = append(problems, instruments.Problem{Key: key, Text: fmt.Sprintf(format, args...)})
	}
	if s.Baud <= 0 {
		add("at_baud", "%d is not a speed: use one such as 115200", s.Baud)
	}
	// A number with no unit is decoded as nanoseconds.
	duration := func(key string, d time.Duration) {
		if d < time.Millisecond {
			add(key, `%v is too short: give a time with its unit, such as "10s"`, d)
		}
	}
	duration("at_timeout", s.Timeout)
	duration("at_power_timeout", s.PowerTimeout)
	duration("at_reopen_timeout", s.ReopenTimeout)
	if s.OffMode != 0 && s.OffMode != 4 {
		add("at_off_mode", "%d does not switch a handset off: use 0 (minimum functionality) or 4 (radio off)", s.OffMode)
	}
	commands := func(key string, list []string) {
		if len(list) > 0 && s.Port == "" {
			add(key, "these commands need at_port")
		}
		for i, text := range list {
			if err := (Command{Text: text}).Validate(); err != nil {
				add(key, "command %d: %v", i+1, err)
			} else if key == "at_init" && restarts(text) {
				add(key, "command %d restarts the handset, after which it would be sent again", i+1)
			}
		}
	}
	commands("at_init", s.Init)
	commands("at_before_reset", s.BeforeReset)
	commands("at_after_reset", s.AfterReset)
	return problems
}
