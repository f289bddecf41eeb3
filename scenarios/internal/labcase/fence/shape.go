// Package fence is the geometry of a lab's case: areas as the handset gets
// them, a path, and where the one meets the other.
package fence

import (
	"fmt"
	"math"
	"slices"

	"github.com/golang/geo/r3"
	"github.com/golang/geo/s1"
	"github.com/golang/geo/s2"

	"mcxbench/gnss"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
)

// MaxReach is the most metres from an area's centre to its border: the largest radius that TS 23.032 can code.
const MaxReach = 327675

// The corners that a PolygonArea of TS 24.484 may have.
const minCorners, maxCorners = 3, 15

// Shape is an area of the user profile.
type Shape struct {
	// Area is what the handset is served. The geometry is that of these rounded values.
	Area document.Area

	globe globe
	edges [][2]s2.Point
	loop  *s2.Loop // of a polygon
	// The sector of an arc, in metres and in degrees clockwise from north.
	radius, from, span float64
}

// globe is the sphere that touches WGS84 along the parallel through an area's
// centre. Seen from the sphere's middle, lengths and geodesics near that centre keep their shape.
type globe struct {
	middle, north, east r3.Vector
	centre              s2.Point
	radius              float64
}

func ecef(p gnss.Position) r3.Vector {
	p.Height = 0
	return r3.Vector(p.ECEF())
}

func globeAt(centre gnss.Position) globe {
	up := s2.PointFromLatLng(s2.LatLngFromDegrees(centre.Latitude, centre.Longitude))
	east := s2.PointFromLatLng(s2.LatLngFromDegrees(0, centre.Longitude+90)).Vector
	at := ecef(centre)
	// The normal meets the earth's axis in the sphere's middle.
	radius := math.Hypot(at.X, at.Y) / math.Hypot(up.X, up.Y)
	return globe{middle: at.Sub(up.Mul(radius)), north: up.Cross(east), east: east, centre: up, radius: radius}
}

func (g globe) point(p gnss.Position) s2.Point {
	return s2.Point{Vector: ecef(p).Sub(g.middle).Normalize()}
}

func (g globe) metres(a s1.Angle) float64 { return a.Radians() * g.radius }

// coded returns a position that is in range as the profile's 24 bits carry it.
func coded(p gnss.Position) (body.Point, gnss.Position) {
	latitude, longitude, _ := body.Point{Latitude: p.Latitude, Longitude: p.Longitude}.Encode() // it fails only out of range
	q, _ := body.DecodePoint(latitude, longitude)
	return q, gnss.Position{Latitude: q.Latitude, Longitude: q.Longitude}
}

// CornerError is a mistake at one corner of a polygon.
type CornerError struct {
	Index int // in the ring as it was given
	Text  string
}

func (e *CornerError) Error() string { return e.Text }

// Polygon takes a ring of valid positions, closed or open and in either direction.
func Polygon(ring []gnss.Position) (*Shape, error) {
	s := &Shape{}
	var given []int // each corner's index in ring
	var corners []gnss.Position
	for i, p := range ring {
		if point, corner := coded(p); len(corners) == 0 || corner != corners[len(corners)-1] {
			s.Area.Polygon, corners, given = append(s.Area.Polygon, point), append(corners, corner), append(given, i)
		}
	}
	n := len(corners)
	if n > 1 && corners[0] == corners[n-1] {
		n--
	}
	s.Area.Polygon, corners = s.Area.Polygon[:n], corners[:n]
	if n > maxCorners {
		return nil, fmt.Errorf("it has %d corners, and a user profile allows %d; simplify it, or split it into several areas", n, maxCorners)
	} else if n < minCorners {
		return nil, fmt.Errorf("it has %d distinct corners, and needs %d; a user profile keeps each to about 2 m", n, minCorners)
	}

	var sum r3.Vector
	for _, p := range corners {
		sum = sum.Add(ecef(p))
	}
	s.globe = globeAt(gnss.ECEF(sum.Mul(1 / float64(n))).Position())
	points := make([]s2.Point, n)
	reach, furthest := 0.0, 0
	for i, p := range corners {
		points[i] = s.globe.point(p)
		if d := s.globe.metres(s.globe.centre.Distance(points[i])); !(d <= reach) {
			reach, furthest = d, i
		}
	}
	if !(reach <= MaxReach) {
		i := given[furthest]
		return nil, &CornerError{i, fmt.Sprintf("corner %d is %.0f km from the middle of the area, and the limit is %d km", i+1, reach/1000, MaxReach/1000)}
	}
	for i, p := range points {
		s.edges = append(s.edges, [2]s2.Point{p, points[(i+1)%n]})
	}
	if err := s.simple(given); err != nil {
		return nil, err
	}
	// S2 has the area on the left of its border, and TS 23.032 5.4 on the right.
	if s.loop = s2.LoopFromPoints(points); s.loop.IsNormalized() {
		slices.Reverse(s.Area.Polygon[1:])
	}
	s.loop.Normalize()
	return s, nil
}

