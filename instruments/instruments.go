// Package instruments holds what every link to lab equipment shares: the way
// out to the equipment, the log of what was said, and the form of its errors.
// Each link (SCPI, GPIO, adb, the PTT button) is a package below this one.
package instruments

import (
	"context"
	"fmt"
	"io"
	"time"

	"mcxbench/instruments/network"
)

// Env is a driver's way out to the world. Its zero value is the real machine
// with no log; tests put in-memory stand-ins here.
type Env struct {
	// Network carries TCP and UDP. Nil means [network.Host].
	Network network.Network
	// OpenSerial opens a serial port. Nil means the machine's own ports.
	OpenSerial func(path string, baud int) (io.ReadWriteCloser, error)
	// Start starts a program. Nil means the machine's own programs.
	Start func(ctx context.Context, argv []string, output io.Writer) (wait func() error, err error)
	// Log takes each finished exchange, from any goroutine. It may be nil.
	Log func(Exchange)
}

// Net returns the network to use.
func (e Env) Net() network.Network {
	if e.Network == nil {
		return network.Host{}
	}
	return e.Network
}

// Record hands x to the log, if there is one.
func (e Env) Record(x Exchange) {
	if e.Log != nil {
		e.Log(x)
	}
}

// Exchange is one command to an instrument and its outcome, or, with no
// Command, something that the instrument said unasked. Secrets are masked
// before they get here.
type Exchange struct {
	At         time.Time // when the command was sent
	Instrument string    // its section in the bench file: "cell", "gnss", "ptt" or "ue"
	Command    string
	Reply      string
	Err        error
}

// Error is a failure of the bench's equipment, never of the handset's MCPTT client.
type Error struct {
	Instrument string // such as "cell (cmw500 at cmw500.lab.example:5025)"
	Command    string // with secrets masked; empty if none was under way
	Err        error
}

func (e *Error) Error() string {
	if e.Command == "" {
		return fmt.Sprintf("%s: %v", e.Instrument, e.Err)
	}
	return fmt.Sprintf("%s: %s: %v", e.Instrument, e.Command, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Problem is one mistake in a section of the bench file.
type Problem struct {
	Key  string // dotted, and relative to the section
	Text string // what is wrong and how to mend it; never a secret's value
}
