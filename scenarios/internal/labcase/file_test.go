package labcase

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/settings"
	"mcxbench/gnss"
)

// load reads a case in a folder with other files, given as name and content.
func load(t testing.TB, text string, files ...string) (*script, error) {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	s, err := parse(filepath.Join(dir, "c.toml"), []byte(text), settings.Default())
	if err != nil {
		return nil, fmt.Errorf("%s", strings.ReplaceAll(err.Error(), dir+string(filepath.Separator), ""))
	}
	return s, nil
}

func wantMistakes(t *testing.T, err error, want ...string) {
	t.Helper()
	lines := strings.Split(fmt.Sprint(err), "\n")
	if len(lines) != len(want) {
		t.Fatalf("got %d mistakes, want %d:\n%v", len(lines), len(want), err)
	}
	for i, line := range lines {
		if !strings.HasPrefix(line, "c.toml, line "+want[i]) {
			t.Errorf("got  %s\nwant %s", line, want[i])
		}
	}
}

const manyMistakes = `id = "../x"
[[area]]
name = "bow"
corners = [
  [0, 0],
  [0.1, 0.1],
  [0, 0.1],
  [0.1, 0],
]
[[area]]
name = "pole"
corners = [[0, 0], [0, 1],
  [139.7, 35.7]]
[[area]]
name = "bow"
centre = [1, 1]
radius_m = 0
[[alias]]
name = "a"
inside = ["bwo"]
uri = "driver"
[[group]]
name = "g"
affiliate_if_alias = "b"
affiliate_on_entri = "pole"
[[route.waypoint]]
at = [0, 0]
speed_kmh = -3
[[route.waypoint]]
stop = 5
[[call]]
at = "300m"
group = "x"
`

func TestEveryMistakeIsListed(t *testing.T) {
	_, err := load(t, manyMistakes)
	wantMistakes(t, err,
		`1: id: is "../x"`,
		"5: area[1].corners[1]: bow: it crosses itself: the side from corner 1 to 2 crosses the side from corner 3 to 4",
		"13: area[2].corners[3]: the latitude is 139.7",
		`15: area[3].name: "bow" is taken already`,
		"17: area[3].radius_m: is 0, want 5 to",
		`20: alias[1].inside[1]: there is no area "bwo"; did you mean "bow"?`,
		`21: alias[1].uri: "driver" is not a URI`,
		`24: group[1].affiliate_if_alias[1]: there is no alias "b"`,
		"24: group[1].affiliate_if_alias: is a condition",
		"25: group[1].affiliate_on_entri: no such key; did you mean affiliate_on_entry?",
		"28: route.waypoint[1].speed_kmh: is -3",
		"29: route.waypoint[2].at: must be [latitude, longitude]",
		"30: route.waypoint[2].stop: needs a unit",
		`32: call[1].at: "300m" could be metres or minutes`,
		`33: call[1].group: there is no group "x"`,
	)
}

// alongTheEquator is 1113 m, of which the area holds the middle third.
const alongTheEquator = `area = [{name = "a", centre = [0, 0.005], radius_m = 185}]
alias = [{name = "x", inside = "a"}]
group = [{name = "g", affiliated = true}, {name = "h", outside = "a", affiliated = true}]
route.waypoint = [{at = [0, 0]}, {name = "end", at = [0, 0.01]}]
`

func TestCallsThatNoHandsetCouldMake(t *testing.T) {
	_, err := load(t, alongTheEquator+`call = [
  {at = "10 m", until = "0.5km", group = "g", alias = "x"},
  {at = "20s", group = "h"},
  {at = "600 m", group = "h"},
]
press = [
  {at = "100 m", group = "h"},
  {at = "end"},
  {at = "2 km", group = "g"},
  {at = [0.001, 0.002], group = "g"},
  {at = "edn", group = "g"},
]`)
	wantMistakes(t, err,
		"6: call[1].alias: by the rules, alias x is not active at 10 m, 1s",
		"7: call[2].at: is at 200 m, 20s, before the call of call[1] has ended",
		"8: call[3].group: by the rules, group h is not affiliated",
		`11: press[1].group: is "h", and the call of call[1] is to group g`,
		"12: press[2].group: is missing",
		"13: press[3].at: is 2 km, and the route is 1113 m long",
		"14: press[4].at: is about 11",
		`15: press[5].at: there is no waypoint or stop "edn"; did you mean "end"?`,
	)
}

func kmlPolygon(name, coordinates string) string {
	return "<Placemark><name>" + name + "</name><Polygon><outerBoundaryIs><LinearRing><coordinates>" + coordinates +
		"</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>\n"
}

