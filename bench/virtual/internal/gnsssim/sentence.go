package gnsssim

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"mcxbench/bench/virtual/internal/sky"
)

// maxSentence is NMEA 0183's limit, from the dollar sign to the line feed.
const maxSentence = 82

var (
	sentenceForm  = regexp.MustCompile(`^\$([A-Z]{5},[^$*\r\n]*)\*([0-9A-F]{2})\r\n$`)
	latitudeForm  = regexp.MustCompile(`^(\d\d)([0-5]\d(?:\.\d+)?),([NS])$`)
	longitudeForm = regexp.MustCompile(`^(\d\d\d)([0-5]\d(?:\.\d+)?),([EW])$`)
)

// splitSentence checks a line's frame and checksum. The first field has five letters.
func splitSentence(line string) ([]string, error) {
	if len(line) > maxSentence {
		return nil, fmt.Errorf("the sentence has %d characters, more than %d", len(line), maxSentence)
	}
	m := sentenceForm.FindStringSubmatch(line)
	if m == nil {
		return nil, fmt.Errorf("%q is not a sentence", line)
	}
	sum := 0
	for i := range len(m[1]) {
		sum ^= int(m[1][i])
	}
	if want := fmt.Sprintf("%02X", sum); m[2] != want {
		return nil, fmt.Errorf("checksum %s, want %s", m[2], want)
	}
	return strings.Split(m[1], ","), nil
}

type gga struct {
	sky.Point
	valid bool
}

func parseGGA(f []string) (gga, error) {
	if len(f) != 15 {
		return gga{}, fmt.Errorf("GGA has %d fields, want 15", len(f))
	}
	if f[6] == "0" {
		return gga{}, nil
	}
	latitude, longitude, err := parsePlace(f[2:6])
	altitude, badAltitude := strconv.ParseFloat(f[9], 64)
	geoid, badGeoid := strconv.ParseFloat(f[11], 64)
	if err := errors.Join(err, badAltitude, badGeoid); err != nil {
		return gga{}, err
	}
	if f[10] != "M" || f[12] != "M" || !(math.Abs(altitude+geoid) < 1e8) {
		return gga{}, fmt.Errorf("the height %s is not a number of metres", strings.Join(f[9:13], ","))
	}
	return gga{Point: sky.Point{Latitude: latitude, Longitude: longitude, Height: altitude + geoid}, valid: true}, nil
}

type rmc struct {
	latitude, longitude float64
	utc                 time.Time
	valid               bool
}

func parseRMC(f []string) (rmc, error) {
	if len(f) < 12 {
		return rmc{}, fmt.Errorf("RMC has %d fields, want at least 12", len(f))
	}
	if f[2] != "A" {
		return rmc{}, nil
	}
	latitude, longitude, err := parsePlace(f[3:7])
	utc, badTime := time.Parse("020106 150405", f[9]+" "+f[1])
	if err := errors.Join(err, badTime); err != nil {
		return rmc{}, err
	}
	return rmc{latitude: latitude, longitude: longitude, utc: utc, valid: true}, nil
}

func parsePlace(f []string) (latitude, longitude float64, err error) {
	latitude, badLatitude := parseAngle(latitudeForm, f[0]+","+f[1], 90)
	longitude, badLongitude := parseAngle(longitudeForm, f[2]+","+f[3], 180)
	return latitude, longitude, errors.Join(badLatitude, badLongitude)
}

func parseAngle(form *regexp.Regexp, text string, limit float64) (float64, error) {
	m := form.FindStringSubmatch(text)
	if m == nil {
		return 0, fmt.Errorf("%q is not in degrees and minutes", text)
	}
	// The form has let only digits through.
	degrees, _ := strconv.ParseFloat(m[1], 64)
	minutes, _ := strconv.ParseFloat(m[2], 64)
	angle := degrees + minutes/60
	if angle > limit {
		return 0, fmt.Errorf("%q is beyond %v degrees", text, limit)
	}
	if m[3] == "S" || m[3] == "W" {
		angle = -angle
	}
	return angle, nil
}
