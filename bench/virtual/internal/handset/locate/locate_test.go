package locate

import (
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/sky"
)

// The lengths of a degree at 45 degrees north on WGS84 are 111132 m and 78847 m.
func TestDistance(t *testing.T) {
	p := Point{44.995, 179.995}
	if got, want := p.distance(Point{45.005, -179.995}), math.Hypot(788.47, 1111.32); math.Abs(got-want) > 0.01 {
		t.Errorf("got %.2f m, want %.2f", got, want)
	}
}

func TestAreas(t *testing.T) {
	notched := Polygon{{0, 0}, {0, 4}, {4, 4}, {2, 2}, {4, 0}}
	pacific := Polygon{{-1, 179}, {-1, -179}, {1, -179}, {1, 179}}
	polar := Polygon{{89, 0}, {89, 120}, {89, -120}}
	southern := Polygon{{-60, -71}, {-60, -69}, {-61, -70}}
	dateLine := Arc{Centre: Point{-17, 179.999}, Radius: 1000, Offset: 60, Included: 60}
	northward := Arc{Radius: 1000, Offset: 330, Included: 60}
	for _, c := range []struct {
		area Area
		p    Point
		want bool
	}{
		{notched, Point{1, 2}, true}, {notched, Point{3, 2}, false}, {notched, Point{2, 1}, true}, {notched, Point{2, -1}, false},
		{pacific, Point{0, 180}, true}, {pacific, Point{0, -179.5}, true}, {pacific, Point{0, 0}, false}, {pacific, Point{0, -178}, false},
		{northward, Point{0.008, 0.001}, true}, {northward, Point{0.008, -0.001}, true},
		{northward, Point{0.01, 0}, false}, {northward, Point{0.001, 0.005}, false},
		{Polygon{}, Point{}, false},
		{polar, Point{90, 0}, true}, {polar, Point{89.6, 60}, true}, {polar, Point{89.4, 60}, false}, {polar, Point{-90, 0}, false},
		// Halfway along, the shortest line between two points at 60 degrees south is 0.0038 degrees further south.
		{southern, Point{-60.003, -70}, false}, {southern, Point{-60.005, -70}, true},
		{dateLine, Point{-17, -179.995}, true}, {dateLine, Point{-17, 179.995}, false}, {dateLine, Point{-17, -179.98}, false},
	} {
		if got := c.area.Contains(c.p); got != c.want {
			t.Errorf("%v contains %v: got %t", c.area, c.p, got)
		}
	}
}

func TestOnlyACrossingCounts(t *testing.T) {
	f := Fence{Area: Polygon{{0, 0}, {0, 2}, {2, 2}, {2, 0}}}
	in, out := Fix{Point: Point{1, 1}}, Fix{Point: Point{3, 1}}
	var got []Crossing
	for _, fix := range []Fix{in, in, out, out, in, {Point: out.Point, First: true}, in} {
		got = append(got, f.Update(fix))
	}
	if want := []Crossing{None, None, Exit, None, Entry, None, Entry}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAWayAlongTheBorderIsNoCrossing(t *testing.T) {
	f := Fence{Area: Polygon{{0, 0}, {0, 2}, {2, 2}, {2, 0}}}
	for i := range 10 {
		if got := f.Update(Fix{Point: Point{float64(i%2*2-1) * 5e-6, 1}}); got != None {
			t.Fatalf("fix %d, half a metre from the border, gave the crossing %v", i, got)
		}
	}
}

func TestReceiver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		air := sky.New()
		r := NewReceiver(air)
		fixes := make(chan Fix, 100)
		go r.Run(t.Context(), func(f Fix) { fixes <- f })
		// after counts all fixes, first fixes and starts of a movement in the next ms milliseconds.
		after := func(what string, ms time.Duration, want [3]int) {
			t.Helper()
			time.Sleep(ms * time.Millisecond)
			synctest.Wait()
			var got [3]int
			for ; len(fixes) > 0; got[0]++ {
				if f := <-fixes; f.First {
					got[1]++
				} else if f.SetsOff {
					got[2]++
				}
			}
			if _, has := r.Position(); got != want || has != (want[0] > 0) {
				t.Errorf("%s: got %v and position %t, want %v", what, got, has, want)
			}
		}
		still := sky.Transmission{Where: sky.Still(sky.Point{})}
		after("no signal", 970, [3]int{})
		air.Transmit(still)
		after("30 ms of signal", 30, [3]int{})
		after("a second of signal", 1070, [3]int{10, 1, 0})
		r.Reset()
		after("just reset", 30, [3]int{})
		after("after the reset", 170, [3]int{1, 1, 0})
		air.Off()
		air.Transmit(still)
		after("just after a break", 30, [3]int{})
		after("after the break", 100, [3]int{1, 0, 0})
		start := time.Now()
		air.Transmit(sky.Transmission{Where: func(at time.Time) sky.Point {
			return sky.Point{Latitude: 1e-4 * math.Ceil(at.Sub(start).Seconds())}
		}})
		after("moving in steps of a second", 5000, [3]int{50, 0, 1})
	})
}
