package gnss

import "math"

// Area is a polygon on the ground, some tens of kilometres across at most. It
// may be concave and may span the 180° meridian.
type Area struct {
	// Corners go round the border, either way, with the first not repeated.
	// With fewer than three the area holds nothing.
	Corners []Position
}

// Contains reports whether p is inside a or on its border.
func (a Area) Contains(p Position) bool { return a.Distance(p) <= 0 }

// Distance returns the metres from p to the nearest point of a's border:
// positive outside, negative inside. It is +Inf if a holds nothing.
func (a Area) Distance(p Position) float64 {
	if len(a.Corners) < 3 {
		return math.Inf(1)
	}
	// An azimuthal equidistant map around one corner has no seam near the area.
	// Each corner is then taken relative to p.
	centre := a.Corners[0]
	px, py := project(centre, p)
	relative := func(corner Position) (x, y float64) {
		x, y = project(centre, corner)
		return x - px, y - py
	}
	nearest, inside := math.Inf(1), false
	x1, y1 := relative(a.Corners[len(a.Corners)-1])
	for _, corner := range a.Corners {
		x2, y2 := relative(corner)
		dx, dy := x2-x1, y2-y1
		along := 0.0
		if length2 := dx*dx + dy*dy; length2 > 0 {
			along = min(max(-(x1*dx+y1*dy)/length2, 0), 1)
		}
		nearest = min(nearest, math.Hypot(x1+along*dx, y1+along*dy))
		// A ray to the east crosses the border an odd number of times from inside.
		if (y1 > 0) != (y2 > 0) && x1-y1*dx/dy > 0 {
			inside = !inside
		}
		x1, y1 = x2, y2
	}
	if inside {
		return -nearest
	}
	return nearest
}

func project(centre, p Position) (east, north float64) {
	metres, azimuth := centre.towards(p)
	sin, cos := math.Sincos(azimuth * degree)
	return metres * sin, metres * cos
}
