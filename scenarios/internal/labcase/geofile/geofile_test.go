package geofile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"mcxbench/instruments/testenv"
)

func points(f *File) (all []Point) {
	for _, track := range f.Tracks {
		all = append(all, slices.Concat(track.Segments...)...)
	}
	return all
}

// randomTrack runs over midnight, and starts in any hemisphere or on the 180° meridian.
func randomTrack(r *rand.Rand) []Point {
	p := Point{Time: time.Date(2026, 3, 1, 23, 59, 50, 0, time.UTC), HasHeight: true}
	p.Latitude, p.Longitude = r.Float64()*160-80, []float64{179.999, r.Float64()*360 - 180}[r.IntN(2)]
	track := make([]Point, 20)
	for i := range track {
		p.Position, p.Time = p.Offset(r.Float64()*60-30, 10+r.Float64()*30), p.Time.Add(time.Duration(1+r.IntN(3))*time.Second)
		p.Height = float64(1 + r.IntN(500))
		track[i] = p
	}
	return track
}

func each(track []Point, write func(Point) string) (parts []string) {
	for _, p := range track {
		parts = append(parts, write(p))
	}
	return parts
}

func stamp(p Point) string { return p.Time.Format(time.RFC3339) }

func asGPX(track []Point, timed bool) string {
	rows := each(track, func(p Point) string {
		clock := ""
		if timed {
			clock = "<time>" + stamp(p) + "</time>"
		}
		return fmt.Sprintf(`<trkpt lat="%.9f" lon="%.9f"><ele>%v</ele>%s</trkpt>`, p.Latitude, p.Longitude, p.Height, clock)
	})
	return fmt.Sprintf(`<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><trk><name>A</name><trkseg>%s</trkseg><trkseg>%s</trkseg></trk><trk><trkseg>%s</trkseg></trk></gpx>`,
		strings.Join(rows[:5], "\n"), strings.Join(rows[5:12], "\n"), strings.Join(rows[12:], "\n"))
}

func asKML(track []Point) string {
	return `<k:kml xmlns:k="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><k:Placemark><gx:Track>` +
		strings.Join(each(track, func(p Point) string {
			return fmt.Sprintf("<k:when>%s</k:when><gx:coord>%v %v %v</gx:coord>", stamp(p), p.Longitude, p.Latitude, p.Height)
		}), "\n") + `</gx:Track></k:Placemark></k:kml>`
}

func asGeoJSON(track []Point) string {
	return fmt.Sprintf(`{"type": "Feature", "properties": {"coordTimes": ["%s"]}, "geometry": {"type": "LineString", "coordinates": [%s]}}`,
		strings.Join(each(track, stamp), `","`),
		strings.Join(each(track, func(p Point) string { return fmt.Sprintf("[%v,%v,%v]", p.Longitude, p.Latitude, p.Height) }), ","))
}

func sentence(body string) string {
	var sum byte
	for _, b := range []byte(body) {
		sum ^= b
	}
	return fmt.Sprintf("$%s*%02X\r\n", body, sum)
}

func asNMEA(track []Point) string {
	angle := func(x float64, sides string) string {
		degrees, fraction := math.Modf(math.Abs(x))
		return fmt.Sprintf("%.0f%09.6f,%c", degrees, fraction*60, sides[math.Float64bits(x)>>63])
	}
	return strings.Join(each(track, func(p Point) string {
		clock, where := p.Time.Format("150405.00"), angle(p.Latitude, "NS")+","+angle(p.Longitude, "EW")
		return sentence("GNRMC,"+clock+",A,"+where+",0,0,010326,,") + sentence("GPGSV,1,1,00") +
			sentence(fmt.Sprintf("GNGGA,%s,%s,1,08,0.9,%v,M,40,M,,", clock, where, p.Height-40))
	}), "")
}

func zipped(files ...string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(files); i += 2 {
		w, _ := archive.Create(files[i])
		fmt.Fprint(w, files[i+1])
	}
	_ = archive.Close() // a buffer takes anything
	return out.String()
}

