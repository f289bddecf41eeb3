package fence

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/gnss"
	"mcxbench/instruments/testenv"
	"mcxbench/mcx/document"
)

// question is one area and route for testdata/peer.py.
type question struct {
	Centre                 [2]float64
	Corners, Route, Probes [][2]float64
	Arc                    *document.Arc
	Tolerance              float64

	size     float64
	refusal  error
	passages []Passage
	want     []float64 // the distance at each probe
}

type answer struct {
	Simple, Clockwise   bool
	Crossings, Passages int
	Distances           []float64
}

func pair(p gnss.Position) [2]float64 { return [2]float64{p.Latitude, p.Longitude} }

func towards(p gnss.Position, metres, bearing float64) gnss.Position {
	east, north := math.Sincos(bearing * math.Pi / 180)
	return p.Offset(metres*north, metres*east)
}

// randomQuestion has an area from 200 m to 200 km, often on the 180° meridian, the equator or a pole.
func randomQuestion(r *rand.Rand) question {
	centre := gnss.Position{Latitude: r.Float64()*170 - 85, Longitude: r.Float64()*360 - 180}
	switch r.IntN(8) {
	case 0, 1:
		centre.Longitude = 180
	case 2:
		centre = gnss.Position{}
	case 3:
		centre.Latitude = math.Copysign(89.999, centre.Latitude)
	}
	q := question{Centre: pair(centre), Tolerance: 5 + 25*r.Float64(), size: 200 * math.Pow(1000, r.Float64())}
	var shape *Shape
	if r.IntN(3) == 0 {
		shape, _ = Arc(centre, q.size, 360*r.Float64(), min(2+450*r.Float64(), 360), TS23032)
		q.Arc = shape.Area.Arc
		q.Centre = [2]float64{q.Arc.Center.Latitude, q.Arc.Center.Longitude}
	} else {
		bearings := make([]float64, 3+r.IntN(13))
		for i := range bearings {
			bearings[i] = 360 * r.Float64()
		}
		if r.IntN(5) > 0 { // unsorted, the border is likely to cross itself
			slices.Sort(bearings)
		}
		if r.IntN(2) == 0 {
			slices.Reverse(bearings)
		}
		var ring []gnss.Position
		for _, bearing := range bearings {
			_, corner := coded(towards(centre, q.size*(0.3+0.7*r.Float64()), bearing))
			ring, q.Corners = append(ring, corner), append(q.Corners, pair(corner))
		}
		if shape, q.refusal = Polygon(ring); q.refusal != nil {
			q.Route = q.Corners
			return q
		}
		q.Corners = nil
		for _, corner := range shape.Area.Polygon {
			q.Corners = append(q.Corners, [2]float64{corner.Latitude, corner.Longitude})
		}
	}

	var route gnss.Route
	for i := range 6 {
		p := towards(centre, 1.3*q.size*r.Float64(), 360*r.Float64())
		route, q.Route = append(route, gnss.Waypoint{Position: p, At: time.Duration(i) * time.Hour}), append(q.Route, pair(p))
		q.Probes, q.want = append(q.Probes, pair(p)), append(q.want, shape.Distance(p))
	}
	path := NewPath(route)
	probe := func(at time.Duration, want float64) {
		q.Probes, q.want = append(q.Probes, pair(path.Position(path.Metres(at)))), append(q.want, want)
	}
	_, q.passages = path.Passages(shape, q.Tolerance)
	for _, p := range q.passages {
		if p.From != Near {
			probe(p.Begin, float64(p.From)*q.Tolerance)
		}
		if p.To != Near {
			probe(p.End, float64(p.To)*q.Tolerance)
		}
		for _, c := range p.Crossings {
			probe(c.At, 0)
		}
	}
	return q
}

func TestAgainstShapelyAndPROJ(t *testing.T) {
	const python = "/usr/bin/python3" // Debian's, which sees Debian's modules
	if exec.Command(python, "-c", "import shapely, pyproj").Run() != nil {
		testenv.Lacks(t, "python3-shapely and python3-pyproj")
	}
	r := rand.New(rand.NewPCG(23, 32))
	questions := make([]question, 200)
	for i := range questions {
		questions[i] = randomQuestion(r)
	}
	in, _ := json.Marshal(questions)
	var stderr bytes.Buffer
	cmd := exec.Command(python, "testdata/peer.py")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(in), &stderr
	out, err := cmd.Output()
	var answers []answer
	if err != nil || json.Unmarshal(out, &answers) != nil || len(answers) != len(questions) {
		t.Fatalf("%v: %s", err, &stderr)
	}

	refused, all, worst := 0, 0, map[bool]float64{}
	for i, q := range questions {
		a := answers[i]
		if a.Simple != (q.refusal == nil) || !a.Simple && !strings.Contains(q.refusal.Error(), "itself") {
			t.Errorf("area %d: we say %v, and Shapely that it is simple: %t", i, q.refusal, a.Simple)
		}
		if q.refusal != nil || !a.Simple {
			refused++
			continue
		}
		crossings := 0
		for _, p := range q.passages {
			crossings += len(p.Crossings)
		}
		all += crossings
		if !a.Clockwise || crossings != a.Crossings || len(q.passages) != a.Passages {
			t.Errorf("area %d, of %.0f m: we have %d crossings in %d passages, and Shapely %+v", i, q.size, crossings, len(q.passages), a)
		}
		for n, want := range q.want {
			off := math.Abs(a.Distances[n] - want)
			if worst[q.size > 20000] = max(worst[q.size > 20000], off); off > 0.01+1e-5*q.size {
				t.Errorf("area %d, of %.0f m, at %v: we have %.3f m, and Shapely %.3f m", i, q.size, q.Probes[n], want, a.Distances[n])
			}
		}
	}
	t.Logf("%d crossings, %d areas refused; at most %.3f m apart for areas within 20 km of their middle, and %.3f m for larger ones", all, refused, worst[false], worst[true])
	if refused < 10 || all < 400 {
		t.Error("too few to show anything")
	}
}
