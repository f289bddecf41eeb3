package geofile

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// nmeaSentence finds the start of a sentence that has a position, from any talker.
var nmeaSentence = regexp.MustCompile(`\$[A-OQ-Z][A-Z](RMC|GGA|GLL),`)

// layout says which field of a sentence holds what. The address is field 0.
type layout struct {
	bit                    uint8
	time, latitude, status int
	noFix                  string
}

var layouts = map[string]layout{
	"RMC": {bit: 1, time: 1, status: 2, latitude: 3, noFix: "V"},
	"GGA": {bit: 2, time: 1, latitude: 2, status: 6, noFix: "0"},
	"GLL": {bit: 4, latitude: 1, time: 5, status: 6, noFix: "V"},
}

// The fields of GGA that add up to the height above the ellipsoid.
const ggaAltitude, ggaSeparation = 9, 11

// epochs gathers the sentences of each moment into one point.
type epochs struct {
	points []Point
	seen   uint8 // the sentences that the last point has had
	days   int   // midnights so far
	clock  time.Time
}

func (f *File) readNMEA(data []byte) {
	var fixed, void epochs
	line, damaged, firstDamaged, checksums := 0, 0, 0, false
	for row := range bytes.Lines(data) {
		line++
		// Loggers put their own stamps, and receivers binary messages, around a sentence.
		start := bytes.LastIndexByte(row, '$')
		if start < 0 || len(row) < start+6 || row[start+1] == 'P' {
			continue
		}
		l, known := layouts[string(row[start+3:start+6])]
		if !known {
			continue
		}
		body, sum, checked := strings.Cut(strings.TrimSpace(string(row[start+1:])), "*")
		fields := strings.Split(body, ",")
		last := row[len(row)-1] != '\n'
		if checked && !checksumHolds(body, sum) || !checked && (checksums || last) || len(fields) <= max(l.latitude+3, l.status) {
			if damaged++; damaged == 1 {
				firstDamaged = line
			}
			continue
		}
		checksums = checksums || checked
		if fields[l.latitude] == "" {
			continue
		}
		if p := f.sentence(line, l, fields); fields[l.status] == l.noFix {
			void.add(p, l.bit)
		} else {
			fixed.add(p, l.bit)
		}
	}
	if damaged > 0 {
		f.Remarks = append(f.Remarks, fmt.Sprintf("sentences that are cut or have a wrong checksum are left out: %d, the first on line %d", damaged, firstDamaged))
	}
	if len(fixed.points) == 0 && len(void.points) > 0 { // so converters write a track that was drawn
		fixed = void
		f.Remarks = append(f.Remarks, "no sentence claims a fix, so those that claim none are used")
	}
	if len(fixed.points) == 0 {
		f.object(0, "no sentence has a position; %d are cut or have a wrong checksum", damaged)
	}
	f.Tracks = []Track{{Segments: [][]Point{fixed.points}}}
}

func checksumHolds(body, sum string) bool {
	var x byte
	for i := range len(body) {
		x ^= body[i]
	}
	want, err := strconv.ParseUint(sum[:min(len(sum), 2)], 16, 8)
	return len(sum) >= 2 && err == nil && byte(want) == x
}

// sentence returns a point whose time is that of the day.
func (f *File) sentence(line int, l layout, fields []string) Point {
	p := Point{Line: line}
	p.Latitude = f.angle(line, "latitude", fields[l.latitude], fields[l.latitude+1], "N", "S")
	p.Longitude = f.angle(line, "longitude", fields[l.latitude+2], fields[l.latitude+3], "E", "W")
	if l == layouts["GGA"] && len(fields) > ggaSeparation && fields[ggaAltitude] != "" {
		p.Height, p.HasHeight = f.number(line, "altitude", fields[ggaAltitude]), true
		if fields[ggaSeparation] != "" {
			p.Height += f.number(line, "geoid separation", fields[ggaSeparation])
		}
	}
	if clock := fields[l.time]; clock != "" && !strings.HasPrefix(clock, "235960") { // a leap second has no time of its own
		t, err := time.Parse("150405", clock)
		if err != nil {
			f.object(line, "the time is %.40q, want hhmmss", clock)
		}
		p.Time = t.AddDate(2000, 0, 0)
	}
	return p
}

// angle reads degrees and minutes, as in 4807.038.
func (f *File) angle(line int, what, value, side, positive, negative string) float64 {
	x := f.number(line, what, value)
	degrees := math.Floor(x / 100)
	minutes := x - degrees*100
	if x < 0 || minutes > 60 || side != positive && side != negative { // some writers round 59.9999 up to 60
		f.object(line, "the %s is %.40q, want degrees, minutes under 60, and %s or %s", what, value+","+side, positive, negative)
	}
	if side == negative {
		return -(degrees + minutes/60)
	}
	return degrees + minutes/60
}

func (e *epochs) add(p Point, bit uint8) {
	if !p.Time.IsZero() {
		if e.clock.Sub(p.Time) > 12*time.Hour {
			e.days++
		}
		e.clock, p.Time = p.Time, p.Time.AddDate(0, 0, e.days)
	}
	if n := len(e.points); n > 0 && e.seen&bit == 0 && e.points[n-1].Time.Equal(p.Time) {
		if e.seen |= bit; p.HasHeight {
			e.points[n-1].Height, e.points[n-1].HasHeight = p.Height, true
		}
		return
	}
	e.points, e.seen = append(e.points, p), bit
}
