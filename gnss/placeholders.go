package gnss

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"mcxbench/instruments/scpi"
)

// values returns what a command in the bench file can say about f. The
// signal began at epoch, on the bench's clock.
func (f fix) values(epoch time.Time, power float64) scpi.Values {
	place, velocity := f.ECEF(), f.velocity()
	fixed := func(v float64, digits int) string { return strconv.FormatFloat(v, 'f', digits, 64) }
	return scpi.Values{
		"latitude": fixed(f.Latitude, 8), "longitude": fixed(f.Longitude, 8), "height": fixed(f.Height, 2),
		"x": fixed(place.X, 3), "y": fixed(place.Y, 3), "z": fixed(place.Z, 3),
		"vx": fixed(velocity.X, 3), "vy": fixed(velocity.Y, 3), "vz": fixed(velocity.Z, 3),
		"speed": fixed(f.speed(), 3), "course": fixed(f.course(), 2),
		"elapsed": fixed(f.at.Sub(epoch).Seconds(), 3), "power": decimal(power),
		"year": f.utc.Format("2006"), "month": f.utc.Format("01"), "day": f.utc.Format("02"),
		"hour": f.utc.Format("15"), "minute": f.utc.Format("04"), "second": f.utc.Format("05"),
	}
}

// decimal never uses an exponent.
func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// checkScript notes a script's mistakes, where it may use the values of a fix.
func (l *problems) checkScript(key string, script scpi.Script) {
	if err := script.Check(slices.Collect(maps.Keys(fix{}.values(time.Time{}, 0)))...); err != nil {
		l.add(key, "%v", err)
	}
}

// checkPositionScript also requires that the script can move the receiver.
func (l *problems) checkPositionScript(key string, script scpi.Script) {
	l.checkScript(key, script)
	if !usesAll(script, "latitude", "longitude") && !usesAll(script, "x", "y", "z") {
		l.add(key, "gives no position: use {latitude} and {longitude}, or {x}, {y} and {z}")
	}
}

func usesAll(script scpi.Script, names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !script.Uses(name) })
}

func usesVelocity(script scpi.Script) bool {
	return slices.ContainsFunc([]string{"vx", "vy", "vz", "speed"}, script.Uses)
}

// ownTime is the warning for an instrument whose clock the driver does not set.
func ownTime(key string) string {
	return fmt.Sprintf("%s does not set the date: if the instrument's is not today's, a handset may refuse certificates, tokens and keys", key)
}
