package locate

import "math"

const (
	semiMajor     = 6378137.0
	eccentricity2 = 6.69437999014e-3
	radians       = math.Pi / 180
)

// Point is a place on WGS84, in degrees north and east.
type Point struct{ Latitude, Longitude float64 }

// meridian returns how far p is from the earth's axis, and from the plane of the equator.
func (p Point) meridian() (fromAxis, fromEquator float64) {
	sin, cos := math.Sincos(p.Latitude * radians)
	n := semiMajor / math.Sqrt(1-eccentricity2*sin*sin)
	return n * cos, n * (1 - eccentricity2) * sin
}

// offset returns how many metres q lies east and north of p, and above its horizon.
func (p Point) offset(q Point) (east, north, up float64) {
	pr, pz := p.meridian()
	qr, qz := q.meridian()
	sinLon, cosLon := math.Sincos((q.Longitude - p.Longitude) * radians)
	sin, cos := math.Sincos(p.Latitude * radians)
	outward, along := qr*cosLon-pr, qz-pz
	return qr * sinLon, along*cos - outward*sin, outward*cos + along*sin
}

// distance is over the ground: the chord, bent to the earth's curve.
func (p Point) distance(q Point) float64 {
	east, north, up := p.offset(q)
	chord := math.Sqrt(east*east + north*north + up*up)
	return 2 * semiMajor * math.Asin(min(chord/(2*semiMajor), 1))
}

// around returns the points about so many metres north, south, east and west of p.
func (p Point) around(metres float64) []Point {
	lat := metres / semiMajor / radians
	lon := lat / math.Cos(p.Latitude*radians)
	return []Point{
		{p.Latitude + lat, p.Longitude}, {p.Latitude - lat, p.Longitude}, {p.Latitude, p.Longitude + lon}, {p.Latitude, p.Longitude - lon},
	}
}

// Area is a part of the earth's surface.
type Area interface {
	Contains(Point) bool
}

// Polygon is an area given by its corners, in either order, which the shortest lines join (TS 23.032 5.4).
type Polygon []Point

// Contains adds up the turns that one makes at p to face each corner in turn: from inside, they are a full circle.
func (g Polygon) Contains(p Point) bool {
	turned := 0.0
	for i, corner := range g {
		e1, n1, up := p.offset(corner)
		if up < -semiMajor {
			return false // seen from the far side of the earth, the corners surround one too
		}
		e2, n2, _ := p.offset(g[(i+1)%len(g)])
		turned += math.Atan2(e1*n2-n1*e2, e1*e2+n1*n2)
	}
	return math.Abs(turned) > math.Pi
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
	east, north, _ := a.Centre.offset(p)
	bearing := math.Atan2(east, north) / radians
	return a.Centre.distance(p) <= a.Radius && math.Mod(bearing-a.Offset+720, 360) <= a.Included
}
