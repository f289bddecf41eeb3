package fence

import (
	"slices"
	"sort"
	"time"

	"mcxbench/gnss"
)

// Path is a route with its lengths, so that a place on it can be given by time or by metres from the start.
type Path struct {
	Route  gnss.Route
	metres []float64 // to each waypoint
}

// NewPath measures a route of at least one waypoint.
func NewPath(r gnss.Route) *Path {
	p := &Path{Route: r, metres: make([]float64, len(r))}
	for i := 1; i < len(r); i++ {
		p.metres[i] = p.metres[i-1] + r[i-1].Distance(r[i].Position)
	}
	return p
}

// Length is in metres.
func (p *Path) Length() float64 { return p.metres[len(p.metres)-1] }

// Duration is the time to the end, stops included.
func (p *Path) Duration() time.Duration { return p.Route[len(p.Route)-1].At }

// find returns the first waypoint at or past so many metres, and which fraction of the way to it from the one before they are.
func (p *Path) find(metres float64) (next int, fraction float64) {
	next = min(sort.SearchFloat64s(p.metres, metres), len(p.metres)-1)
	if next == 0 || metres >= p.metres[next] {
		return next, 1
	}
	return next, (metres - p.metres[next-1]) / (p.metres[next] - p.metres[next-1])
}

// Position returns the place so many metres from the start.
func (p *Path) Position(metres float64) gnss.Position {
	next, fraction := p.find(metres)
	return p.Route[max(next-1, 0)].Interpolate(p.Route[next].Position, fraction)
}

// Arrival returns when the route first is so many metres from its start.
func (p *Path) Arrival(metres float64) time.Duration {
	next, fraction := p.find(metres)
	from := p.Route[max(next-1, 0)].At
	return from + time.Duration(fraction*float64(p.Route[next].At-from))
}

// Metres returns how far the route has come at a time.
func (p *Path) Metres(at time.Duration) float64 {
	next := sort.Search(len(p.Route), func(i int) bool { return p.Route[i].At > at })
	switch next {
	case 0:
		return 0
	case len(p.Route):
		return p.Length()
	}
	from, to := p.Route[next-1].At, p.Route[next].At
	return p.metres[next-1] + (p.metres[next]-p.metres[next-1])*float64(at-from)/float64(to-from)
}

// Nearest returns the metres to the place where the path first passes p within
// reach, at its closest. If it never does, off is how near it comes, roughly.
func (p *Path) Nearest(to gnss.Position, reach float64) (metres, off float64) {
	off = p.Route[0].Distance(to)
	for s, d := 0.0, off; s < p.Length() && (off > reach || d <= reach); {
		s = min(s+max(d-reach, finest), p.Length())
		if d = p.Position(s).Distance(to); d < off {
			metres, off = s, d
		}
	}
	return metres, off
}

// WithStop returns the path with a stop put in at a moment.
func (p *Path) WithStop(at, length time.Duration) *Path {
	next := sort.Search(len(p.Route), func(i int) bool { return p.Route[i].At > at })
	metres := p.Metres(at)
	here := p.Position(metres)
	q := &Path{
		Route:  slices.Concat(p.Route[:next], gnss.Route{{Position: here, At: at}, {Position: here, At: at}}, p.Route[next:]),
		metres: slices.Concat(p.metres[:next], []float64{metres, metres}, p.metres[next:]),
	}
	for i := next + 1; i < len(q.Route); i++ {
		q.Route[i].At += length
	}
	return q
}
