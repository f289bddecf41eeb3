package gnsssim

import (
	"fmt"
	"math"
	"net"
	"slices"
	"strconv"
	"time"

	"mcxbench/bench/virtual/internal/scpisim"
	"mcxbench/bench/virtual/internal/sky"
)

const (
	smbvRoot     = "[SOURce1]:BB:GNSS:"
	smbvReceiver = smbvRoot + "RECeiver[:V1]:"
)

// smbv is the GNSS option of a Rohde & Schwarz SMBV100B, without route files.
type smbv struct {
	*scpisim.Instrument
	sky  *sky.Sky
	bare bool

	smbvSetup
	baseband, output bool
	began            time.Time // of the baseband signal; zero while it is stopped
	motion           []hilPosition
}

// smbvSetup is what a preset puts back.
type smbvSetup struct {
	mode, gps, receiver, frame, format, link, basis, trigger string

	static  sky.Point
	latency time.Duration
	date    time.Time
	clock   time.Duration
	power   float64
}

// preset is far from any test's time and place, so that a setting left out shows.
var preset = smbvSetup{
	mode: "TRAC", gps: "0", receiver: "STAT", frame: "WGS84", format: "DMS", link: "UDP", basis: "UTC", trigger: "AUTO",
	latency: 20 * time.Millisecond, date: time.Date(2014, 2, 19, 0, 0, 0, 0, time.UTC), power: -120,
}

// hilPosition is one MODE:A command.
type hilPosition struct {
	from            time.Time
	place, velocity [3]float64
}

func startSMBV(l net.Listener, air *sky.Sky, bare bool) *smbv {
	s := &smbv{sky: air, bare: bare, smbvSetup: preset}
	s.Instrument = scpisim.New(scpisim.Options{
		Identity: "Rohde&Schwarz,SMBV100B,simulated,mcxbench",
		Reset: func() {
			s.smbvSetup, s.baseband, s.output = preset, false, false
			s.restart()
		},
	})
	s.addSetup()
	s.addControl()
	s.Serve(l)
	return s
}

// parameter registers a baseband setting. Changing one restarts the signal.
func (s *smbv) parameter(pattern string, args int, set func(*scpisim.Call)) {
	s.Set(pattern, args, func(c *scpisim.Call) {
		set(c)
		s.restart()
	})
}

func (s *smbv) choice(pattern string, value *string, choices ...string) {
	s.parameter(pattern, 1, func(c *scpisim.Call) { *value = c.Choice(0, choices...) })
	s.Query(pattern, func(*scpisim.Call) string { return *value })
}

func (s *smbv) addSetup() {
	s.parameter(smbvRoot+"PRESet", 0, func(*scpisim.Call) { s.smbvSetup = preset })
	s.choice(smbvRoot+"TMODe", &s.mode, "NAVigation", "TRACking")
	s.parameter(smbvRoot+"SYSTem:GPS[:STATe]", 1, func(c *scpisim.Call) { s.gps = scpisim.Bit(c.Bool(0)) })

	s.parameter(smbvReceiver+"POSition", 1, func(c *scpisim.Call) {
		kind := c.Choice(0, "STATic", "MOVing", "HIL")
		c.Require(kind != "HIL" || !s.bare, scpisim.Error{Code: -241, Text: "Hardware missing"})
		s.receiver = kind
	})
	s.Query(smbvReceiver+"POSition", func(*scpisim.Call) string { return s.receiver })
	s.parameter(smbvReceiver+"LOCation[:SELect]", 1, func(c *scpisim.Call) {
		c.Require(c.Text(0) == "User Defined", scpisim.ErrIllegalValue)
	})
	s.choice(smbvReceiver+"LOCation:COORdinates:RFRame", &s.frame, "WGS84")
	s.choice(smbvReceiver+"LOCation:COORdinates:FORMat", &s.format, "DECimal", "DMS")
	const coordinates = smbvReceiver + "LOCation:COORdinates:DECimal[:WGS]"
	s.parameter(coordinates, 3, func(c *scpisim.Call) {
		s.static = sky.Point{Longitude: c.Float(0, -180, 180), Latitude: c.Float(1, -90, 90), Height: c.Float(2, -1e4, 5e7)}
	})
	s.Query(coordinates, func(*scpisim.Call) string {
		return fmt.Sprintf("%v,%v,%v", s.static.Longitude, s.static.Latitude, s.static.Height)
	})
	s.choice(smbvReceiver+"HIL:ITYPe", &s.link, "SCPI", "UDP")
	s.parameter(smbvReceiver+"HIL:SLATency", 1, func(c *scpisim.Call) { s.latency = seconds(c.Float(0, 0.02, 0.15)) })

	s.choice(smbvRoot+"TIME:STARt:TBASis", &s.basis, "UTC")
	s.parameter(smbvRoot+"TIME:STARt:DATE", 3, func(c *scpisim.Call) {
		day := c.Int(2, 1, 31)
		date := time.Date(c.Int(0, 1980, 9999), time.Month(c.Int(1, 1, 12)), day, 0, 0, 0, 0, time.UTC)
		c.Require(date.Day() == day, scpisim.ErrRange)
		s.date = date
	})
	s.parameter(smbvRoot+"TIME:STARt:TIME", 3, func(c *scpisim.Call) {
		s.clock = seconds(float64(3600*c.Int(0, 0, 23)+60*c.Int(1, 0, 59)) + c.Float(2, 0, 59.999))
	})
	s.choice(smbvRoot+"TRIGger:SEQuence", &s.trigger, "AUTO", "RETRigger", "AAUTo", "ARETrigger", "SINGle")
	s.parameter(smbvRoot+"TRIGger:SOURce", 1, func(c *scpisim.Call) { c.Choice(0, "INTernal") })
	s.parameter(smbvRoot+"POWer:REFerence", 1, func(c *scpisim.Call) { s.power = c.Float(0, -145, 20) })
	s.Query(smbvRoot+"POWer:REFerence", func(*scpisim.Call) string { return fmt.Sprint(s.power) })
}

