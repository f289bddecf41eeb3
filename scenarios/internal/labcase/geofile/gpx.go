package geofile

import "bytes"

// gpx reads GPX 1.0 and 1.1. A file's tracks count; if it has none, its routes; and failing those, its waypoints.
type gpx struct {
	*File
	point     Point
	segment   []Point
	track     Track
	routes    []Track
	waypoints []Point
}

func (g *gpx) closed(s stack, text []byte) {
	e := s.top()
	inPoint := s.is("trkpt", e.name) || s.is("rtept", e.name) || s.is("wpt", e.name)
	switch {
	case inPoint && e.name == "ele" && len(bytes.TrimSpace(text)) > 0:
		g.point.Height, g.point.HasHeight = g.number(e.line, "elevation", string(text)), true
	case inPoint && e.name == "time":
		g.point.Time = g.moment(e.line, text)
	case s.is("trkpt"), s.is("rtept"):
		g.segment = append(g.segment, g.take(e))
	case s.is("wpt"):
		g.waypoints = append(g.waypoints, g.take(e))
	case s.is("trk", "name"), s.is("rte", "name"):
		g.track.Name = name(text)
	case s.is("trkseg"):
		g.endSegment()
	case s.is("trk"):
		g.Tracks = g.endTrack(g.Tracks)
	case s.is("rte"):
		g.routes = g.endTrack(g.routes)
	}
}

func (g *gpx) take(e element) Point {
	p := g.point
	g.point = Point{}
	p.Latitude, p.Longitude, p.Line = g.number(e.line, "attribute lat", e.attr("lat")), g.number(e.line, "attribute lon", e.attr("lon")), e.line
	return p
}

func (g *gpx) endSegment() {
	if len(g.segment) > 0 {
		g.track.Segments, g.segment = append(g.track.Segments, g.segment), nil
	}
}

func (g *gpx) endTrack(list []Track) []Track {
	g.endSegment()
	if len(g.track.Segments) > 0 {
		list = append(list, g.track)
	}
	g.track = Track{}
	return list
}

func (g *gpx) finish() {
	switch {
	case len(g.Tracks) > 0:
		if len(g.routes) > 0 {
			g.Remarks = append(g.Remarks, "it has both tracks and routes, and only the tracks count")
		}
	case len(g.routes) > 0:
		g.Tracks = g.routes
	case len(g.waypoints) > 0:
		g.Tracks = []Track{{Segments: [][]Point{g.waypoints}}}
	}
}
