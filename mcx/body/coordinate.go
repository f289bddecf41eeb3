package body

import (
	"fmt"
	"math"
)

// Point is a place on the WGS 84 ellipsoid, in degrees north and east.
type Point struct{ Latitude, Longitude float64 }

const (
	codeRange = 1 << 24
	codeSign  = 1 << 23
)

// Encode returns the 24-bit codes of TS 23.032 6.1, rounded down: sign and
// magnitude for the latitude, two's complement for the longitude.
func (p Point) Encode() (latitude, longitude uint32, err error) {
	if !(math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180) {
		return 0, 0, fmt.Errorf("latitude %v, longitude %v: want -90 to 90 and -180 to 180 degrees", p.Latitude, p.Longitude)
	}
	latitude = min(uint32(math.Abs(p.Latitude)*codeSign/90), codeSign-1)
	if p.Latitude < 0 && latitude > 0 {
		latitude |= codeSign
	}
	return latitude, uint32(int32(math.Floor(p.Longitude*codeRange/360))) % codeRange, nil
}

// DecodePoint is the reverse of Point.Encode, to within 2.4 m.
func DecodePoint(latitude, longitude uint32) (Point, error) {
	if latitude >= codeRange || longitude >= codeRange {
		return Point{}, fmt.Errorf("latitude code %d, longitude code %d: want 0 to %d", latitude, longitude, codeRange-1)
	}
	p := Point{float64(latitude%codeSign) * 90 / codeSign, float64(longitude) * 360 / codeRange}
	if latitude >= codeSign {
		p.Latitude = -p.Latitude
	}
	if longitude >= codeSign {
		p.Longitude -= 360
	}
	return p, nil
}
