package virtual

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"sync"

	"mcxbench/bench/virtual/internal/handset"
	"mcxbench/instruments/network/memnet"
)

// openATPort connects the handset's AT port and names it in the settings. The
// closer waits for the port to end, which it does when the handset is closed.
func (r *Rig) openATPort(ue *handset.Handset, inMemory bool) (io.Closer, error) {
	var serving sync.WaitGroup
	serve := func(port io.ReadWriter) {
		serving.Go(func() { _ = ue.ServeAT(port) }) // it ends with the port, and the driver tells of that
	}
	if !inMemory {
		terminal, path, err := openTerminal()
		if !errors.Is(err, errors.ErrUnsupported) {
			if r.Bench.Settings.UE.Port = path; err == nil {
				serve(terminal)
			}
			return closer(serving.Wait), err
		}
	}
	wire, end := memnet.New(), netip.AddrPortFrom(loopback, 1)
	l, err := wire.Listen(end)
	if err != nil {
		return closer(serving.Wait), err
	}
	serving.Go(func() {
		for {
			port, err := l.Accept()
			if err != nil {
				return
			}
			serve(port)
		}
	})
	r.Bench.Settings.UE.Port = "memory"
	r.Bench.Env.OpenSerial = func(string, int) (io.ReadWriteCloser, error) {
		return wire.Dial(context.Background(), netip.AddrPort{}, end.String())
	}
	return closer(func() {
		l.Close()
		serving.Wait()
	}), nil
}
