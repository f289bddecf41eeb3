package gnsssim

import (
	"testing"
	"time"

	"mcxbench/gnss"
)

func TestEveryDriverKeepsToARoutesTimes(t *testing.T) {
	onDrivers(t, gnss.Drivers(), func(r *rig) {
		// A zigzag over the 180° meridian, whose times are no multiple of any update interval.
		const move, stop, speed = 2337 * time.Millisecond, 5111 * time.Millisecond, 13
		route := gnss.Route{{Position: gnss.Position{Latitude: -16.8, Longitude: 179.999}}}
		for i := range 12 {
			last := route[len(route)-1]
			next := last.Offset(float64(i%2*40-20), 20)
			route = append(route, gnss.Waypoint{Position: next, At: last.At + move}, gnss.Waypoint{Position: next, At: last.At + move + stop})
		}
		g := r.started(route[0].Position)
		began, err := g.Follow(r.Context(), route)
		r.must(err)
		for i := 1; i < len(route); i += 2 {
			time.Sleep(time.Until(began.Add(route[i].At - move/2)))
			sky, _ := r.signal()
			told, _ := g.PositionAt(time.Now())
			halfway := route[i-1].Interpolate(route[i].Position, 0.5)
			if sky.Distance(halfway) > speed || told.Distance(halfway) > sky.Distance(halfway)+0.1 {
				r.Fatalf("move %d: the sky has %v and PositionAt %v, want %v", i/2+1, sky, told, halfway)
			}
			for _, at := range []time.Duration{route[i].At + 200*time.Millisecond, route[i+1].At - time.Millisecond} {
				time.Sleep(time.Until(began.Add(at)))
				r.wantAt(route[i].Position)
			}
		}
		for _, w := range route {
			if told, _ := g.PositionAt(began.Add(min(w.At, time.Since(began)))); told.Distance(w.Position) > 0.01 {
				r.Errorf("at %v PositionAt has %v, want %v", w.At, told, w.Position)
			}
		}
	})
}

func TestADenseRouteIsSentAtTheDriversRate(t *testing.T) {
	onDrivers(t, []gnss.Driver{gnss.SMBV100B}, func(r *rig) {
		var route gnss.Route
		for i := range 1001 {
			route = append(route, gnss.Waypoint{Position: gnss.Position{Latitude: float64(i) * 1e-6}, At: time.Duration(i) * 10 * time.Millisecond})
		}
		g := r.started(route[0].Position)
		_, err := g.Follow(r.Context(), route)
		r.must(err)
		time.Sleep(10500 * time.Millisecond)
		r.wantAt(route[1000].Position)
		r.mu.Lock()
		defer r.mu.Unlock()
		if n := len(r.sent); n < 95 || n > 105 {
			r.Errorf("%d positions were sent in 10 s, want about 100", n)
		}
		for _, bad := range []gnss.Route{nil, route[1:], {route[0], route[2], route[1]}, {{Position: gnss.Position{Latitude: 91}}}} {
			if _, err := g.Follow(r.Context(), bad); err == nil {
				r.Errorf("a bad route of %d points was taken", len(bad))
			}
		}
	})
}
