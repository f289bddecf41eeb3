package gnss

import (
	"context"
	"errors"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// driver is one kind of equipment. Only identity is called while another method is running.
type driver interface {
	traits() traits
	identity(ctx context.Context) (string, error)
	// start turns the signal on, whatever state the equipment is in. Nothing
	// but the first position may reach the handset.
	start(ctx context.Context, first fix) error
	// send moves the receiver without a break in the signal.
	send(ctx context.Context, f fix) error
	// check fails unless the signal is still on.
	check(ctx context.Context) error
	halt(ctx context.Context) error
	close() error
}

// traits is what a driver declares about itself.
type traits struct {
	interval      time.Duration // between positions during a move
	sendsVelocity bool          // so the signal may move on between positions
	deviation     string
	warnings      []string
}

// instrumentInterval is a metre of Scenario #4's moves.
const instrumentInterval = 100 * time.Millisecond

func openDriver(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	switch s.Driver {
	case SMBV100B:
		return openSMBV(ctx, s, env)
	case GSG6:
		return openGSG(ctx, s, env)
	case SCPI:
		return openScripted(ctx, s, env)
	case NMEA:
		return openNMEA(ctx, s, env)
	case ADB:
		return openMockLocation(ctx, s, env)
	}
	return absent{}, nil
}

func (s Settings) scpiOptions(defaultPort int) scpi.Options {
	return scpi.Options{Section: section, Driver: string(s.Driver), Address: s.Address, DefaultPort: defaultPort, Timeout: s.Timeout}
}

// absent is the driver of a bench with no source of position.
type absent struct{}

var errAbsent = &instruments.Error{Instrument: section, Err: errors.New("this bench has no GNSS simulator; name a driver under [gnss]")}

func (absent) traits() traits                           { return traits{} }
func (absent) identity(context.Context) (string, error) { return string(None), nil }
func (absent) start(context.Context, fix) error         { return errAbsent }
func (absent) send(context.Context, fix) error          { return errAbsent }
func (absent) check(context.Context) error              { return errAbsent }
func (absent) halt(context.Context) error               { return nil }
func (absent) close() error                             { return nil }
