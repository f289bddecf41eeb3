package report

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"mcxbench/bench/internal/ladder"
	"mcxbench/bench/record"
	"mcxbench/mcx"
)

// track gathers from a record what its map needs.
type track struct {
	areas []record.Area
	fixes []fix
	pins  []pinned
}

type fix struct {
	at time.Time
	record.Position
}

// pinned is a message that may go on the map.
type pinned struct {
	at   time.Time
	row  int
	what string
}

// add takes an event, and the ladder's row for it.
func (t *track) add(e record.Event, row ladder.Row) {
	switch x := e.Traffic; {
	case e.Kind == record.Mapped:
		t.areas = append(t.areas, *e.Area)
	case e.Kind == record.Placed:
		t.fixes = append(t.fixes, fix{e.Time, *e.Position})
	case e.Kind != record.Carried || !x.Inbound || x.Protocol != mcx.SIP:
	case bytes.HasPrefix(x.Clear, []byte("PUBLISH ")):
		what := "PUBLISH"
		if bytes.Contains(x.Clear, []byte("functionalAlias")) || bytes.Contains(x.Clear, []byte("p-id-fa")) {
			what += " of functional aliases"
		} else if bytes.Contains(x.Clear, []byte("affiliation ")) || bytes.Contains(x.Clear, []byte("p-id>")) {
			what += " of affiliations"
		}
		if bytes.Contains(x.Clear, []byte("\nExpires: 0\r")) {
			what += " with Expires 0"
		}
		t.pins = append(t.pins, pinned{e.Time, row.ID, what})
	case bytes.Contains(x.Clear, []byte("location-info")) && (bytes.Contains(x.Clear, []byte("<Report")) || bytes.Contains(x.Clear, []byte(":Report"))):
		method, _, _ := strings.Cut(row.Text, " ")
		t.pins = append(t.pins, pinned{e.Time, row.ID, "location report in " + method})
	}
}

// feedGap is the longest time between two positions of one move. After a longer one the handset has stood still.
const feedGap = 2 * time.Second

// positionAt returns where the simulator had the handset, if it had begun.
func (t *track) positionAt(at time.Time) (record.Position, bool) {
	i, exact := slices.BinarySearchFunc(t.fixes, at, func(f fix, at time.Time) int { return f.at.Compare(at) })
	switch {
	case exact:
		return t.fixes[i].Position, true
	case i == 0:
		return record.Position{}, false
	case i == len(t.fixes) || t.fixes[i].at.Sub(t.fixes[i-1].at) > feedGap:
		return t.fixes[i-1].Position, true
	}
	a, b := t.fixes[i-1], t.fixes[i]
	part := float64(at.Sub(a.at)) / float64(b.at.Sub(a.at))
	return record.Position{
		Latitude:  a.Latitude + part*(b.Latitude-a.Latitude),
		Longitude: math.Remainder(a.Longitude+part*math.Remainder(b.Longitude-a.Longitude, 360), 360),
	}, true
}

// The size of a map, and the margin kept free in it, in the units of its drawing.
const (
	chartWidth  = 640
	chartHeight = 400
	chartMargin = 45
)

// chart is a map, ready to draw. North is up.
type chart struct {
	Areas      []outline
	Route      string // as the points of a polyline
	Start, End point
	Moved      bool
	Pins       []pin
	Scale      float64 // the length of the bar
	ScaleText  string
}

type point struct{ X, Y float64 }

type outline struct {
	Name   string
	Points string
	Label  point
}

type pin struct {
	point
	Badge   point // beside it, clear of the others
	Number  int
	Row     int
	Seconds float64
	What    string
	Step    string
	Where   string
	Wrong   bool
}