func (s *smbv) addControl() {
	s.parameter(smbvRoot+"STATe", 1, func(c *scpisim.Call) { s.baseband = c.Bool(0) })
	s.Query(smbvRoot+"STATe", func(*scpisim.Call) string { return scpisim.Bit(s.baseband) })
	s.Set("OUTPut1[:STATe]", 1, func(c *scpisim.Call) {
		s.output = c.Bool(0)
		s.transmit()
	})
	s.Query("OUTPut1[:STATe]", func(*scpisim.Call) string { return scpisim.Bit(s.output) })

	s.Set(smbvRoot+"TRIGger:EXECute", 0, func(*scpisim.Call) { s.run(s.baseband) })
	s.Set(smbvRoot+"TRIGger:ARM:EXECute", 0, func(*scpisim.Call) { s.run(false) })
	s.Query(smbvRoot+"TRIGger:RMODe", func(*scpisim.Call) string {
		if s.began.IsZero() {
			return "STOP"
		}
		return "RUN"
	})
	s.Query(smbvRoot+"RT:HWTime", func(*scpisim.Call) string {
		if s.began.IsZero() {
			return "0"
		}
		return strconv.FormatFloat(time.Since(s.began).Seconds(), 'f', 6, 64)
	})
	s.Set(smbvRoot+"RT:RECeiver[:V1]:HILPosition:MODE:A", 13, s.hil)
}

// hil takes the elapsed time, an ECEF position, velocity and acceleration, and three angles.
func (s *smbv) hil(c *scpisim.Call) {
	c.Require(s.receiver == "HIL" && s.link == "SCPI" && !s.began.IsZero(), scpisim.ErrConflict)
	p := hilPosition{from: s.began.Add(seconds(c.Float(0, 0, 1e8)) + s.latency)}
	for i := range 3 {
		p.place[i], p.velocity[i] = c.Float(1+i, -1e8, 1e8), c.Float(4+i, -1e4, 1e4)
		c.Float(7+i, -1e4, 1e4)
		c.Float(10+i, -360, 360)
	}
	// The sky still reads the old list, so this makes a new one.
	s.motion = append(slices.Clone(s.motion[max(inForce(s.motion, time.Now()), 0):]), p)
	s.transmit()
}

// inForce returns the index of the newest command whose time has come, or -1.
func inForce(motion []hilPosition, now time.Time) int {
	for i, p := range slices.Backward(motion) {
		if !p.from.After(now) {
			return i
		}
	}
	return -1
}

// restart leaves the armed trigger modes waiting for their trigger.
func (s *smbv) restart() { s.run(s.baseband && (s.trigger == "AUTO" || s.trigger == "RETR")) }

func (s *smbv) run(on bool) {
	s.sky.Off()
	s.began, s.motion = time.Time{}, nil
	if on {
		s.began = time.Now()
	}
	s.transmit()
}

func (s *smbv) transmit() {
	if s.began.IsZero() || !s.output || s.mode != "NAV" || s.gps != "1" || s.receiver == "MOV" || !receivable(s.power) {
		s.sky.Off()
		return
	}
	static, motion := s.static, s.motion
	s.sky.Transmit(sky.Transmission{
		Time: s.date.Add(s.clock + time.Since(s.began)),
		Where: func(now time.Time) sky.Point {
			i := inForce(motion, now)
			if i < 0 {
				return static
			}
			p, v, dt := motion[i].place, motion[i].velocity, now.Sub(motion[i].from).Seconds()
			return geodetic(p[0]+v[0]*dt, p[1]+v[1]*dt, p[2]+v[2]*dt)
		},
	})
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// geodetic converts from ECEF by Bowring's closed form, which is good to a millimetre near the ground.
func geodetic(x, y, z float64) sky.Point {
	const a, b = 6378137.0, 6356752.314245
	p := math.Hypot(x, y)
	sin, cos := math.Sincos(math.Atan2(z*a, p*b))
	latitude := math.Atan2(z+(a*a-b*b)/b*sin*sin*sin, p-(a*a-b*b)/a*cos*cos*cos)
	sin, cos = math.Sincos(latitude)
	return sky.Point{
		Latitude:  latitude * 180 / math.Pi,
		Longitude: math.Atan2(y, x) * 180 / math.Pi,
		Height:    p*cos + z*sin - math.Hypot(a*cos, b*sin),
	}
}
