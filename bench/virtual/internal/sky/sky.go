// Package sky is the signal between one simulated GNSS simulator and one
// receiver. It is the reference handset's only source of position.
package sky

import (
	"sync"
	"time"
)

// Point is a place on WGS84.
type Point struct {
	Latitude  float64 // degrees north
	Longitude float64 // degrees east
	Height    float64 // metres above the ellipsoid
}

// Signal is what a receiver can work out at one moment.
type Signal struct {
	Point
	Time  time.Time // the UTC time that the signal carries
	Since time.Time // on the bench's clock; the signal has been unbroken since then
}

// Transmission is what a simulator puts on the air.
type Transmission struct {
	// Where gives the position at a moment on the bench's clock.
	Where func(time.Time) Point
	// Time is the UTC time that the signal carries as the transmission begins.
	Time time.Time
	// Lasts is how long it stays on the air if no other follows. Zero is for ever.
	Lasts time.Duration
}

// Still is the Where of a transmission that does not move.
func Still(p Point) func(time.Time) Point {
	return func(time.Time) Point { return p }
}

// Sky holds at most one transmission. It is safe for concurrent use.
type Sky struct {
	mu      sync.Mutex
	current Transmission
	began   time.Time // of current
	since   time.Time
}

// New returns a sky with no signal.
func New() *Sky { return &Sky{} }

// Signal returns what is on the air now, or false if nothing is.
func (s *Sky) Signal() (Signal, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if !s.onAir(now) {
		return Signal{}, false
	}
	return Signal{Point: s.current.Where(now), Time: s.current.Time.Add(now.Sub(s.began)), Since: s.since}, true
}

// Transmit puts t on the air. It follows on from a transmission that is still
// there without a break.
func (s *Sky) Transmit(t Transmission) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if !s.onAir(now) {
		s.since = now
	}
	s.current, s.began = t, now
}

// Off breaks the signal.
func (s *Sky) Off() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = Transmission{}
}

func (s *Sky) onAir(now time.Time) bool {
	return s.current.Where != nil && (s.current.Lasts == 0 || now.Sub(s.began) <= s.current.Lasts)
}