// chart returns nil for a case with no position.
func (t *track) chart(rows []ladder.Row) *chart {
	if len(t.fixes) == 0 {
		return nil
	}
	slices.SortStableFunc(t.fixes, func(a, b fix) int { return a.at.Compare(b.at) })
	place, perMetre := t.projection()
	c := &chart{Start: place(t.fixes[0].Position), End: place(t.fixes[len(t.fixes)-1].Position)}
	c.Moved = c.Start.from(c.End) > 12

	for _, a := range t.areas {
		var corners []point
		label := point{Y: math.Inf(1)}
		for _, corner := range a.Corners {
			p := place(corner)
			corners, label = append(corners, p), point{label.X + p.X/float64(len(a.Corners)), min(label.Y, p.Y)}
		}
		if len(corners) == 0 {
			continue
		}
		label = point{math.Round(label.X), math.Round(label.Y - 6)}
		for slices.ContainsFunc(c.Areas, func(o outline) bool { return math.Abs(o.Label.X-label.X) < 90 && math.Abs(o.Label.Y-label.Y) < 14 }) {
			label.Y += 22 // into its area, clear of another's name
		}
		c.Areas = append(c.Areas, outline{line(a.Name), points(corners), label})
	}
	route := []point{c.Start}
	for _, f := range t.fixes {
		if p := place(f.Position); p.from(route[len(route)-1]) >= 1 {
			route = append(route, p)
		}
	}
	c.Route = points(append(route, c.End))

	crowd := map[point]int{}
	for _, p := range t.pins {
		row := rows[p.row]
		wrong := slices.ContainsFunc(row.Marks, func(m ladder.Mark) bool { return !m.Warning })
		at, known := t.positionAt(p.at)
		if !known || !wrong && (row.Step == record.Preamble || row.Step == "") {
			continue
		}
		spot := place(at)
		cell := point{math.Round(spot.X / 40), math.Round(spot.Y / 40)}
		x, y := math.Sincos(0.9 + float64(crowd[cell]))
		reach := 24 + 20*float64(crowd[cell]/6%3)
		crowd[cell]++
		c.Pins = append(c.Pins, pin{
			point: spot, Badge: point{math.Round(spot.X + reach*x), math.Round(spot.Y - reach*y)},
			Number: len(c.Pins) + 1, Row: row.ID, Seconds: row.Seconds, What: p.what, Step: line(row.Step), Wrong: wrong,
			Where: fmt.Sprintf("%.6f, %.6f", at.Latitude, at.Longitude),
		})
	}

	metres := math.Pow(10, math.Floor(math.Log10(chartWidth/4/perMetre)))
	for _, times := range []float64{5, 2} {
		if metres*times*perMetre <= chartWidth/4 {
			metres *= times
			break
		}
	}
	c.Scale, c.ScaleText = math.Round(metres*perMetre), fmt.Sprintf("%g m", metres)
	if metres >= 1000 {
		c.ScaleText = fmt.Sprintf("%g km", metres/1000)
	}
	return c
}

// projection fits the route and the areas into the drawing. It is equirectangular
// about the first position, so it also holds across the 180° meridian.
func (t *track) projection() (place func(record.Position) point, perMetre float64) {
	const (
		metresPerDegree = 111_195 // on the mean sphere
		leastSpan       = 50      // metres, for a handset that stands still
	)
	origin := t.fixes[0].Position
	flat := func(p record.Position) point {
		east := math.Remainder(p.Longitude-origin.Longitude, 360) * math.Cos(origin.Latitude*math.Pi/180)
		return point{east * metresPerDegree, (origin.Latitude - p.Latitude) * metresPerDegree}
	}
	var low, high point
	include := func(position record.Position) {
		p := flat(position)
		low, high = point{min(low.X, p.X), min(low.Y, p.Y)}, point{max(high.X, p.X), max(high.Y, p.Y)}
	}
	for _, f := range t.fixes {
		include(f.Position)
	}
	for _, a := range t.areas {
		for _, corner := range a.Corners {
			include(corner)
		}
	}
	perMetre = min((chartWidth-2*chartMargin)/max(high.X-low.X, leastSpan), (chartHeight-2*chartMargin)/max(high.Y-low.Y, leastSpan))
	return func(position record.Position) point {
		p := flat(position)
		tenths := func(v float64) float64 { return math.Round(v*10) / 10 }
		return point{tenths(chartWidth/2 + (p.X-(low.X+high.X)/2)*perMetre), tenths(chartHeight/2 + (p.Y-(low.Y+high.Y)/2)*perMetre)}
	}, perMetre
}

func (p point) from(q point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

func points(list []point) string {
	var b strings.Builder
	for _, p := range list {
		fmt.Fprintf(&b, "%g,%g ", p.X, p.Y)
	}
	return strings.TrimSpace(b.String())
}
