package gnss

import (
	"fmt"
	"math"
	"time"
)

// maxBurstBits bounds one burst of sentences on a serial line, at ten bits a character.
const maxBurstBits = 4000

const metresPerSecondInKnot = 1852.0 / 3600

// sentences returns one burst of NMEA 0183 for f. The satellites in it are a
// fixed, made-up set, there for readers that want some before they trust a fix.
func sentences(f fix) []byte {
	clock, date := nmeaTime(f.utc)
	place := nmeaAngle(f.Latitude, 2, 'N', 'S') + "," + nmeaAngle(f.Longitude, 3, 'E', 'W')
	course := math.Mod(math.Round(f.course()*10), 3600) / 10
	return frame(
		// With a geoid separation of zero the altitude is the height above the ellipsoid.
		fmt.Sprintf("GPGGA,%s,%s,1,08,1.0,%.1f,M,0.0,M,,", clock, place, f.Height),
		"GPGSA,A,3,02,05,09,12,17,21,25,29,,,,,1.8,1.0,1.5",
		"GPGSV,2,1,08,02,70,020,45,05,55,110,45,09,50,200,45,12,45,290,45",
		"GPGSV,2,2,08,17,30,065,45,21,25,155,45,25,20,245,45,29,15,335,45",
		fmt.Sprintf("GPRMC,%s,A,%s,%.2f,%.1f,%s,,,A", clock, place, f.speed()/metresPerSecondInKnot, course, date),
	)
}

// voidSentences returns the burst of a receiver that has no fix.
func voidSentences(utc time.Time) []byte {
	clock, date := nmeaTime(utc)
	return frame(
		fmt.Sprintf("GPGGA,%s,,,,,0,00,,,M,,M,,", clock),
		"GPGSA,A,1,,,,,,,,,,,,,,,",
		fmt.Sprintf("GPRMC,%s,V,,,,,,,%s,,,N", clock, date),
	)
}

func nmeaTime(t time.Time) (clock, date string) {
	return t.UTC().Format("150405.00"), t.UTC().Format("020106")
}

// nmeaAngle gives degrees and minutes, to 2 cm. It rounds before it divides, or the minutes could read 60.
func nmeaAngle(degrees float64, width int, positive, negative rune) string {
	const perMinute = 100000
	n := int64(math.Round(math.Abs(degrees) * 60 * perMinute))
	return fmt.Sprintf("%0*d%02d.%05d,%c", width, n/(60*perMinute), n/perMinute%60, n%perMinute, hemisphere(degrees, positive, negative))
}

func frame(bodies ...string) []byte {
	var burst []byte
	for _, body := range bodies {
		var sum byte
		for _, b := range []byte(body) {
			sum ^= b
		}
		burst = fmt.Appendf(burst, "$%s*%02X\r\n", body, sum)
	}
	return burst
}
