package locate

import "math"

// Point is a place on WGS84, in degrees north and east.
type Point struct{ Latitude, Longitude float64 }

// offset returns how many metres q lies east and north of p, on the plane that
// touches the ellipsoid midway. That is exact enough over the tens of kilometres of a fence.
func (p Point) offset(q Point) (east, north float64) {
	const (
		semiMajor     = 6378137.0
		eccentricity2 = 6.69437999014e-3
		radians       = math.Pi / 180
	)
	sin, cos := math.Sincos((p.Latitude + q.Latitude) / 2 * radians)
	w := math.Sqrt(1 - eccentricity2*sin*sin)
	east = math.Remainder(q.Longitude-p.Longitude, 360) * radians * semiMajor / w * cos
	north = (q.Latitude - p.Latitude) * radians * semiMajor * (1 - eccentricity2) / (w * w * w)
	return east, north
}

func (p Point) distance(q Point) float64 { return math.Hypot(p.offset(q)) }

// Area is a part of the earth's surface.
type Area interface {
	Contains(Point) bool
}

// Polygon is an area given by its corners, in either order (TS 23.032 5.4).
type Polygon []Point

// Contains counts the edges that lie due east of p: from inside, their number is odd.
func (g Polygon) Contains(p Point) bool {
	if len(g) == 0 {
		return false
	}
	// Longitudes count from the first corner, so that the antimeridian cuts nothing.
	x := func(q Point) float64 { return math.Remainder(q.Longitude-g[0].Longitude, 360) }
	inside := false
	for i, a := range g {
		b := g[(i+1)%len(g)]
		if (a.Latitude > p.Latitude) == (b.Latitude > p.Latitude) {
			continue
		}
		if x(p) < x(a)+(x(b)-x(a))*(p.Latitude-a.Latitude)/(b.Latitude-a.Latitude) {
			inside = !inside
		}
	}
	return inside
}

// Arc is a sector of a circle (TS 23.032 5.7).
type Arc struct {
	Centre Point
	Radius float64 // metres
	// The sector starts Offset degrees clockwise from north, and spans Included degrees more.
	Offset, Included float64
}

// Contains implements [Area].
func (a Arc) Contains(p Point) bool {
	east, north := a.Centre.offset(p)
	bearing := math.Atan2(east, north) * 180 / math.Pi
	return math.Hypot(east, north) <= a.Radius && math.Mod(bearing-a.Offset+720, 360) <= a.Included
}
