package fence

import (
	"math"
	"time"
)

// Side is where a path is, as far as a handset must be able to tell.
type Side int

// The sides.
const (
	Inside  Side = -1
	Near    Side = 0 // within the tolerance of the border
	Outside Side = 1
)

// Passage is a stretch of a path that lies within the tolerance of a border.
// Between two passages the path is clearly on one side.
type Passage struct {
	Begin, End time.Duration
	// From is Near only at the start of the path, and To only at its end.
	From, To Side
	// Crossings are when the path really passes over the border. They take turns in direction.
	Crossings []Crossing
	// Closest is when the path is nearest to the border.
	Closest time.Duration
}

// Crossing is a moment at which a path passes over a border.
type Crossing struct {
	At time.Duration
	To Side
}

const (
	// finest is the least step along a path, in metres. What dips over a line by less than half of it may be missed.
	finest = 0.25
	// precision is that of a crossing, in metres along the path.
	precision = 0.001
)

// Passages returns the stretches of the path within so many metres of a shape's border, and the side on which it starts.
func (p *Path) Passages(shape *Shape, tolerance float64) (start Side, passages []Passage) {
	distance := func(metres float64) float64 { return shape.Distance(p.Position(metres)) }
	side := func(d float64) Side {
		if math.Abs(d) <= tolerance {
			return Near
		}
		return Side(math.Copysign(1, d))
	}
	// when halves a step to find the moment at which the distance passes a level.
	when := func(from, to, level float64) time.Duration {
		for below := distance(from) < level; to-from > precision; {
			if middle := (from + to) / 2; distance(middle) < level == below {
				from = middle
			} else {
				to = middle
			}
		}
		return p.Arrival(to)
	}

	s, d := 0.0, distance(0)
	var open Passage
	start, closest := side(d), math.Abs(d)
	for s < p.Length() {
		// The distance changes by no more than the way gone, so a shorter step than that passes
		// no level. The margin is for the globe's scale, far from the area.
		next := min(s+max(0.98*min(math.Abs(d), math.Abs(math.Abs(d)-tolerance)), finest), p.Length())
		e := distance(next)
		if side(d) != Near && side(e) == Near {
			at := when(s, next, float64(side(d))*tolerance)
			open, closest = Passage{Begin: at, From: side(d)}, math.Inf(1)
		}
		if d < 0 != (e < 0) {
			open.Crossings = append(open.Crossings, Crossing{when(s, next, 0), Side(math.Copysign(1, e))})
		}
		if math.Abs(e) < closest {
			open.Closest, closest = p.Arrival(next), math.Abs(e)
		}
		if side(d) == Near && side(e) != Near {
			open.End, open.To = when(s, next, float64(side(e))*tolerance), side(e)
			passages = append(passages, open)
		}
		s, d = next, e
	}
	if side(d) == Near {
		open.End = p.Duration()
		passages = append(passages, open)
	}
	return start, passages
}
