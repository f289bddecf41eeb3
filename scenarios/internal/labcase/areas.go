package labcase

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"mcxbench/bench/tomlfile"
	"mcxbench/gnss"
	"mcxbench/scenarios/internal/labcase/expect"
	"mcxbench/scenarios/internal/labcase/fence"
	"mcxbench/scenarios/internal/labcase/geofile"
)

// areaEntry is one [[area]]: a polygon, an arc, or polygons from a file.
type areaEntry struct {
	Name    string      `toml:"name"`
	Corners [][]float64 `toml:"corners"`

	Centre []float64 `toml:"centre"`
	Radius float64   `toml:"radius_m"`
	From   float64   `toml:"from_deg"`
	Span   float64   `toml:"span_deg"`

	File    string `toml:"file"`
	Feature string `toml:"feature"`
}

// area is what a name stands for. Each of its parts is an area of its own in the profile.
type area struct {
	name  string
	parts []part
	// load makes the parts of an area from a file. A map may hold many polygons that no rule uses, and that no profile could.
	load func()
}

type part struct {
	shape *fence.Shape
	fence *expect.Fence // from the time that a rule uses it
}

func (l *loader) areaNames() []string {
	return namesOf(l.areas, func(a *area) string { return a.name })
}

func (l *loader) readAreas() {
	for i, entry := range l.in.Areas {
		key := tomlfile.Item("area", i)
		if entry.Name == "" && l.Has(key+".file") && !l.Has(key+".feature") {
			l.importAreas(key, entry.File)
			continue
		}
		a := &area{name: cmp.Or(entry.Name, entry.Feature)}
		l.name(key, a.name, l.areaNames())
		l.areas = append(l.areas, a)
		switch {
		case l.Has(key + ".file"):
			l.unused(key, "for an area from a file", "corners", "centre", "radius_m", "from_deg", "span_deg")
			l.readFeature(key, entry, a)
		case l.Has(key + ".corners"):
			l.unused(key, "for an area with corners", "centre", "radius_m", "from_deg", "span_deg", "feature")
			l.readCorners(key+".corners", entry.Corners, a)
		case l.Has(key + ".centre"), l.Has(key + ".radius_m"):
			l.unused(key, "for an arc", "feature")
			l.readArc(key, entry, a)
		default:
			l.object(key, "needs corners, a centre and radius_m, or a file")
		}
	}
}

func (l *loader) readCorners(key string, corners [][]float64, a *area) {
	before := l.mistakes
	ring := make([]gnss.Position, len(corners))
	for i, numbers := range corners {
		ring[i], _ = l.position(tomlfile.Item(key, i), numbers)
	}
	if l.mistakes > before {
		return
	}
	shape, err := fence.Polygon(ring)
	if corner, ok := errors.AsType[*fence.CornerError](err); ok {
		key = tomlfile.Item(key, corner.Index)
	}
	if err != nil {
		l.object(key, "%s: %v", a.name, err)
		return
	}
	a.parts = []part{{shape: shape}}
}

func (l *loader) readArc(key string, entry areaEntry, a *area) {
	before := l.mistakes
	centre, _ := l.position(key+".centre", entry.Centre)
	l.within(key+".radius_m", entry.Radius, 5, fence.MaxReach)
	l.within(key+".from_deg", entry.From, 0, 360)
	if !l.Has(key + ".span_deg") {
		l.unused(key, "without span_deg", "from_deg")
		entry.Span = 360
	}
	if l.within(key+".span_deg", entry.Span, 1, 360); l.mistakes > before {
		return
	}
	shape, err := fence.Arc(centre, entry.Radius, entry.From, entry.Span, l.in.ArcCoding)
	if err != nil {
		l.object(key, "%s: %v", a.name, err)
		return
	}
	a.parts = []part{{shape: shape}}
}

// features returns a file's polygons by name, and the names in the file's order.
func (l *loader) features(key, name string) (names []string, polygons map[string][]geofile.Polygon) {
	f := l.open(key+".file", name)
	if f == nil {
		return nil, nil
	}
	if len(f.Polygons) == 0 {
		l.object(key+".file", "%s holds no polygon", name)
	}
	polygons = map[string][]geofile.Polygon{}
	for _, p := range f.Polygons {
		if polygons[p.Name] == nil {
			names = append(names, p.Name)
		}
		polygons[p.Name] = append(polygons[p.Name], p)
	}
	return names, polygons
}

