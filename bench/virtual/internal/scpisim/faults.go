package scpisim

import (
	"strings"
	"time"
)

type faultKind int

const (
	refuse faultKind = iota + 1
	hang
	late
	vanish
)

type fault struct {
	kind    faultKind
	command *command // nil for any
	delay   time.Duration
}

// Refuse makes a command fail with error -200 until Heal.
//
// Here and below, header is any spelling of a registered command, with its
// question mark if it is the query, and "" is any command. An unknown header
// panics, since a test that uses it would prove nothing.
func (in *Instrument) Refuse(header string) { in.inject(header, fault{kind: refuse}) }

// Hang makes the instrument, from that command until Heal, take connections and commands but do and answer nothing.
func (in *Instrument) Hang(header string) { in.inject(header, fault{kind: hang}) }

// Delay holds up that command's connection, and so its reply, by d until Heal.
func (in *Instrument) Delay(header string, d time.Duration) {
	in.inject(header, fault{kind: late, delay: d})
}

// Vanish makes the instrument hang up and stop listening, for good, when that command comes.
func (in *Instrument) Vanish(header string) { in.inject(header, fault{kind: vanish}) }

// Heal ends all misbehaviour.
func (in *Instrument) Heal() { in.Do(func() { in.faults, in.hung = nil, false }) }

func (in *Instrument) inject(header string, f fault) {
	in.Do(func() {
		if header != "" {
			words, _ := resolve(nil, header)
			if f.command, _ = in.find(words, strings.HasSuffix(header, "?")); f.command == nil {
				panic("scpisim: the instrument has no command " + header)
			}
		}
		in.faults = append(in.faults, f)
	})
}

func (in *Instrument) faultFor(cmd *command, words []string) fault {
	for _, f := range in.faults {
		// An instrument that refuses everything still says so.
		all := f.command == nil && (f.kind != refuse || !isErrorQuery(words))
		if all || (cmd != nil && f.command == cmd) {
			return f
		}
	}
	return fault{}
}
