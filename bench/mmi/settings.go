package mmi

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/atcmd"
	"mcxbench/instruments/adb"
	"mcxbench/instruments/gpio"
)

// Settings is the bench file's [ue] section.
type Settings struct {
	atcmd.Settings
	ADB adb.Settings `toml:"adb"`

	OperatorTimeout time.Duration `toml:"operator_timeout"` // for an answer to one prompt
	ProgramTimeout  time.Duration `toml:"program_timeout"`  // for one run of a program

	Actions       map[Action]ActionBinding             `toml:"actions"`
	Notifications map[Notification]NotificationBinding `toml:"notifications"`
}

// DefaultSettings describes a handset that the operator works by hand.
func DefaultSettings() Settings {
	return Settings{
		Settings:        atcmd.DefaultSettings(),
		ADB:             adb.DefaultSettings(),
		OperatorTimeout: 2 * time.Minute,
		ProgramTimeout:  20 * time.Second,
	}
}

// Via is the kind of a binding.
type Via string

// The kinds of binding.
const (
	ViaAT       Via = "at"
	ViaGPIO     Via = "gpio"
	ViaADB      Via = "adb"
	ViaProgram  Via = "program"
	ViaOperator Via = "operator"
	// ViaNone is for an action that the handset does by itself, or a
	// notification that nothing can observe.
	ViaNone Via = "none"
)

var vias = []Via{ViaAT, ViaGPIO, ViaADB, ViaProgram, ViaOperator, ViaNone}

// UnmarshalText takes a kind in any letter case.
func (v *Via) UnmarshalText(text []byte) error {
	via := Via(strings.ToLower(strings.TrimSpace(string(text))))
	if !slices.Contains(vias, via) {
		return unknownVia(Via(text))
	}
	*v = via
	return nil
}

func unknownVia(v Via) error {
	return fmt.Errorf("unknown kind of binding %q: use one of %s", v, list(vias))
}

// ActionBinding is a table [ue.actions.NAME]. It has the keys of one kind.
type ActionBinding struct {
	Via Via `toml:"via,omitempty"` // needed only where no other key tells the kind

	AT      string   `toml:"at,omitempty"`      // a command line
	ADB     []string `toml:"adb,omitempty"`     // the words of a command for the handset's shell
	Program []string `toml:"program,omitempty"` // a program on this machine, and its arguments
	Prompt  string   `toml:"prompt,omitempty"`  // for the operator, in place of the usual one

	Chip      string        `toml:"chip,omitempty"`
	Line      *int          `toml:"line,omitempty"`
	ActiveLow bool          `toml:"active_low,omitempty"`
	Pulse     time.Duration `toml:"pulse,omitzero"` // how long the button is held
}

// NotificationBinding is a table [ue.notifications.NAME]. It has the keys of one kind.
type NotificationBinding struct {
	Via Via `toml:"via,omitempty"` // needed only where no other key tells the kind

	AT      string   `toml:"at,omitempty"`      // a regular expression for an unsolicited line
	ADB     string   `toml:"adb,omitempty"`     // a regular expression for a line of the Android log
	Program []string `toml:"program,omitempty"` // a program that prints seen, not-seen or unobservable
	Prompt  string   `toml:"prompt,omitempty"`  // for the operator, in place of the usual one

	Chip      string    `toml:"chip,omitempty"`
	Line      *int      `toml:"line,omitempty"`
	ActiveLow bool      `toml:"active_low,omitempty"`
	Bias      gpio.Bias `toml:"bias,omitempty"`
}

// ActionVia says how an action is done.
func (s Settings) ActionVia(a Action) Via { return s.action(a).Via }

// NotificationVia says how a notification is observed.
func (s Settings) NotificationVia(n Notification) Via { return s.notification(n).Via }

// action returns the binding in force, with Via set: the action's own, else
// the standard AT command (ViaAT with no AT), else the default, else the operator.
func (s Settings) action(a Action) ActionBinding {
	b, own := s.Actions[a]
	switch {
	case own:
	case s.Port != "" && actions[a].standard != nil:
		b.Via = ViaAT
	default:
		b = s.Actions[DefaultAction]
	}
	b.Via = b.kinds()[0]
	return b
}

func (s Settings) notification(n Notification) NotificationBinding {
	b, own := s.Notifications[n]
	if !own {
		b = s.Notifications[DefaultNotification]
	}
	b.Via = b.kinds()[0]
	return b
}

// kinds returns each kind of which b has a key. A valid binding has one.
func (b ActionBinding) kinds() []Via {
	return kinds(b.Via, map[Via]bool{
		ViaAT: b.AT != "", ViaADB: b.ADB != nil, ViaProgram: b.Program != nil, ViaOperator: b.Prompt != "",
		ViaGPIO: b.Chip != "" || b.Line != nil || b.ActiveLow || b.Pulse != 0,
	})
}

func (b NotificationBinding) kinds() []Via {
	return kinds(b.Via, map[Via]bool{
		ViaAT: b.AT != "", ViaADB: b.ADB != "", ViaProgram: b.Program != nil, ViaOperator: b.Prompt != "",
		ViaGPIO: b.Chip != "" || b.Line != nil || b.ActiveLow || b.Bias != "",
	})
}

func kinds(named Via, hasKeys map[Via]bool) []Via {
	var found []Via
	if named != "" {
		found = append(found, named)
	}
	for _, via := range vias {
		if hasKeys[via] && via != named {
			found = append(found, via)
		}
	}
	if found == nil {
		return []Via{ViaOperator}
	}
	return found
}

// gpioLine gives each line one name, so that bindings can share it.
func gpioLine(chip string, line *int, activeLow bool) gpio.Line {
	if chip == "" {
		chip = "gpiochip0"
	}
	if strings.HasPrefix(chip, "/dev/gpiochip") {
		chip = strings.TrimPrefix(chip, "/dev/")
	}
	return gpio.Line{Chip: chip, Offset: *line, ActiveLow: activeLow}
}

func (b ActionBinding) gpioLine() gpio.Line { return gpioLine(b.Chip, b.Line, b.ActiveLow) }

func (b NotificationBinding) gpioLine() gpio.Line { return gpioLine(b.Chip, b.Line, b.ActiveLow) }