// touching is the metres within which a corner counts as lying on a side.
const touching = 0.05

// simple finds a border that crosses or touches itself.
func (s *Shape) simple(given []int) error {
	n := len(s.edges)
	side := func(i int) string { return fmt.Sprintf("the side from corner %d to %d", given[i]+1, given[(i+1)%n]+1) }
	for i, a := range s.edges {
		for j, b := range s.edges {
			switch {
			case j != i && (j+1)%n != i && s.globe.metres(s2.DistanceFromSegment(a[0], b[0], b[1])) < touching:
				return &CornerError{given[i], fmt.Sprintf("it touches itself: corner %d lies on %s", given[i]+1, side(j))}
			case s2.CrossingSign(a[0], a[1], b[0], b[1]) == s2.Cross:
				return &CornerError{given[i], fmt.Sprintf("it crosses itself: %s crosses %s", side(i), side(j))}
			}
		}
	}
	return nil
}

// Coding is the way in which an arc's radius and angles become the profile's integers.
type Coding string

// The codings. The profile's schema names no units, and clients differ.
const (
	// TS23032 has steps of 5 m and 2°, with 0 for an included angle of 2°.
	TS23032 Coding = "ts23032"
	// Plain has metres and degrees.
	Plain Coding = "plain"
)

// Arc is the sector of a circle that begins at a bearing, from 0 to 360, and
// spans more degrees clockwise, up to 360. Each value is rounded to the coding's nearest step.
func Arc(centre gnss.Position, radius, from, span float64, coding Coding) (*Shape, error) {
	metres, degrees, least := 5.0, 2.0, 1.0
	if coding == Plain {
		metres, degrees, least = 1, 1, 0
	}
	r, offset, included := math.Round(radius/metres), math.Mod(math.Round(from/degrees), 360/degrees), max(math.Round(span/degrees), 1)
	if max(offset, included-least) > math.MaxUint8 {
		return nil, fmt.Errorf("the coding %q cannot give an angle above %d degrees; use a polygon, or two arcs", coding, math.MaxUint8)
	}
	point, centre := coded(centre)
	s := &Shape{
		Area:  document.Area{Arc: &document.Arc{Center: point, Radius: uint32(r), OffsetAngle: uint8(offset), IncludedAngle: uint8(included - least)}},
		globe: globeAt(centre), radius: r * metres, from: offset * degrees, span: included * degrees,
	}
	if g := s.globe; s.span < 360 {
		for _, bearing := range []float64{s.from, s.from + s.span} {
			east, north := math.Sincos(bearing * math.Pi / 180)
			out, up := math.Sincos(s.radius / g.radius)
			tip := g.centre.Mul(up).Add(g.east.Mul(east * out)).Add(g.north.Mul(north * out))
			s.edges = append(s.edges, [2]s2.Point{g.centre, {Vector: tip.Normalize()}})
		}
	}
	return s, nil
}

// Border returns the shape as corners, for a map. An arc gets one every three degrees or less.
func (s *Shape) Border() (border gnss.Area) {
	for _, p := range s.Area.Polygon {
		border.Corners = append(border.Corners, gnss.Position{Latitude: p.Latitude, Longitude: p.Longitude})
	}
	if s.Area.Arc == nil {
		return border
	}
	centre := gnss.Position{Latitude: s.Area.Arc.Center.Latitude, Longitude: s.Area.Arc.Center.Longitude}
	if s.span < 360 {
		border.Corners = append(border.Corners, centre)
	}
	for i, n := 0.0, math.Ceil(s.span/3); i <= n; i++ {
		east, north := math.Sincos((s.from + s.span*i/n) * math.Pi / 180)
		border.Corners = append(border.Corners, centre.Offset(north*s.radius, east*s.radius))
	}
	return border
}

// Distance returns the metres from p to the nearest point of the border: positive outside, negative inside.
func (s *Shape) Distance(p gnss.Position) float64 {
	g := s.globe
	x := g.point(p)
	nearest, inside := math.Inf(1), false
	if len(s.edges) > 0 {
		least := s1.InfChordAngle()
		for _, e := range s.edges {
			least, _ = s2.UpdateMinDistance(x, e[0], e[1], least)
		}
		nearest = g.metres(least.Angle())
	}
	if s.loop != nil {
		inside = s.loop.ContainsPoint(x)
	} else if bearing := math.Atan2(x.Dot(g.east), x.Dot(g.north)) * 180 / math.Pi; math.Mod(bearing-s.from+720, 360) <= s.span {
		beyond := g.metres(g.centre.Distance(x)) - s.radius
		nearest, inside = min(nearest, math.Abs(beyond)), beyond < 0
	}
	if inside {
		return -nearest
	}
	return nearest
}