func wantTrack(t *testing.T, name, data string, want []Point, metres float64, timed bool) {
	t.Helper()
	f, err := Parse(name, []byte(data))
	if err != nil {
		t.Fatal(err)
	}
	got := points(f)
	if len(got) != len(want) {
		t.Fatalf("%s: got %d points, want %d", name, len(got), len(want))
	}
	for i, p := range got {
		if p.Distance(want[i].Position) > metres || p.HasHeight && math.Abs(p.Height-want[i].Height) > 0.01 ||
			timed && p.Time.Sub(got[0].Time) != want[i].Time.Sub(want[0].Time) {
			t.Fatalf("%s: point %d is %v at %v, want %v at %v", name, i+1, p, p.Time, want[i], want[i].Time)
		}
	}
}

func TestRoundTrips(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 83))
	for range 20 {
		track := randomTrack(r)
		for name, data := range map[string]string{"gpx": asGPX(track, true), "kml": asKML(track), "geojson": asGeoJSON(track), "nmea": asNMEA(track)} {
			little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(data)
			big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(data)
			for _, saved := range []string{data, "\ufeff" + data, little, big, strings.ReplaceAll(data, "\n", "\r")} {
				wantTrack(t, name, saved, track, 0.01, true)
			}
		}
		wantTrack(t, "kmz", zipped("files/other.kml", "<kml/>", "__MACOSX/._a.kml", "x", "Line.KML", asKML(track)), track, 0.01, true)
	}
}

func TestFilesAsGPSBabelWritesThem(t *testing.T) {
	gpsbabel, r := testenv.Program(t, "gpsbabel"), rand.New(rand.NewPCG(2, 83))
	for _, c := range []struct {
		output          string
		recorded, timed bool
		metres          float64
	}{
		{"-o gpx,gpxver=1.0", true, true, 0.01},
		{"-o gpx,gpxver=1.1,garminextensions", true, true, 0.01},
		{"-x transform,rte=trk,del -o gpx", true, true, 0.01},
		{"-x transform,wpt=trk,del -o gpx", false, false, 0.01},
		{"-o kml", true, true, 0.1},
		{"-o kml", false, false, 0.1},
		{"-o kml,track=1", true, true, 0.1},
		{"-x transform,rte=trk,del -o kml", false, false, 0.1},
		{"-o geojson", true, false, 0.01},
		{"-o nmea", true, true, 1.4},
		{"-o nmea", false, false, 1.4},
		{"-x track,fix=3d -o nmea,gprmc=0", true, true, 1.4},
	} {
		track, in, out := randomTrack(r), filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
		if err := os.WriteFile(in, []byte(asGPX(track, c.recorded)), 0o666); err != nil {
			t.Fatal(err)
		}
		if said, err := exec.Command(gpsbabel, slices.Concat([]string{"-i", "gpx", "-f", in}, strings.Fields(c.output), []string{"-F", out})...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", c.output, err, said)
		}
		data, _ := os.ReadFile(out)
		wantTrack(t, c.output, string(data), track, c.metres, c.timed)
	}
}

func TestNMEAAsReceiversLeaveIt(t *testing.T) {
	track := randomTrack(rand.New(rand.NewPCG(3, 83)))
	whole, next := asNMEA(track[:19]), strings.SplitAfter(asNMEA(track[19:]), "\n")[0]
	for cut := range len(next) - len("\r\n") {
		wantTrack(t, "a cut last line", whole+next[:cut], track[:19], 0.01, true)
	}
	noise := "4.5,M,,*47\r\n" + sentence("GPRMC,235940,V,,,,,,,,,") + sentence("GPGGA,235941,1000.0,N,02000.0,E,0,00,,,M,,M,,") +
		"$GPRMC,235942,A,1000.0,N,02000.0,E,0,0,010326,,*00\r\n" + sentence("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30")
	wantTrack(t, "noise", noise+strings.ReplaceAll(whole, "$", "\xb5b\x01NMEA,$"), track[:19], 0.01, true)
	if f, _ := Parse("log", []byte(noise+whole)); !slices.Equal(f.Remarks, []string{"sentences that are cut or have a wrong checksum are left out: 1, the first on line 4"}) {
		t.Errorf("the remarks are %q", f.Remarks)
	}
}

