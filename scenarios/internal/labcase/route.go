package labcase

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"mcxbench/bench/tomlfile"
	"mcxbench/gnss"
	"mcxbench/scenarios/internal/labcase/fence"
	"mcxbench/scenarios/internal/labcase/geofile"
)

const (
	kmh = 1 / 3.6 // in m/s
	// defaultSpeed is that of Scenario #4, in km/h.
	defaultSpeed = 36
	// The speeds that a route may have, in km/h. Civil receivers stop at about 1850.
	minSpeed, maxSpeed = 0.1, 1800
	// maxDuration is far above any test, and keeps times from overflowing.
	maxDuration = 30 * 24 * time.Hour
	// reach is the metres within which the route must pass a position that names a place on it.
	reach = 50
)

// routeEntry is [route].
type routeEntry struct {
	Speed     float64         `toml:"speed_kmh"`
	Waypoints []waypointEntry `toml:"waypoint"`
	File      string          `toml:"file"`
	Track     string          `toml:"track"`
	Stops     []stopEntry     `toml:"stop"`
}

type waypointEntry struct {
	Name  string        `toml:"name"`
	At    []float64     `toml:"at"`
	Speed float64       `toml:"speed_kmh"` // from here on
	Stop  time.Duration `toml:"stop"`
}

type stopEntry struct {
	Name string        `toml:"name"`
	At   place         `toml:"at"`
	For  time.Duration `toml:"for"`
}

// span is when the route gets to a place, and when it leaves.
type span struct{ arrival, departure time.Duration }

func seconds(s float64) time.Duration {
	return time.Duration(min(s, 2*maxDuration.Seconds()) * float64(time.Second))
}

// readRoute leaves l.path nil if it objects.
func (l *loader) readRoute() {
	entry, before := l.in.Route, l.mistakes
	if l.Has("route.speed_kmh") {
		l.within("route.speed_kmh", entry.Speed, minSpeed, maxSpeed)
	}
	var route gnss.Route
	switch {
	case l.Has("route.file"):
		l.unused("route", "for a route from a file", "waypoint")
		route = l.readTrack(entry)
	case len(entry.Waypoints) > 1:
		l.unused("route", "without a file", "track")
		route = l.readWaypoints(entry)
	default:
		l.object("route.waypoint", "the route needs two or more waypoints, or a file")
	}
	if l.mistakes == before && len(route) > 0 {
		l.path = fence.NewPath(route)
	}
	l.readStops(entry.Stops)
	if l.path != nil && l.path.Duration() > maxDuration {
		l.object("route", "takes more than %.0f days", maxDuration.Hours()/24)
		l.path = nil
	}
}

func (l *loader) readWaypoints(entry routeEntry) (route gnss.Route) {
	speed := cmp.Or(entry.Speed, defaultSpeed)
	for i, w := range entry.Waypoints {
		key := tomlfile.Item("route.waypoint", i)
		p, _ := l.position(key+".at", w.At)
		next := gnss.Waypoint{Position: p}
		if i > 0 {
			last := route[len(route)-1]
			if len(w.At) < 3 {
				next.Height = last.Height
			}
			next.At = min(last.At+seconds(last.Distance(p)/(speed*kmh)), 2*maxDuration)
		}
		route = append(route, next)
		if l.between(key+".stop", w.Stop, 0, maxDuration) && w.Stop > 0 {
			route = append(route, gnss.Waypoint{Position: next.Position, At: next.At + w.Stop})
		}
		if l.Has(key+".speed_kmh") && l.within(key+".speed_kmh", w.Speed, minSpeed, maxSpeed) {
			speed = w.Speed
		}
		l.namePlace(key, w.Name, span{next.At, next.At + w.Stop})
	}
	return route
}

func (l *loader) namePlace(key, name string, at span) {
	if _, taken := l.places[name]; taken {
		l.object(key+".name", "%q is taken already", name)
	} else if name != "" {
		l.places[name] = at
	}
}

// readTrack joins the tracks of a file, or those of one name, in the file's order.
func (l *loader) readTrack(entry routeEntry) gnss.Route {
	f := l.open("route.file", entry.File)
	if f == nil {
		return nil
	}
	if len(f.Tracks) == 0 {
		l.object("route.file", "%s holds no track, route or line", entry.File)
		return nil
	}
	if entry.Track != "" {
		if _, ok := l.Choose("route.track", "track in "+entry.File+" with the name", entry.Track, namesOf(f.Tracks, func(t geofile.Track) string { return t.Name })); !ok {
			return nil
		}
	}
	var points []geofile.Point
	starts := map[int]bool{}
	for _, track := range f.Tracks {
		if entry.Track != "" && track.Name != entry.Track {
			continue
		}
		for _, segment := range track.Segments {
			starts[len(points)], points = true, append(points, segment...)
		}
	}
	points, ok := l.checkPoints("route.file", entry.File, "point", points)
	if len(points) < 2 {
		l.object("route.file", "%s has one point, and a route needs two or more", entry.File)
	} else if ok {
		return l.pace(entry, points, starts)
	}
	return nil
}

