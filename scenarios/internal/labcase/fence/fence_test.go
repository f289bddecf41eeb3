package fence

import (
	"math"
	"strings"
	"testing"
	"time"

	"mcxbench/gnss"
	"mcxbench/mcx/document"
)

func ring(degrees ...float64) (corners []gnss.Position) {
	for i := 0; i < len(degrees); i += 2 {
		corners = append(corners, gnss.Position{Latitude: degrees[i], Longitude: degrees[i+1]})
	}
	return corners
}

func TestTheBorderIsThatOfTheCodedCorners(t *testing.T) {
	// A step of longitude is 360/2^24 degrees, and TS 23.032 6.1 rounds down.
	const step = 360.0 / (1 << 24)
	shape, err := Polygon(ring(-0.01, 100.9*step, 0.01, 100.9*step, 0, 0.02))
	if err != nil {
		t.Fatal(err)
	}
	if d := shape.Distance(gnss.Position{Longitude: 100 * step}); math.Abs(d) > 0.001 {
		t.Errorf("the coded side is %.3f m from the border", d)
	}
}

func TestPolygonsThatNoProfileCanHold(t *testing.T) {
	for want, corners := range map[string][]gnss.Position{
		"2 distinct corners": ring(1, 1, 1, 1.000001, 1, 1.1, 1, 1),
		"0 distinct corners": nil,
		"from corner 1 to 2 crosses the side from corner 3 to 4": ring(0, 0, 1, 1, 0, 1, 1, 0),
		"touches itself":     ring(0, 0, 0, 1, 0, 2),
		"corner 3 is 1":      ring(48, 11, 48.1, 11, 48, 39.1),
		"km from the middle": ring(0, 0, 0, 120, 0, -120),
	} {
		if _, err := Polygon(corners); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestArcCodings(t *testing.T) {
	for coding, want := range map[Coding]document.Arc{
		TS23032: {Radius: 100, OffsetAngle: 45, IncludedAngle: 29}, Plain: {Radius: 501, OffsetAngle: 90, IncludedAngle: 60},
	} {
		if shape, err := Arc(gnss.Position{}, 501, 90, 60, coding); err != nil || *shape.Area.Arc != want {
			t.Errorf("%s: got %+v, %v", coding, shape.Area.Arc, err)
		}
	}
	if _, err := Arc(gnss.Position{}, 500, 0, 360, Plain); err == nil {
		t.Error("360 degrees were put in one byte")
	}
}

func TestAStopDelaysWhatFollows(t *testing.T) {
	start := gnss.Position{}
	path := NewPath(gnss.Route{{Position: start}, {Position: start.Offset(0, 1000), At: 100 * time.Second}}).WithStop(20*time.Second, time.Minute)
	for at, want := range map[time.Duration]float64{10: 100, 20: 200, 79: 200, 90: 300, 160: 1000, 999: 1000} {
		if got := path.Metres(at * time.Second); math.Abs(got-want) > 0.001 {
			t.Errorf("at %d s: got %.3f m, want %v", at, got, want)
		}
	}
	if metres, off := path.Nearest(start.Offset(30, 700), 50); math.Abs(metres-700) > 0.3 || math.Abs(off-30) > 0.01 {
		t.Errorf("the nearest place is at %.2f m and %.2f m off, want 700 and 30", metres, off)
	}
}