func TestMistakesInOtherFilesNameBothPlaces(t *testing.T) {
	circle := ""
	for i := range 17 { // closed
		sin, cos := math.Sincos(float64(i%16) * math.Pi / 8)
		circle += fmt.Sprintf("%f,%f ", sin/100, cos/100)
	}
	_, err := load(t, `area = [
  {file = "map.kml"},
  {name = "z", file = "map.kml", feature = "Rund"},
]
alias = [{name = "x", inside = ["Round", "High"]}]
route.file = "way.gpx"`,
		"map.kml", "<kml>\n"+kmlPolygon("Round", circle)+kmlPolygon("High", "0,0 1,1\n2,91")+kmlPolygon("Unused", circle)+"</kml>",
		"way.gpx", "<gpx><rte>\n<rtept lat='0' lon='0'/>\n<rtept lat='-90.5' lon='0'/></rte></gpx>")
	wantMistakes(t, err,
		"2: area[1].file: map.kml, line 2: Round: it has 16 corners, and a user profile allows 15",
		"2: area[1].file: map.kml, line 4: High, corner 3: the latitude is 91",
		`3: area[2].feature: there is no polygon in map.kml with the name "Rund"; did you mean "Round"?`,
		"6: route.file: way.gpx, line 3: point 2: the latitude is -90.5",
	)
}

func TestAnAreaOverThe180thMeridianIsOne(t *testing.T) {
	for _, geometry := range []string{
		`"Polygon", "coordinates": [[[179.99,1], [-179.99,1], [-179.99,2], [179.99,2]]]`,
		`"Polygon", "coordinates": [[[179.99,2], [180.01,2], [180.01,1], [179.99,1], [179.99,2]]]`,
		`"MultiPolygon", "coordinates": [[[[179.99,1], [180,1], [180,2], [179.99,2], [179.99,1]]], [[[-180,1], [-179.99,1], [-179.99,2], [-180,2], [-180,1]]]]`,
		`"MultiPolygon", "coordinates": [[[[179.99,1], [180,1], [180,2], [179.99,2]]], [[[-180,2], [-179.99,2], [-179.99,1], [-180,1]]]]`,
	} {
		s, err := load(t, `area = [{name = "a", file = "a.json"}]
alias = [{name = "x", inside = "a"}]
route.waypoint = [{at = [1.5, 179.98]}, {at = [1.5, -179.98]}]`, "a.json", `{"type": `+geometry+`}`)
		if err != nil {
			t.Fatal(err)
		}
		if e := s.plan.Events; len(e) != 2 || !e[0].Changes() || !e[1].Changes() || math.Abs(s.path.Metres(e[1].Crossings[0].At)-3338) > 3 {
			t.Errorf("%s: got %v", geometry, s.asCase().Purposes)
		}
	}
}

func TestTheTimesOfARouteFromAFile(t *testing.T) {
	// Each point is 100 m east of the one before, or where it is if its time has a star. A bar begins a segment.
	for times, want := range map[string]string{
		"0 5 *65 70":        "0 5 65 70",
		"0 0 10 10 20":      "0 5 10 15 20",
		"- 10 - 18 -":       "0 4 8 12 16",
		"0 5 | 9000 9005":   "0 5 10 15",
		"100 105 | 0 5":     "0 5 10 15",
		"100 105 0 5":       "0 5 10 15",
		"- - -":             "0 10 20",
		"0 5 *65 70, at 72": "0 5 5 10",
	} {
		text := "alias = [{name = 'x'}]\nroute.file = 'r.gpx'\n"
		list, speed, given := strings.Cut(times, ", at ")
		if given {
			text += "route.speed_kmh = " + speed
		}
		gpx, p := "<gpx><trk><trkseg>", gnss.Position{}
		for word := range strings.FieldsSeq(list) {
			if word == "|" {
				gpx += "</trkseg><trkseg>"
				continue
			}
			word, still := strings.CutPrefix(word, "*")
			if !still {
				p = p.Offset(0, 100)
			}
			gpx += fmt.Sprintf("<trkpt lat='0' lon='%v'>", p.Longitude)
			if d, err := time.ParseDuration(word + "s"); err == nil {
				gpx += "<time>" + time.Unix(1e9, 0).Add(d).Format(time.RFC3339) + "</time>"
			}
			gpx += "</trkpt>"
		}
		s, err := load(t, text, "r.gpx", gpx+"</trkseg></trk></gpx>")
		if err != nil {
			t.Fatal(err)
		}
		got := namesOf(s.path.Route, func(w gnss.Waypoint) string { return fmt.Sprint(w.At.Round(time.Millisecond).Seconds()) })
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", times, got, want)
		}
	}
}