// pace gives a file's points their times: by speed_kmh if that is given, and
// otherwise the recorded ones. What lies between segments, or has no times, is driven at the mean speed of the rest.
func (l *loader) pace(entry routeEntry, points []geofile.Point, starts map[int]bool) gnss.Route {
	lengths := make([]float64, len(points)) // of the way to each point from the one before
	for i := 1; i < len(points); i++ {
		lengths[i] = points[i-1].Distance(points[i].Position)
	}
	speed, taken := entry.Speed*kmh, make([]float64, len(points))
	if speed == 0 {
		speed = l.recorded(entry.File, points, starts, lengths, taken)
	}
	if speed < minSpeed*kmh {
		speed = defaultSpeed * kmh
		if !slices.ContainsFunc(taken, func(s float64) bool { return s > 0 }) {
			l.remark("%s has no times and [route] no speed_kmh, so it is driven at %d km/h", entry.File, defaultSpeed)
		}
	}
	route := make(gnss.Route, len(points))
	height, elapsed := 0.0, 0.0
	if i := slices.IndexFunc(points, func(p geofile.Point) bool { return p.HasHeight }); i >= 0 {
		height = points[i].Height
	}
	for i, p := range points {
		if p.HasHeight {
			height = p.Height
		}
		elapsed += cmp.Or(taken[i], lengths[i]/speed)
		p.Height = height
		route[i] = gnss.Waypoint{Position: p.Position, At: seconds(elapsed)}
	}
	return route
}

// recorded fills in the seconds that the way to each point took, where the times tell, and returns the mean speed of the moves among them.
// Points that share a time, or have none, share the time between their neighbours by distance.
func (l *loader) recorded(file string, points []geofile.Point, starts map[int]bool, lengths, taken []float64) (speed float64) {
	var allMetres, allSeconds float64
	from, jumps := -1, 0 // the last point whose time counts
	for i, p := range points {
		if starts[i] {
			from = -1
		}
		if p.Time.IsZero() || from >= 0 && p.Time.Equal(points[from].Time) {
			continue
		}
		if from >= 0 && p.Time.After(points[from].Time) {
			metres, elapsed := 0.0, p.Time.Sub(points[from].Time).Seconds()
			for _, length := range lengths[from+1 : i+1] {
				metres += length
			}
			if metres/elapsed > maxSpeed*kmh {
				if jumps++; jumps <= maxShown {
					l.object("route.file", "%s: point %d is %.0f m and %.3g s from point %d, faster than a receiver follows; mend it, or set speed_kmh", inFile(file, p), i+1, metres, elapsed, from+1)
				}
			}
			if taken[i] = elapsed; metres > 0 {
				allMetres, allSeconds = allMetres+metres, allSeconds+elapsed
				for k := from + 1; k <= i; k++ {
					taken[k] = elapsed * lengths[k] / metres
				}
			}
		}
		from = i
	}
	if allSeconds == 0 {
		return 0
	}
	return allMetres / allSeconds
}

// readStops puts each [[route.stop]] into the route. Their places are those on the route without them.
func (l *loader) readStops(entries []stopEntry) {
	type stop struct {
		stopEntry
		key string
		at  time.Duration
	}
	var stops []stop
	for i, entry := range entries {
		key := tomlfile.Item("route.stop", i)
		at, _ := l.locate(key+".at", entry.At)
		if !l.between(key+".for", entry.For, time.Millisecond, maxDuration) {
			entry.For = 0
		}
		stops = append(stops, stop{entry, key, at.arrival})
	}
	// From the last to the first, so that none moves those still to come.
	slices.SortStableFunc(stops, func(a, b stop) int { return cmp.Compare(b.at, a.at) })
	for _, s := range stops {
		for _, name := range slices.Collect(maps.Keys(l.places)) {
			p := l.places[name]
			if p.arrival > s.at {
				p.arrival += s.For
			}
			if p.departure >= s.at {
				p.departure += s.For
			}
			l.places[name] = p
		}
		l.namePlace(s.key, s.Name, span{s.at, s.at + s.For})
		if l.path != nil && l.path.Duration() <= maxDuration {
			l.path = l.path.WithStop(s.at, s.For)
		}
	}
}

// where puts a moment of the route in words.
func (s *script) where(at time.Duration) string {
	return fmt.Sprintf("%.0f m, %v", s.path.Metres(at), at.Round(time.Second))
}
