// Package gnss tells the handset where it is. It holds WGS84 geodesy, areas, routes,
// Scenario #4 of TS 36.508, and a [Simulator] with a driver for each kind of
// equipment.
package gnss

import (
	"fmt"
	"math"

	"mcxbench/instruments"
)

// The WGS84 ellipsoid.
const (
	semiMajorAxis = 6378137.0
	flattening    = 1 / 298.257223563
	eccentricity2 = flattening * (2 - flattening)
)

const degree = math.Pi / 180

// Heights outside these bounds, in metres, are taken for mistakes. Civil receivers stop at 18 km.
const (
	minHeight = -1000
	maxHeight = 18000
)

// Position is a place on WGS84.
type Position struct {
	Latitude  float64 `toml:"latitude" json:"latitude"`   // degrees north
	Longitude float64 `toml:"longitude" json:"longitude"` // degrees east
	Height    float64 `toml:"height_m" json:"height_m"`   // metres above the ellipsoid
}

// String gives p as "35.750000°N 139.750000°E 30.0 m".
func (p Position) String() string {
	return fmt.Sprintf("%.6f°%c %.6f°%c %.1f m",
		math.Abs(p.Latitude), hemisphere(p.Latitude, 'N', 'S'), math.Abs(p.Longitude), hemisphere(p.Longitude, 'E', 'W'), p.Height)
}

func hemisphere(degrees float64, positive, negative rune) rune {
	if degrees < 0 {
		return negative
	}
	return positive
}

// Validate lists the coordinates that are out of range.
func (p Position) Validate() []instruments.Problem {
	var list problems
	list.within("latitude", p.Latitude, -90, 90, "degrees")
	list.within("longitude", p.Longitude, -180, 180, "degrees")
	list.within("height_m", p.Height, minHeight, maxHeight, "m")
	return list
}

// Distance returns the metres from p to q along the ellipsoid. Heights do not
// count. It is good to a millimetre, or to 0.2 % within a degree of p's antipode.
func (p Position) Distance(q Position) float64 {
	metres, _ := p.towards(q)
	return metres
}

// Offset returns the position, at p's height, that lies so many metres north
// and east of p. Negative values go south and west.
func (p Position) Offset(north, east float64) Position {
	q, _ := p.travel(math.Hypot(north, east), math.Atan2(east, north)/degree)
	return q
}

// Interpolate returns the position at a fraction, from 0 to 1, of the shortest way from p to q.
func (p Position) Interpolate(q Position, fraction float64) Position {
	switch {
	case fraction <= 0:
		return p
	case fraction >= 1:
		return q
	}
	metres, azimuth := p.towards(q)
	r, _ := p.travel(metres*fraction, azimuth)
	r.Height += (q.Height - p.Height) * fraction
	return r
}

// ECEF is a point in WGS84's earth-centred, earth-fixed frame, in metres.
type ECEF struct{ X, Y, Z float64 }

// ECEF returns p in the earth-centred frame.
func (p Position) ECEF() ECEF {
	sinLat, cosLat := math.Sincos(p.Latitude * degree)
	sinLon, cosLon := math.Sincos(p.Longitude * degree)
	n := primeVertical(sinLat)
	return ECEF{
		X: (n + p.Height) * cosLat * cosLon,
		Y: (n + p.Height) * cosLat * sinLon,
		Z: (n*(1-eccentricity2) + p.Height) * sinLat,
	}
}

// Position returns e as latitude, longitude and height.
func (e ECEF) Position() Position {
	fromAxis := math.Hypot(e.X, e.Y)
	latitude := math.Atan2(e.Z, fromAxis*(1-eccentricity2))
	// Near the surface each round gains two digits.
	for range 8 {
		sin := math.Sin(latitude)
		latitude = math.Atan2(e.Z+eccentricity2*primeVertical(sin)*sin, fromAxis)
	}
	sin, cos := math.Sincos(latitude)
	return Position{
		Latitude:  latitude / degree,
		Longitude: math.Atan2(e.Y, e.X) / degree,
		// Unlike a division by the cosine, this form holds at the poles.
		Height: fromAxis*cos + e.Z*sin - semiMajorAxis*semiMajorAxis/primeVertical(sin),
	}
}

// primeVertical is the ellipsoid's radius of curvature from east to west.
func primeVertical(sinLatitude float64) float64 {
	return semiMajorAxis / math.Sqrt(1-eccentricity2*sinLatitude*sinLatitude)
}
