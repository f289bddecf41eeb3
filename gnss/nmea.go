package gnss

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
	"mcxbench/instruments/serialport"
)

// NMEASettings is [gnss.nmea].
type NMEASettings struct {
	Port string `toml:"port"` // a serial port, in place of the address
	Baud int    `toml:"baud"`
}

// nmeaInterval is the rate of an ordinary receiver.
const nmeaInterval = time.Second

func (s Settings) validateNMEA(list *problems) {
	switch {
	case s.NMEA.Port == "" && s.Address == "":
		list.add("address", `is missing; give the "host:port" that takes the sentences, or a serial port as nmea.port`)
	case s.NMEA.Port == "":
		s.validateAddress(list, 0)
	case s.Address != "":
		list.add("nmea.port", "is given as well as address; keep one of them")
	default:
		// A line that is too slow queues the sentences, and the handset falls ever further behind.
		interval := nmeaInterval
		if s.UpdateInterval > 0 {
			interval = s.UpdateInterval
		}
		if need := int(maxBurstBits / interval.Seconds()); s.NMEA.Baud < need {
			list.add("nmea.baud", "is %d; a position every %v needs at least %d", s.NMEA.Baud, interval, need)
		}
	}
}

// nmea writes sentences to a reader that never answers.
type nmea struct {
	settings Settings
	env      instruments.Env
	target   string
	skew     time.Duration // of the time in the last burst

	line line          // nil while there is no connection
	gone chan struct{} // closed when line has ended
}

// line is a serial port or a socket.
type line interface {
	io.ReadCloser
	Send(ctx context.Context, b []byte) error
}

type socket struct{ net.Conn }

// Send leaves the socket unusable if ctx ends.
func (s socket) Send(ctx context.Context, b []byte) error {
	stop := context.AfterFunc(ctx, func() { s.Close() })
	_, err := s.Write(b)
	if !stop() {
		return ctx.Err()
	}
	return err
}

func openNMEA(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	d := &nmea{settings: s, env: env, target: s.NMEA.Port}
	if d.target == "" {
		var err error
		if d.target, err = scpi.ParseAddress(s.Address, 0); err != nil {
			return nil, err
		}
	}
	if err := d.connect(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *nmea) traits() traits {
	return traits{
		interval: nmeaInterval, sendsVelocity: true,
		deviation: "the position is given as NMEA sentences; the handset's GNSS receiver is not tested",
	}
}

func (d *nmea) identity(context.Context) (string, error) { return "NMEA 0183 to " + d.target, nil }

// start begins with a void burst, which makes the reader drop an earlier fix.
func (d *nmea) start(ctx context.Context, first fix) error {
	d.skew = first.utc.Sub(first.at)
	return d.halt(ctx)
}

// send does not reconnect: a reader that was away has missed positions.
func (d *nmea) send(ctx context.Context, f fix) error { return d.write(ctx, sentences(f)) }

func (d *nmea) check(context.Context) error {
	if !d.connected() {
		return d.failure("$GPGGA", errors.New("the reader has gone"))
	}
	return nil
}

func (d *nmea) halt(ctx context.Context) error {
	burst := voidSentences(time.Now().Add(d.skew))
	if d.connected() && d.write(ctx, burst) == nil {
		return nil
	}
	if err := d.connect(ctx); err != nil {
		return err
	}
	return d.write(ctx, burst)
}

func (d *nmea) close() error {
	if d.line == nil {
		return nil
	}
	err := d.line.Close()
	<-d.gone
	d.line = nil
	return err
}

func (d *nmea) connected() bool {
	select {
	case <-d.gone:
		return false
	default:
		return d.line != nil
	}
}

func (d *nmea) connect(ctx context.Context) error {
	_ = d.close() // the line is dead already
	l, err := d.open(ctx)
	if ctx.Err() != nil && err != nil {
		return ctx.Err()
	} else if err != nil {
		// As text, so that our own time-out cannot pass for the end of a caller's context.
		return d.failure("", errors.New(err.Error()))
	}
	gone := make(chan struct{})
	d.line, d.gone = l, gone
	// Reading shows when the far end goes, and keeps one that talks from blocking.
	go func() {
		defer close(gone)
		_, _ = io.Copy(io.Discard, l)
	}()
	return nil
}

func (d *nmea) open(ctx context.Context) (line, error) {
	if d.settings.NMEA.Port != "" {
		return serialport.Open(d.env, d.target, d.settings.NMEA.Baud)
	}
	ctx, cancel := context.WithTimeout(ctx, d.settings.Timeout)
	defer cancel()
	conn, err := d.env.Net().Dial(ctx, netip.AddrPort{}, d.target)
	if err != nil {
		return nil, fmt.Errorf("cannot connect: %w", err)
	}
	if err := limitUnacknowledged(conn, d.settings.Timeout); err != nil {
		conn.Close()
		return nil, err
	}
	return socket{conn}, nil
}

// write sends a burst, and records its first sentence, which holds the position.
func (d *nmea) write(ctx context.Context, burst []byte) error {
	if err := d.check(ctx); err != nil {
		return err
	}
	at := time.Now()
	command, _, _ := strings.Cut(string(burst), "\r")
	limited, cancel := context.WithTimeout(ctx, d.settings.Timeout)
	defer cancel()
	err := d.line.Send(limited, burst)
	if err != nil {
		_ = d.close() // half a sentence may have gone out
		switch {
		case ctx.Err() != nil:
			err = ctx.Err()
		case limited.Err() != nil:
			err = d.failure(command, fmt.Errorf("the reader took nothing for %v", d.settings.Timeout))
		default:
			err = d.failure(command, err)
		}
	}
	d.env.Record(instruments.Exchange{At: at, Instrument: section, Command: command, Err: err})
	return err
}

func (d *nmea) failure(command string, err error) error {
	return &instruments.Error{Instrument: fmt.Sprintf("%s (nmea at %s)", section, d.target), Command: command, Err: err}
}
