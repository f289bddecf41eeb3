package gnsssim

import (
	"bufio"
	"context"
	"net"
	"sync"
	"time"

	"mcxbench/bench/virtual/internal/sky"
)

// staleAfter is how long a reader trusts a fix that is not repeated.
const staleAfter = 3 * time.Second

// reader is a device that takes its position from NMEA sentences on a socket.
type reader struct {
	sky     *sky.Sky
	life    context.Context
	end     context.CancelFunc
	running sync.WaitGroup

	mu       sync.Mutex
	refusing bool
	healed   chan struct{} // not nil while it hangs
}

func startReader(l net.Listener, air *sky.Sky) *reader {
	r := &reader{sky: air}
	r.life, r.end = context.WithCancel(context.Background())
	r.running.Go(func() {
		<-r.life.Done()
		l.Close()
	})
	r.running.Go(func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			r.running.Go(func() { r.serve(conn) })
		}
	})
	return r
}

func (r *reader) serve(conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(r.life, func() { conn.Close() })()
	var altitude gga
	for lines := bufio.NewReaderSize(conn, 4096); ; {
		line, err := lines.ReadSlice('\n')
		if err != nil || !r.awake() {
			return
		}
		// A bad sentence is dropped, and the fix goes stale.
		fields, err := splitSentence(string(line))
		if err != nil {
			continue
		}
		switch fields[0][2:] {
		case "GGA":
			altitude, _ = parseGGA(fields)
		case "RMC":
			switch fix, err := parseRMC(fields); {
			case err != nil:
			case !fix.valid:
				r.sky.Off()
			case altitude.valid && altitude.Latitude == fix.latitude && altitude.Longitude == fix.longitude:
				r.sky.Transmit(sky.Transmission{Where: sky.Still(altitude.Point), Time: fix.utc, Lasts: staleAfter})
			}
		}
	}
}

// awake waits out a hang, and reports whether to go on reading.
func (r *reader) awake() bool {
	r.mu.Lock()
	refusing, healed := r.refusing, r.healed
	r.mu.Unlock()
	if healed != nil {
		select {
		case <-healed:
		case <-r.life.Done():
		}
	}
	return !refusing && r.life.Err() == nil
}

func (r *reader) Refuse(string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.refusing = true
}

func (r *reader) Hang(string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.healed == nil {
		r.healed = make(chan struct{})
	}
}

func (r *reader) Vanish(string) { r.end() }

func (r *reader) Heal() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.healed != nil {
		close(r.healed)
	}
	r.refusing, r.healed = false, nil
}

func (r *reader) Close() error {
	r.end()
	r.running.Wait()
	return nil
}