func TestStopsMoveWhatFollowsThem(t *testing.T) {
	s, err := load(t, alongTheEquator+`route.stop = [{name = "b", at = "200 m", for = "1m"}, {at = "100 m", for = "7s"}]
call = [{at = "b", until = "b", group = "g"}, {at = "end", group = "g"}]`)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(s.where(s.calls[0].at), s.where(s.calls[0].until), s.where(s.calls[1].at)), "200 m, 27s200 m, 1m27s1113 m, 2m58s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestIDsAreSafeFolderNames(t *testing.T) {
	for name, want := range map[string]string{
		"5.9.toml": "lab-5-9", "Depot Süd (2).TOML": "lab-depot-süd-2", "...toml": "lab-case", `con:\.toml`: "lab-con",
		strings.Repeat("x", 300) + ".toml": "lab-" + strings.Repeat("x", maxID),
	} {
		if s, err := parse(name, []byte(alongTheEquator), settings.Default()); err != nil || s.id != want {
			t.Errorf("%s: got %q, %v, want %q", name, s.id, err, want)
		}
	}
}

func TestTheFingerprintCoversEveryFile(t *testing.T) {
	seen := map[string]bool{}
	for _, c := range [][2]string{{"x", "1"}, {"x", "1"}, {"y", "1"}, {"x", "2"}} {
		s, err := load(t, "alias = [{name = '"+c[0]+"'}]\nroute.file = 'r'", "r", `{"type": "LineString", "coordinates": [[0, 0], [0, `+c[1]+`]]}`)
		if err != nil {
			t.Fatal(err)
		}
		seen[s.asCase().Fingerprint] = true
	}
	if len(seen) != 3 {
		t.Errorf("three different cases have %d fingerprints", len(seen))
	}
}

func TestTheManualsExampleLoads(t *testing.T) {
	page, err := os.ReadFile("../../../docs/location-tests.md")
	if err != nil {
		t.Fatal(err)
	}
	s, err := load(t, string(regexp.MustCompile("(?s)```toml(.*?)```").FindSubmatch(page)[1]))
	if err != nil || len(s.plan.Events) == 0 || len(s.calls) == 0 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func FuzzCaseFile(f *testing.F) {
	depot, _ := os.ReadFile("../../../configs/cases/depot.toml")
	for _, seed := range []string{string(depot), manyMistakes, alongTheEquator + `press = [{at = "9s", group = "g"}]`, ""} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if strings.Contains(strings.ToLower(string(data)), "file") {
			t.Skip("it may name any file of this machine")
		}
		s, err := parse("c.toml", data, settings.Default())
		if err != nil {
			return
		}
		documents := settings.Default().Documents()
		s.configure(nil, &documents)
		if _, err := documents.Files(); err != nil {
			t.Errorf("the case loads, and its documents cannot be served: %v", err)
		}
		s.asCase().Outline(settings.Default(), "skipped", "")
	})
}

// BenchmarkLoad loads a winding route with a point every 10 m, past 20 areas that it enters and leaves.
func BenchmarkLoad(b *testing.B) {
	for _, format := range []string{"gpx", "toml"} {
		for _, n := range []int{10_000, 100_000} {
			var areas, track, waypoints strings.Builder
			for i := range n {
				p := gnss.Position{Latitude: 48 + 0.002*math.Sin(float64(i)/50), Longitude: float64(i) * 0.00013}
				fmt.Fprintf(&track, "<trkpt lat=\"%.7f\" lon=\"%.7f\"><ele>500</ele><time>%s</time></trkpt>\n", p.Latitude, p.Longitude, time.Unix(1e9+int64(i), 0).Format(time.RFC3339))
				fmt.Fprintf(&waypoints, "[[route.waypoint]]\nat = [%.7f, %.7f]\n", p.Latitude, p.Longitude)
				if x := p.Longitude; i%(n/20) == n/40 {
					fmt.Fprintf(&areas, "[[area]]\nname = '%d'\ncorners = [[47.9, %f], [48.1, %f], [48.1, %f]]\n[[alias]]\nname = '%[1]d'\ninside = '%[1]d'\n", i, x, x-0.01, x+0.01)
				}
			}
			path, text := filepath.Join(b.TempDir(), "c.toml"), areas.String()+"[route]\nfile = 'c.toml.gpx'"
			if format == "toml" {
				text = areas.String() + waypoints.String()
			}
			for name, content := range map[string]string{path: text, path + ".gpx": "<gpx><trk><trkseg>" + track.String() + "</trkseg></trk></gpx>"} {
				if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
					b.Fatal(err)
				}
			}
			b.Run(fmt.Sprint(format, "/", n), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if c, err := Load(path, settings.Default()); err != nil || len(c.Purposes) != 41 {
						b.Fatalf("%d purposes, %v", len(c.Purposes), err)
					}
				}
			})
		}
	}
}
