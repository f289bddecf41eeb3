package gnss

import (
	"math"
	"time"

	"mcxbench/instruments"
)

// What TS 36.508 clause 4.11 fixes for Scenario #4.
const (
	// MoveTime is how long each of the two moves takes.
	MoveTime = 10 * time.Second
	// ToleranceLatitude is how far a handset's latitude may be off, in degrees.
	ToleranceLatitude = 0.00013
	// ToleranceLongitude is how far a handset's longitude may be off, in degrees.
	ToleranceLongitude = 0.00016
)

const (
	// fenceCorners is within the 3 to 15 that a PolygonArea of TS 24.484 takes.
	fenceCorners = 8
	// fenceMargin is the least distance from any location to the fence, in tolerances.
	fenceMargin = 1.5
	// maxLeg keeps a move at or under 500 m/s; civil receivers stop at about 515 m/s.
	maxLeg = 5000
	// maxLatitude keeps the pole, where a polygon's longitudes lose their meaning, out of the fence.
	maxLatitude = 89
)

// Tolerance returns, in metres, how far from p a handset may believe itself:
// the distance at which both its latitude and its longitude are at their limit.
func Tolerance(p Position) float64 {
	// Towards the equator, so as not to step over a pole.
	return p.Distance(Position{
		Latitude:  p.Latitude - math.Copysign(ToleranceLatitude, p.Latitude),
		Longitude: p.Longitude + ToleranceLongitude,
	})
}

// Scenario4 is the route of TS 36.508 Table 4.11.2-2, and the [gnss.scenario4]
// table of the bench file.
type Scenario4 struct {
	Start     Position `toml:"start"`     // step 1: the centre of Geographical area #1
	Location7 Position `toml:"location7"` // the end of step 2
	Location8 Position `toml:"location8"` // the end of step 4
}

// DefaultScenario4 has the distances and the height of TS 36.508. Its
// coordinates are our own, not 3GPP's.
func DefaultScenario4() Scenario4 {
	return Scenario4{
		Start:     Position{Latitude: 35.75, Longitude: 139.75, Height: 30},
		Location7: Position{Latitude: 35.75072, Longitude: 139.75066, Height: 30},
		Location8: Position{Latitude: 35.75018, Longitude: 139.75154, Height: 30},
	}
}

// Fence returns an area that holds location #7 but neither the start nor
// location #8. It is a regular octagon around #7, clockwise as TS 23.032 5.4
// asks. Being convex, it is entered once by the first move and left once by
// the second. If s is valid, each location is at least 1.5 times the
// [Tolerance] from its border.
func (s Scenario4) Fence() Area {
	// The sides are as far from #7 as the corners are from the nearer of the others.
	nearer := min(s.Location7.Distance(s.Start), s.Location7.Distance(s.Location8))
	radius := nearer / (1 + math.Cos(math.Pi/fenceCorners))
	corners := make([]Position, fenceCorners)
	for i := range corners {
		corners[i], _ = s.Location7.travel(radius, (float64(i)+0.5)*360/fenceCorners)
	}
	return Area{Corners: corners}
}

// Validate lists the mistakes in s, among them locations too close for [Scenario4.Fence].
func (s Scenario4) Validate() []instruments.Problem {
	type location struct {
		key string
		at  Position
	}
	start, seven, eight := location{"start", s.Start}, location{"location7", s.Location7}, location{"location8", s.Location8}
	var list problems
	tolerance := 0.0
	for _, l := range []location{start, seven, eight} {
		list.nest(l.key, l.at.Validate())
		if latitude := math.Abs(l.at.Latitude); latitude > maxLatitude && latitude <= 90 {
			list.add(l.key+".latitude", "is %v; a fence cannot be drawn beyond %d degrees", l.at.Latitude, maxLatitude)
		}
		tolerance = max(tolerance, Tolerance(l.at))
	}
	if len(list) > 0 {
		return list
	}
	minLeg := math.Ceil(fenceMargin * tolerance * (1 + 1/math.Cos(math.Pi/fenceCorners)))
	for _, l := range []location{start, eight} {
		switch metres := l.at.Distance(seven.at); {
		case metres < minLeg:
			list.add(l.key, "is %.1f m from location7; a fence between them needs %.0f m, since a handset may be %.1f m off", metres, minLeg, tolerance)
		case metres > maxLeg:
			list.add(l.key, "is %.0f m from location7; no receiver follows more than %d m in %v. Give all three locations, about 100 m apart", metres, maxLeg, MoveTime)
		}
	}
	return list
}