const polygonsInKML = "<?xml version='1.0' encoding='ISO-8859-1'?>\n" + `<kml><Document><name>Map</name><Folder>
<Placemark><MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>
  1,2,0 3, 4
  5,6
</coordinates></LinearRing></outerBoundaryIs><innerBoundaryIs><LinearRing><coordinates>0,0 1,1 1,0</coordinates></LinearRing></innerBoundaryIs></Polygon>
<Polygon><outerBoundaryIs><LinearRing><coordinates>7,8 9,10 11,12</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry>
<name><![CDATA[S` + "\xfc" + `d]]></name></Placemark></Folder></Document></kml>`

const polygonsInGeoJSON = `{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": null, "geometry": null},
{"type": "Feature", "id": 7, "properties": {"NAME": "Süd"}, "geometry": {"type": "MultiPolygon",
"coordinates": [[[[1,2,0],[3,4],[5,6]], [[0,0],[1,1],[1,0]]], [[[7,8],[9,10],[11,12]]]]}}]}`

func TestPolygons(t *testing.T) {
	for _, data := range []string{polygonsInKML, polygonsInGeoJSON} {
		f, err := Parse("map", []byte(data))
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, p := range f.Polygons {
			got = append(got, fmt.Sprint(p.Name, p.Holes, each(p.Ring, func(p Point) string { return fmt.Sprint(p.Longitude, ",", p.Latitude) })))
		}
		if want := []string{"Süd1 [1,2 3,4 5,6]", "Süd0 [7,8 9,10 11,12]"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

var mistakes = map[string]string{
	"":                               "f: the file is empty",
	"lat;lon\n1;2":                   "f: this is not GPX",
	"<html></html>":                  "f, line 1: the root element is <html>",
	"<gpx>\n<trk></gpx>":             "f, line 2: the XML is broken",
	"<gpx>\n<wpt lat='48,1'/></gpx>": "f, line 2: the attribute lat is \"48,1\", want a number such as 12.5\nf, line 2: the attribute lon",
	"<gpx><wpt lat='1' lon='1'>\n<time>1.3.2026</time></wpt></gpx>":       "f, line 2: the time is \"1.3.2026\"",
	"<kml><Point><coordinates>\n1,2\n1,5,2,5</coordinates></Point></kml>": "f, line 3: the coordinates are \"1,5,2,5\"",
	"<kml>" + strings.Repeat("<Folder>", 200):                             "nested more than 100 deep",
	"{\n\"type\": \"Polygon\",\n}":                                        "f, line 3: the JSON is broken",
	`{"type": "Polygon", "coordinates": [[1, 2]]}`:                        "the coordinates are not those of a Polygon",
	`{"type": "LineString", "coordinates": [[1, 2], [null, 2]]}`:          "position 2 lacks",
	`{"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}}`:    "export it in WGS 84",
	sentence("GPGLL,4875.0,N,01100.0,E,120000,A"):                         "f, line 1: the latitude is \"4875.0,N\"",
	zipped("a.txt", "a"): "holds no .kml file",
	"PK\x03\x04 cut":     "cannot be unpacked",
}

func TestMistakesNameTheirPlace(t *testing.T) {
	for data, want := range mistakes {
		if _, err := Parse("f", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", data, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	track := randomTrack(rand.New(rand.NewPCG(4, 83)))
	for _, seed := range []string{asGPX(track, true), asKML(track[:2]), asGeoJSON(track[:2]), asNMEA(track[:2]), polygonsInKML, polygonsInGeoJSON, zipped("doc.kml", polygonsInKML)} {
		f.Add([]byte(seed))
	}
	for seed := range mistakes {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Parse("f", data)
		if err != nil {
			return
		}
		for _, p := range points(file) {
			if math.IsNaN(p.Latitude) || math.IsNaN(p.Longitude) || math.IsNaN(p.Height) {
				t.Errorf("got the point %v", p)
			}
		}
	})
}
