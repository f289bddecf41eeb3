package gnss

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/testenv"
)

func TestGPSBabelReadsOurSentences(t *testing.T) {
	places := []Position{
		{35.75, 139.75, 30}, {40.7, -74, -20}, {-33.9, 18.4, 0}, {-16.5, -68.15, 3600},
		{-0.0003, -0.0003, 5}, {9.99999999999, 179.99999999999, maxHeight},
	}
	r := rand.New(rand.NewPCG(6, 6))
	for range 200 {
		places = append(places, randomPosition(r))
	}
	var (
		stream []byte
		fixes  []fix
	)
	for i, p := range places {
		// The stream runs through midnight.
		utc := time.Date(2026, 12, 31, 23, 59, i, 0, time.UTC)
		f := fix{Position: p, utc: utc, north: r.NormFloat64() * 100, east: r.NormFloat64() * 100}
		burst := sentences(f)
		if 10*len(burst) > maxBurstBits {
			t.Fatalf("a burst of %d bytes outruns the baud rate that we allow", len(burst))
		}
		stream, fixes = append(stream, burst...), append(fixes, f)
	}
	stream = append(stream, voidSentences(time.Date(2027, 1, 1, 1, 0, 0, 0, time.UTC))...)

	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "gpsbabel"), "-i", "nmea", "-f", "-", "-o", "gpx,gpxver=1.0", "-F", "-")
	var complaints bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stream), &complaints
	output, err := cmd.Output()
	if err != nil || strings.Contains(strings.ToLower(complaints.String()), "checksum") {
		t.Fatalf("%v: %s", err, &complaints)
	}
	var track struct {
		Points []struct {
			Latitude  float64   `xml:"lat,attr"`
			Longitude float64   `xml:"lon,attr"`
			Height    float64   `xml:"ele"`
			Time      time.Time `xml:"time"`
			Speed     float64   `xml:"speed"`
			Course    float64   `xml:"course"`
			Fix       string    `xml:"fix"`
		} `xml:"trk>trkseg>trkpt"`
	}
	if err := xml.Unmarshal(output, &track); err != nil || len(track.Points) != len(fixes) {
		t.Fatalf("%d points for %d fixes: %v", len(track.Points), len(fixes), err)
	}
	for i, got := range track.Points {
		want := fixes[i]
		near(t, want.String(), straight(Position{got.Latitude, got.Longitude, got.Height}, want.Position), 0, 0.06)
		near(t, "speed north", got.Speed*math.Cos(got.Course*degree), want.north, 0.4)
		near(t, "speed east", got.Speed*math.Sin(got.Course*degree), want.east, 0.4)
		if !got.Time.Equal(want.utc) || got.Fix != "3d" {
			t.Fatalf("point %d is %+v, want a 3d fix at %v", i, got, want.utc)
		}
	}
}

func TestMinutesNeverReadSixty(t *testing.T) {
	if got := nmeaAngle(-9.99999999999, 3, 'E', 'W'); got != "01000.00000,W" {
		t.Error(got)
	}
}

func TestNMEAOnASerialPort(t *testing.T) {
	for ending, want := range map[string]string{"stalls": "took nothing for 5s", "unplugged": "has gone"} {
		synctest.Test(t, func(t *testing.T) {
			ours, theirs := net.Pipe()
			defer theirs.Close()
			env := instruments.Env{OpenSerial: func(path string, baud int) (io.ReadWriteCloser, error) {
				if path != "COM3" || baud != 4800 {
					t.Errorf("opened %s at %d", path, baud)
				}
				return ours, nil
			}}
			g, err := Open(t.Context(), decode(t, `driver="nmea"; nmea.port="COM3"`), env, Options{})
			if err != nil {
				t.Fatal(err)
			}
			defer g.Close()
			go func() {
				fixes := 0
				for lines := bufio.NewScanner(theirs); fixes < 3 && lines.Scan(); {
					if strings.Contains(lines.Text(), ",A,3545.00000,N,13945.00000,E,0.00,") {
						fixes++
					}
				}
				if ending == "unplugged" {
					theirs.Close()
				}
			}()
			if err := g.Start(t.Context(), DefaultScenario4().Start); err != nil {
				t.Fatal(err)
			}
			select {
			case <-g.Failed():
			case <-time.After(10 * time.Second):
			}
			if e, ok := errors.AsType[*instruments.Error](g.Err()); !ok || !strings.Contains(e.Error(), want) || !strings.Contains(e.Instrument, "COM3") {
				t.Errorf("%s: got %v, want %q", ending, g.Err(), want)
			}
		})
	}
}
