package gnss

import (
	"math"
	"sort"
	"time"
)

// leg is a move, and the standstill that follows it.
type leg struct {
	from, to   Position
	begin, end time.Time
	route      *Route // the way from one to the other; nil for the shortest, at constant speed
}

// part returns the piece of l at constant speed that holds a moment.
func (l leg) part(at time.Time) leg {
	if l.route == nil || !at.Before(l.end) {
		return l
	}
	return l.route.leg(l.begin, at.Sub(l.begin))
}

// fix is the receiver's state at one moment: what a driver sends.
type fix struct {
	Position
	at              time.Time // on the bench's clock
	utc             time.Time // the simulated time
	north, east, up float64   // m/s
}

func (l leg) fix(at time.Time) fix {
	if l = l.part(at); !at.Before(l.end) || l.from == l.to {
		return fix{Position: l.to, at: at}
	}
	seconds := l.end.Sub(l.begin).Seconds()
	fraction := max(at.Sub(l.begin).Seconds(), 0) / seconds
	metres, azimuth := l.from.towards(l.to)
	here, course := l.from.travel(metres*fraction, azimuth)
	climb := l.to.Height - l.from.Height
	here.Height += climb * fraction
	sin, cos := math.Sincos(course * degree)
	speed := metres / seconds
	return fix{Position: here, at: at, north: speed * cos, east: speed * sin, up: climb / seconds}
}

// speed is over the ground, in m/s.
func (f fix) speed() float64 { return math.Hypot(f.north, f.east) }

// course is in degrees from true north, from 0 to 360.
func (f fix) course() float64 { return math.Mod(math.Atan2(f.east, f.north)/degree+360, 360) }

// velocity is in the earth-centred frame, in m/s.
func (f fix) velocity() ECEF {
	sinLat, cosLat := math.Sincos(f.Latitude * degree)
	sinLon, cosLon := math.Sincos(f.Longitude * degree)
	outward := f.up*cosLat - f.north*sinLat
	return ECEF{X: outward*cosLon - f.east*sinLon, Y: outward*sinLon + f.east*cosLon, Z: f.up*sinLat + f.north*cosLat}
}

// history is what the equipment was told, in order of time. An entry holds until the next.
type history []told

type told struct {
	since time.Time
	on    bool
	leg   leg
}

// add leaves out an entry that changes nothing, so that standing still takes no memory.
func (h *history) add(t told) {
	if n := len(*h); n == 0 || (*h)[n-1].on != t.on || (*h)[n-1].leg != t.leg {
		*h = append(*h, t)
	}
}

func (h history) at(t time.Time) (Position, bool) {
	i := sort.Search(len(h), func(i int) bool { return h[i].since.After(t) }) - 1
	if i < 0 || !h[i].on {
		return Position{}, false
	}
	return h[i].leg.fix(t).Position, true
}
