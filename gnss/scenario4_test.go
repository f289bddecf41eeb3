package gnss

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAreaDistance(t *testing.T) {
	for _, origin := range []Position{{35.75, 139.75, 0}, {-45, -70, 0}, {-16.8, 179.9995, 0}, {-0.0005, -0.0005, 0}, {88, 10, 0}} {
		// An L, 200 m each way, whose north-east quarter is missing.
		var l Area
		for _, c := range [][2]float64{{0, 0}, {200, 0}, {200, 100}, {100, 100}, {100, 200}, {100, 200}, {0, 200}} {
			l.Corners = append(l.Corners, origin.Offset(c[0], c[1]))
		}
		for range 2 {
			for _, c := range []struct{ north, east, want float64 }{
				{50, 30, -30}, {190, 50, -10}, {150, 120, 20}, {-30, -40, 50}, {100, -10, 10}, {97, 96, -5}, {0, 70, 0},
			} {
				near(t, origin.String(), l.Distance(origin.Offset(c.north, c.east)), c.want, 0.001)
			}
			slices.Reverse(l.Corners)
		}
		if antipode := (Position{Latitude: -origin.Latitude, Longitude: origin.Longitude - 180}); l.Contains(antipode) {
			t.Errorf("the area at %v holds its antipode", origin)
		}
		if (Area{Corners: l.Corners[:2]}).Contains(origin) {
			t.Error("two corners hold a position")
		}
	}
}

func TestDefaultScenario4(t *testing.T) {
	s := DefaultScenario4()
	if list := s.Validate(); list != nil {
		t.Fatal(list)
	}
	near(t, "first move", s.Start.Distance(s.Location7), 100, 1)
	near(t, "second move", s.Location7.Distance(s.Location8), 100, 1)
	// A degree is 110574 m of latitude and 111319 m of longitude at the equator.
	near(t, "tolerance", Tolerance(Position{}), math.Hypot(0.00013*110574, 0.00016*111319), 0.001)
}

func TestFenceFitsAnyValidRoute(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	accepted := 0
	for range 400 {
		s := Scenario4{Location7: randomPosition(r)}
		s.Start, _ = s.Location7.travel(30*math.Pow(150, r.Float64()), r.Float64()*360)
		s.Location8, _ = s.Location7.travel(30*math.Pow(10, r.Float64()), r.Float64()*360)
		if s.Validate() != nil {
			if min(s.Start.Distance(s.Location7), s.Location8.Distance(s.Location7)) > 73 {
				t.Fatalf("%v is refused: %v", s, s.Validate())
			}
			continue
		}
		accepted++
		fence := s.Fence()
		if fence.Distance(s.Location7) > -1.5*Tolerance(s.Location7) {
			t.Fatalf("%v: #7 is %.1f m from the fence", s, fence.Distance(s.Location7))
		}
		for _, outside := range []Position{s.Start, s.Location8} {
			if fence.Distance(outside) < 1.5*Tolerance(outside) {
				t.Fatalf("%v: %v is %.1f m from the fence", s, outside, fence.Distance(outside))
			}
			crossings, inside := 0, false
			for step := range 51 {
				if fence.Contains(outside.Interpolate(s.Location7, float64(step)/50)) != inside {
					crossings, inside = crossings+1, !inside
				}
			}
			if crossings != 1 {
				t.Fatalf("%v: the way from %v crosses the fence %d times", s, outside, crossings)
			}
		}
	}
	if accepted < 100 || accepted == 400 {
		t.Errorf("%d of 400 routes were accepted; the test needs both kinds", accepted)
	}
}
