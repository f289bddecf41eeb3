// Package serialport opens and lists serial ports. It evens out the ways of
// go.bug.st/serial, so that a driver can treat a port as an ordinary stream.
package serialport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"

	"mcxbench/instruments"
)

var (
	// ErrGone means that the far end went away, as when a device drops off USB.
	ErrGone = errors.New("the serial port has gone")
	// ErrClosed means that the port was closed at this end.
	ErrClosed = errors.New("the serial port is closed")
)

const (
	// writeRetry is the pause while the driver's buffer is full.
	writeRetry = 5 * time.Millisecond
	// writeGrace bounds Close's wait for a write that the driver will not give up.
	writeGrace = time.Second
)

// Port is an open serial port: 8 data bits, no parity, 1 stop bit and no flow
// control. One goroutine may read while others send and close.
type Port struct {
	conn    io.ReadWriteCloser
	writing chan struct{} // holds a token while a write is under way
	unsent  atomic.Bool   // the latest write has not got through
	closed  atomic.Bool
	close   func() error
}

// Open opens the port at path for this process alone, and discards what it had
// received before.
func Open(env instruments.Env, path string, baud int) (*Port, error) {
	open := env.OpenSerial
	if open == nil {
		open = openDevice
	}
	conn, err := open(path, baud)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w%s", path, err, advice(err))
	}
	p := &Port{conn: conn, writing: make(chan struct{}, 1)}
	p.close = sync.OnceValue(p.shut)
	return p, nil
}

var errLocked = errors.New("the port is locked")

func advice(err error) string {
	var portErr *serial.PortError
	is := func(code serial.PortErrorCode) bool { return errors.As(err, &portErr) && portErr.Code() == code }
	switch {
	case errors.Is(err, fs.ErrNotExist), is(serial.PortNotFound):
		return " (check the name and the cable, and that the device is on)"
	case errors.Is(err, fs.ErrPermission), is(serial.PermissionDenied):
		return " (join the group that owns the port, usually dialout)"
	case errors.Is(err, errLocked), is(serial.PortBusy):
		return " (another program holds it, such as ModemManager or a terminal)"
	}
	return ""
}

// Read blocks until there is data. Its error is [ErrClosed] or [ErrGone], which
// the library does not tell apart, and it never returns 0 and nil, on which
// bufio fails and io.ReadFull spins.
func (p *Port) Read(b []byte) (int, error) {
	for len(b) > 0 {
		n, err := p.conn.Read(b)
		if n > 0 {
			return n, nil
		}
		if err != nil && !errors.Is(err, syscall.EAGAIN) {
			return 0, p.failure()
		}
	}
	return 0, nil
}

// Send writes all of b, or returns ctx's error if the far end stops taking
// data. Part of b may have been sent by then.
func (p *Port) Send(ctx context.Context, b []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case p.writing <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	// The library's Write has no time-out, and may outlive this call.
	done := make(chan error, 1)
	go func(b []byte) {
		err := p.write(ctx, b)
		<-p.writing
		done <- err
	}(append([]byte(nil), b...))
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *Port) write(ctx context.Context, b []byte) error {
	p.unsent.Store(true)
	for len(b) > 0 {
		if p.closed.Load() {
			return ErrClosed
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		n, err := p.conn.Write(b)
		if errors.Is(err, syscall.EAGAIN) {
			time.Sleep(writeRetry)
		} else if err != nil {
			return fmt.Errorf("%w: %w", p.failure(), err)
		}
		b = b[n:]
	}
	p.unsent.Store(false)
	return nil
}

func (p *Port) failure() error {
	if p.closed.Load() {
		return ErrClosed
	}
	return ErrGone
}

// Close closes the port and ends a Read or Send that is under way. It may be
// called more than once.
func (p *Port) Close() error { return p.close() }

func (p *Port) shut() error {
	p.closed.Store(true)
	// Closing a terminal waits up to 30 s for its output to drain.
	if device, ok := p.conn.(serial.Port); ok && p.unsent.Load() {
		_ = device.ResetOutputBuffer() // fails only on a device that has gone, which ends the write too
	}
	err := p.conn.Close()
	select {
	case p.writing <- struct{}{}:
		<-p.writing
	case <-time.After(writeGrace):
	}
	return err
}

func openDevice(path string, baud int) (io.ReadWriteCloser, error) {
	// InitialStatusBits stays unset: a pseudo-terminal refuses it.
	device, err := openExclusive(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, err
	}
	if err := device.ResetInputBuffer(); err != nil {
		return nil, errors.Join(err, device.Close())
	}
	return device, nil
}
