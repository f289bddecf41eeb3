package gnss

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
)

func randomPosition(r *rand.Rand) Position {
	p := Position{Latitude: r.Float64()*176 - 88, Longitude: r.Float64()*360 - 180, Height: r.Float64()*9000 - 400}
	switch r.IntN(6) {
	case 0:
		p.Longitude = math.Copysign(180-r.Float64()/1000, p.Longitude)
	case 1:
		p.Latitude, p.Longitude = p.Latitude/1e5, p.Longitude/1e5
	}
	return p
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Fatalf("%s: got %.9f, want %.9f within %g", what, got, want, within)
	}
}

// straight does not depend on the geodesic code.
func straight(p, q Position) float64 {
	a, b := p.ECEF(), q.ECEF()
	return math.Hypot(math.Hypot(a.X-b.X, a.Y-b.Y), a.Z-b.Z)
}

// geographicLib puts rows of numbers through one of GeographicLib's programs.
func geographicLib(t *testing.T, rows [][]float64, program string, args ...string) [][]float64 {
	t.Helper()
	var input strings.Builder
	for _, row := range rows {
		for _, v := range row {
			fmt.Fprintf(&input, "%.13f ", v)
		}
		input.WriteString("\n")
	}
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), append(args, "-p", "7")...)
	cmd.Stdin = strings.NewReader(input.String())
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, output)
	}
	var results [][]float64
	for line := range strings.Lines(string(output)) {
		var row []float64
		for _, field := range strings.Fields(line) {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, v)
		}
		results = append(results, row)
	}
	if len(results) != len(rows) {
		t.Fatalf("%s gave %d rows for %d", program, len(results), len(rows))
	}
	return results
}

func TestWGS84Dimensions(t *testing.T) {
	near(t, "meridian quadrant", Position{}.Distance(Position{Latitude: 90}), 10001965.729, 0.001)
	near(t, "quarter of the equator", Position{Longitude: 135}.Distance(Position{Longitude: -135}), 10018754.171, 0.001)
	near(t, "polar radius", Position{Latitude: -90}.ECEF().Z, -6356752.3142, 0.0001)
	near(t, "height at the pole", ECEF{Z: 6356782.3142}.Position().Height, 30, 0.0001)
	near(t, "no distance", Position{Latitude: 1, Longitude: 180}.Distance(Position{Latitude: 1, Longitude: -180, Height: 9}), 0, 1e-9)
}

func TestECEFAgainstCartConvert(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	rows := [][]float64{{90, 0, 30}, {-90, 0, 30}, {0, 180, 0}, {0, 0, maxHeight}}
	for range 1000 {
		p := randomPosition(r)
		rows = append(rows, []float64{p.Latitude, p.Longitude, p.Height})
	}
	for i, want := range geographicLib(t, rows, "CartConvert") {
		p := Position{rows[i][0], rows[i][1], rows[i][2]}
		e := p.ECEF()
		for axis, got := range []float64{e.X, e.Y, e.Z} {
			near(t, p.String(), got, want[axis], 1e-6)
		}
		near(t, "back to "+p.String(), straight(ECEF{want[0], want[1], want[2]}.Position(), p), 0, 1e-6)
	}
}

func TestDistanceAgainstGeodSolve(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	var rows [][]float64
	for i := range 3000 {
		p, q := randomPosition(r), randomPosition(r)
		switch i % 3 {
		case 1:
			q = p.Offset(r.NormFloat64()*100, r.NormFloat64()*100)
		case 2:
			q = Position{Latitude: -p.Latitude, Longitude: p.Longitude + 180}.Offset(r.NormFloat64()*3e4, r.NormFloat64()*3e4)
		}
		rows = append(rows, []float64{p.Latitude, p.Longitude, q.Latitude, q.Longitude})
	}
	for i, want := range geographicLib(t, rows, "GeodSolve", "-i") {
		p, q := Position{Latitude: rows[i][0], Longitude: rows[i][1]}, Position{Latitude: rows[i][2], Longitude: rows[i][3]}
		within := 0.001
		if want[2] > 19.9e6 {
			within = 0.002 * want[2]
		}
		near(t, p.String()+" to "+q.String(), p.Distance(q), want[2], within)
	}
}

func TestOffsetAndInterpolateAgainstGeodSolve(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var rows [][]float64
	for range 1000 {
		p, azimuth, metres := randomPosition(r), r.Float64()*360, math.Pow(10, r.Float64()*7)
		rows = append(rows, []float64{p.Latitude, p.Longitude, azimuth, metres}, []float64{p.Latitude, p.Longitude, azimuth, metres * 0.3})
	}
	results := geographicLib(t, rows, "GeodSolve")
	for i := 0; i < len(rows); i += 2 {
		p := Position{rows[i][0], rows[i][1], 10}
		sin, cos := math.Sincos(rows[i][2] * degree)
		q := p.Offset(rows[i][3]*cos, rows[i][3]*sin)
		near(t, "offset from "+p.String(), straight(q, Position{results[i][0], results[i][1], 10}), 0, 0.001)
		if list := q.Validate(); list != nil {
			t.Fatalf("%v: %v", q, list)
		}
		q.Height = 20
		near(t, "between "+p.String()+" and "+q.String(), straight(p.Interpolate(q, 0.3), Position{results[i+1][0], results[i+1][1], 13}), 0, 0.001)
	}
}

func TestVelocityIsTheRateOfThePosition(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 200 {
		l := leg{from: randomPosition(r)}
		l.from.Height = 30
		l.to, l.end = l.from.Offset(r.NormFloat64()*100, r.NormFloat64()*100), l.begin.Add(MoveTime)
		l.to.Height += 20
		before, after := l.fix(l.begin.Add(MoveTime*4/10)).ECEF(), l.fix(l.begin.Add(MoveTime*6/10)).ECEF()
		v := l.fix(l.begin.Add(MoveTime / 2)).velocity()
		near(t, "vx", v.X, (after.X-before.X)/2, 0.001)
		near(t, "vy", v.Y, (after.Y-before.Y)/2, 0.001)
		near(t, "vz", v.Z, (after.Z-before.Z)/2, 0.001)
	}
}
