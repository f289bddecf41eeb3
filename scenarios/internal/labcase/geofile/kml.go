package geofile

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// kml reads KML 2.x. Programs save one way in several forms at once, so only one
// form counts: gx:Track; failing that, LineString; and failing that, Point.
type kml struct {
	*File
	mark   placemark
	lines  []Track
	points []Point
}

// placemark gathers the open Placemark, whose name may come after its geometry.
type placemark struct {
	name          string
	stamp         time.Time
	tracks, lines [][]Point
	points        []Point
	polygons      []Polygon

	polygon Polygon
	coords  []Point
	whens   []time.Time
}

func (k *kml) closed(s stack, text []byte) {
	e, m := s.top(), &k.mark
	switch {
	case s.is("Placemark", "name"):
		m.name = name(text)
	case s.is("SimpleData") && strings.EqualFold(e.attr("name"), "name") && m.name == "": // as GIS programs export it
		m.name = name(text)
	case s.is("Placemark", "TimeStamp", "when"):
		m.stamp = k.moment(e.line, text)
	case s.is("Point", "coordinates"):
		m.points = append(m.points, k.coordinates(e.line, text)...)
	case s.is("LineString", "coordinates"):
		if line := k.coordinates(e.line, text); len(line) > 0 {
			m.lines = append(m.lines, line)
		}
	case s.is("innerBoundaryIs", "LinearRing"):
		m.polygon.Holes++
	case s.is("LinearRing", "coordinates") && !s.is("innerBoundaryIs", "LinearRing", "coordinates"):
		m.polygon.Ring = k.coordinates(e.line, text)
	case s.is("Polygon"), s.is("LinearRing") && !s.is("outerBoundaryIs", "LinearRing"):
		m.polygons, m.polygon = append(m.polygons, m.polygon), Polygon{}
	case s.is("Track", "when"):
		m.whens = append(m.whens, k.moment(e.line, text))
	case s.is("Track", "coord"):
		p := Point{} // an empty one marks a moment with no fix
		if parts := strings.Fields(strings.ReplaceAll(string(text), ",", " ")); len(parts) > 0 {
			p = k.tuple(e.line, parts)
		}
		m.coords = append(m.coords, p)
	case s.is("Track"):
		k.endTrack(e.line)
	case s.is("Placemark"):
		k.endPlacemark()
	case s.is("NetworkLink") && !slices.Contains(k.Remarks, linkRemark):
		k.Remarks = append(k.Remarks, linkRemark)
	}
}

const linkRemark = "its NetworkLink is not followed"

// looseComma is one with the white space that people put around it.
var looseComma = regexp.MustCompile(`[ \t]*,[ \t]+|[ \t]+,`)

func (k *kml) coordinates(line int, text []byte) (points []Point) {
	for row := range strings.Lines(string(text)) {
		if strings.Contains(row, ", ") || strings.Contains(row, " ,") || strings.Contains(row, ",\t") {
			row = looseComma.ReplaceAllString(row, ",")
		}
		for tuple := range strings.FieldsSeq(row) {
			points = append(points, k.tuple(line, strings.Split(strings.TrimSuffix(tuple, ","), ",")))
		}
		line++
	}
	return points
}

func (k *kml) tuple(line int, parts []string) Point {
	p := Point{Line: line}
	if len(parts) != 2 && len(parts) != 3 {
		k.object(line, "the coordinates are %.60q, want longitude,latitude or longitude,latitude,height", strings.Join(parts, ","))
		return p
	}
	p.Longitude, p.Latitude = k.number(line, "longitude", parts[0]), k.number(line, "latitude", parts[1])
	if len(parts) == 3 {
		p.Height, p.HasHeight = k.number(line, "height", parts[2]), true
	}
	return p
}

func (k *kml) endTrack(line int) {
	m := &k.mark
	if len(m.whens) == len(m.coords) {
		for i := range m.coords {
			m.coords[i].Time = m.whens[i]
		}
	} else if len(m.whens) > 0 {
		k.object(line, "the track has %d times for %d positions", len(m.whens), len(m.coords))
	}
	if track := slices.DeleteFunc(m.coords, func(p Point) bool { return p.Line == 0 }); len(track) > 0 {
		m.tracks = append(m.tracks, track)
	}
	m.coords, m.whens = nil, nil
}

func (k *kml) endPlacemark() {
	m := k.mark
	k.mark = placemark{}
	if len(m.tracks) > 0 {
		k.Tracks = append(k.Tracks, Track{m.name, m.tracks})
	}
	if len(m.lines) > 0 {
		k.lines = append(k.lines, Track{m.name, m.lines})
	}
	for _, p := range m.points {
		p.Time = m.stamp
		k.points = append(k.points, p)
	}
	for _, p := range m.polygons {
		p.Name = m.name
		k.Polygons = append(k.Polygons, p)
	}
}

func (k *kml) finish() {
	switch {
	case len(k.Tracks) > 0:
		if len(k.lines) > 0 {
			k.Remarks = append(k.Remarks, "it has both gx:Track and LineString elements, and only the first kind counts")
		}
	case len(k.lines) > 0:
		k.Tracks = k.lines
		k.borrowTimes()
	case len(k.points) > 0:
		k.Tracks = []Track{{Segments: [][]Point{k.points}}}
	}
}

// borrowTimes gives the lines the times of stamped points, where those repeat them one for one, as GPSBabel writes a track.
func (k *kml) borrowTimes() {
	stamped := slices.DeleteFunc(k.points, func(p Point) bool { return p.Time.IsZero() })
	same := func(a, b Point) bool { return a.Latitude == b.Latitude && a.Longitude == b.Longitude }
	for _, track := range k.Tracks {
		for _, line := range track.Segments {
			if len(stamped) < len(line) || !slices.EqualFunc(line, stamped[:len(line)], same) {
				continue
			}
			for i := range line {
				line[i].Time = stamped[i].Time
			}
			stamped = stamped[len(line):]
		}
	}
}
