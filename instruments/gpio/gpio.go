// Package gpio drives and watches single GPIO lines through Linux's character
// device (5.10 or later). Elsewhere it compiles, and opening a line fails.
package gpio

import (
	"fmt"
	"strings"
	"time"
)

// Line names a line and its polarity.
type Line struct {
	Chip      string // "gpiochip0" or "/dev/gpiochip0"
	Offset    int    // on the chip; not a connector's pin number
	ActiveLow bool   // a pressed button or a lit LED is the low level
}

func (l Line) String() string {
	level := "high"
	if l.ActiveLow {
		level = "low"
	}
	return fmt.Sprintf("%s line %d, active %s", l.Chip, l.Offset, level)
}

// Bias is the resistor that holds an input which nothing drives. The zero
// value leaves it as it is.
type Bias string

// The resistors that can be asked for.
const (
	PullUp   Bias = "pull-up"
	PullDown Bias = "pull-down"
)

// UnmarshalText takes a bias in any letter case.
func (b *Bias) UnmarshalText(text []byte) error {
	switch v := Bias(strings.ToLower(string(text))); v {
	case "", PullUp, PullDown:
		*b = v
		return nil
	}
	return fmt.Errorf("unknown bias %q: use %q or %q", text, PullUp, PullDown)
}

// Edge is a change of an input.
type Edge struct {
	At     time.Time // from the kernel's stamp of the interrupt
	Active bool
}

// Chip describes one of the machine's GPIO chips.
type Chip struct {
	Name  string
	Label string
	Lines int
	Err   error // why the chip could not be opened, in which case only Name is set
}

// request is a line held from the kernel. Its values are logical: 1 is active.
type request interface {
	Value() (int, error)
	SetValue(int) error
	Close() error
}

// Output is a line that we drive.
type Output struct{ line request }

// OpenOutput takes the line and drives it inactive, with no glitch between.
func OpenOutput(l Line) (*Output, error) {
	line, err := requestOutput(l)
	if err != nil {
		return nil, err
	}
	return &Output{line}, nil
}

// Set drives the line, and returns the time just before the edge, so that
// nothing that the edge causes can be stamped earlier.
func (o *Output) Set(active bool) (time.Time, error) {
	value := 0
	if active {
		value = 1
	}
	at := time.Now()
	return at, o.line.SetValue(value)
}

// Close drives the line inactive and gives it back: a chip may keep the last level.
func (o *Output) Close() error {
	_, setErr := o.Set(false)
	if err := o.line.Close(); err != nil {
		return err
	}
	return setErr
}

// Input is a line that we watch.
type Input struct{ line request }

// OpenInput takes the line, and calls onEdge for each change, in order, until Close.
func OpenInput(l Line, bias Bias, onEdge func(Edge)) (*Input, error) {
	line, err := requestInput(l, bias, onEdge)
	if err != nil {
		return nil, err
	}
	return &Input{line}, nil
}

// Active reads the line. It fails if the chip has been unplugged.
func (i *Input) Active() (bool, error) {
	value, err := i.line.Value()
	return value == 1, err
}

// Close gives the line back, after any call of onEdge has returned.
func (i *Input) Close() error { return i.line.Close() }
