package geofile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"
)

// geoObject is any object of RFC 7946: a collection, a feature or a geometry.
type geoObject struct {
	Type        string
	ID          json.RawMessage
	Features    []geoObject
	Geometry    *geoObject
	Geometries  []geoObject
	Coordinates json.RawMessage
	Properties  struct {
		Name, Title json.RawMessage
		// CoordTimes is no part of the RFC, but is how converters keep a track's times.
		CoordTimes json.RawMessage
	}
	// CRS comes from the format of 2008, which GIS programs still write for projected layers.
	CRS struct{ Properties struct{ Name string } }
}

// geographic matches WGS84, and ETRS89, which is within a metre of it.
var geographic = regexp.MustCompile(`(CRS:?84|:4326|:4979|:4258)$`)

func (f *File) readGeoJSON(data []byte) {
	lineAt := func(offset int64) int { return 1 + bytes.Count(data[:min(int(offset), len(data))], []byte("\n")) }
	var root geoObject
	var syntax *json.SyntaxError
	var mistyped *json.UnmarshalTypeError
	switch err := json.Unmarshal(data, &root); {
	case errors.As(err, &syntax):
		f.object(lineAt(syntax.Offset), "the JSON is broken: %v", err)
	case errors.As(err, &mistyped):
		f.object(lineAt(mistyped.Offset), "%s cannot be a JSON %s", strings.ToLower(mistyped.Field), mistyped.Value)
	case err != nil:
		f.object(0, "%v", err)
	case root.CRS.Properties.Name != "" && !geographic.MatchString(root.CRS.Properties.Name):
		f.object(0, "its coordinates are in %.60q; export it in WGS 84 (EPSG:4326)", root.CRS.Properties.Name)
	default:
		if !utf8.Valid(data) {
			f.Remarks = append(f.Remarks, "it is not in UTF-8, so names have lost their letters beyond ASCII")
		}
		f.walk(root, feature{place: "the top object"}, 0)
	}
}

// feature is what a geometry has from the feature around it.
type feature struct {
	name, place string
	times       json.RawMessage
}

// label returns a JSON string or number as text.
func label(raw json.RawMessage) string {
	var text string
	if json.Unmarshal(raw, &text) != nil {
		var n json.Number
		_ = json.Unmarshal(raw, &n) // anything else is no name
		text = n.String()
	}
	return name([]byte(text))
}

func (f *File) walk(o geoObject, in feature, depth int) {
	if depth > maxDepth {
		f.object(0, "collections are nested more than %d deep", maxDepth)
		return
	}
	switch o.Type {
	case "FeatureCollection":
		for i, each := range o.Features {
			f.walk(each, feature{place: fmt.Sprint("feature ", i+1)}, depth+1)
		}
	case "Feature":
		in.name, in.times = cmp.Or(label(o.Properties.Name), label(o.Properties.Title), label(o.ID)), o.Properties.CoordTimes
		if in.name != "" {
			in.place += fmt.Sprintf(" (%.60s)", in.name)
		}
		if o.Geometry != nil {
			f.walk(*o.Geometry, in, depth+1)
		}
	case "GeometryCollection":
		for _, each := range o.Geometries {
			f.walk(each, in, depth+1)
		}
	case "Polygon":
		f.addPolygon(in, coordinates[[][]position](f, o, in))
	case "MultiPolygon":
		for _, rings := range coordinates[[][][]position](f, o, in) {
			f.addPolygon(in, rings)
		}
	case "LineString":
		in.times = json.RawMessage("[" + string(in.times) + "]")
		f.addTrack(in, [][]position{coordinates[[]position](f, o, in)})
	case "MultiLineString":
		f.addTrack(in, coordinates[[][]position](f, o, in))
	case "Point", "MultiPoint":
	default:
		f.object(0, "%s has the type %.40q, which is not one of GeoJSON", in.place, o.Type)
	}
}

// position has pointers, so that a null is not read as 0.
type position []*float64

func coordinates[T any](f *File, o geoObject, in feature) (list T) {
	if json.Unmarshal(o.Coordinates, &list) != nil {
		f.object(0, "%s: the coordinates are not those of a %s: want numbers, in lists nested as RFC 7946 has them", in.place, o.Type)
		var none T
		return none
	}
	return list
}

func (f *File) positions(in feature, list []position) []Point {
	points := make([]Point, len(list))
	for i, p := range list {
		if len(p) < 2 || p[0] == nil || p[1] == nil {
			f.object(0, "%s: position %d lacks its longitude or latitude", in.place, i+1)
			continue
		}
		points[i].Longitude, points[i].Latitude = *p[0], *p[1]
		if len(p) > 2 && p[2] != nil {
			points[i].Height, points[i].HasHeight = *p[2], true
		}
	}
	return points
}

func (f *File) addPolygon(in feature, rings [][]position) {
	if len(rings) > 0 {
		f.Polygons = append(f.Polygons, Polygon{Name: in.name, Ring: f.positions(in, rings[0]), Holes: len(rings) - 1})
	}
}

func (f *File) addTrack(in feature, lines [][]position) {
	var times [][]time.Time
	if json.Unmarshal(in.times, &times) != nil {
		times = nil // the route then says that it has no times
	}
	track := Track{Name: in.name}
	for i, line := range lines {
		points := f.positions(in, line)
		if i < len(times) && len(times[i]) == len(points) {
			for j := range points {
				points[j].Time = times[i][j]
			}
		}
		if len(points) > 0 {
			track.Segments = append(track.Segments, points)
		}
	}
	if len(track.Segments) > 0 {
		f.Tracks = append(f.Tracks, track)
	}
}