// importAreas makes an area of each named polygon in a file.
func (l *loader) importAreas(key, file string) {
	l.unused(key, "for areas from a file", "corners", "centre", "radius_m", "from_deg", "span_deg")
	names, polygons := l.features(key, file)
	if l.unknownAreas = l.unknownAreas || len(names) == 0; slices.Equal(names, []string{""}) {
		l.object(key+".name", "is missing, and no polygon in %s has one", file)
	}
	taken := l.areaNames()
	for _, name := range names {
		if slices.Contains(taken, name) {
			l.object(key+".file", "%s has the polygon %q, and an area has that name already", file, name)
		} else if name != "" {
			a := &area{name: name}
			a.load = func() { l.addPolygons(key+".file", file, polygons[name], a) }
			l.areas = append(l.areas, a)
		}
	}
}

func (l *loader) readFeature(key string, entry areaEntry, a *area) {
	names, polygons := l.features(key, entry.File)
	i, ok := 0, len(names) > 0
	if ok && (len(names) > 1 || l.Has(key+".feature")) {
		i, ok = l.Choose(key+".feature", "polygon in "+entry.File+" with the name", cmp.Or(entry.Feature, entry.Name), names)
	}
	if ok {
		l.addPolygons(key+".file", entry.File, polygons[names[i]], a)
	}
}

func (l *loader) addPolygons(key, file string, polygons []geofile.Polygon, a *area) {
	var rings [][]geofile.Point
	for _, p := range polygons {
		flat := slices.Clone(p.Ring)
		for i := range flat {
			flat[i].Height = 0 // a wall's height on a map is nothing to an area
		}
		ring, ok := l.checkPoints(key, file, a.name+", corner", flat)
		if p.Holes > 0 && len(ring) > 0 {
			l.object(key, "%s: %s: it has a hole, and no area of a user profile can; make the hole an area with rules of its own", inFile(file, ring[0]), a.name)
		} else if ok {
			rings = append(rings, ring)
		}
	}
	if len(rings) == 2 {
		if whole := rejoin(rings[0], rings[1]); whole != nil {
			rings = [][]geofile.Point{whole}
		}
	}
	for n, ring := range rings {
		name := a.name
		if len(rings) > 1 {
			name = fmt.Sprintf("%s, part %d", a.name, n+1)
		}
		positions := make([]gnss.Position, len(ring))
		for i, p := range ring {
			positions[i] = p.Position
		}
		shape, err := fence.Polygon(positions)
		if err == nil {
			a.parts = append(a.parts, part{shape: shape})
			continue
		}
		var at geofile.Point
		if corner, ok := errors.AsType[*fence.CornerError](err); ok {
			at = ring[corner.Index]
		} else if len(ring) > 0 {
			at = ring[0]
		}
		l.object(key, "%s: %s: %v", inFile(file, at), name, err)
	}
}

// rejoin makes one ring of the halves into which RFC 7946 3.1.9 cuts a polygon
// at the 180° meridian, where the cut would be a border. It returns nil for any other two.
func rejoin(a, b []geofile.Point) []geofile.Point {
	a, b = fromSeam(a), fromSeam(b)
	if a == nil || b == nil {
		return nil
	}
	same := func(p, q geofile.Point) bool { return math.Abs(p.Latitude-q.Latitude) < 1e-6 }
	if same(a[0], b[0]) {
		slices.Reverse(b)
	}
	if !same(a[len(a)-1], b[0]) || !same(a[0], b[len(b)-1]) {
		return nil
	}
	return slices.Concat(a, b[1:len(b)-1])
}

// fromSeam returns a ring's corners the long way round from one end of its side on the 180° meridian to the other.
func fromSeam(ring []geofile.Point) []geofile.Point {
	if n := len(ring); n > 1 && ring[0].Position == ring[n-1].Position {
		ring = ring[:n-1]
	}
	onSeam := func(i int) bool { return math.Abs(ring[i%len(ring)].Longitude) == 180 }
	for i := range ring {
		if len(ring) > 2 && onSeam(i) && onSeam(i+1) {
			return slices.Concat(ring[i+1:], ring[:i+1])
		}
	}
	return nil
}
