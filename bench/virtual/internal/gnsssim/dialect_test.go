package gnsssim

import (
	"errors"
	"math"
	"math/rand/v2"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
	"mcxbench/instruments/testenv"
)

// panel is a second client, as someone at the instrument would be.
func (r *rig) panel() *scpi.Client {
	c, err := scpi.Dial(r.Context(), r.env, scpi.Options{Address: r.settings.Address})
	r.must(err)
	r.Cleanup(func() { c.Close() })
	return c
}

func TestInstrumentsReject(t *testing.T) {
	const hil = "BB:GNSS:RT:REC:V1:HILP:MODE:A "
	// Each script's last command is refused with the code.
	for driver, scripts := range map[gnss.Driver]map[string]int{
		gnss.SMBV100B: {
			"BB:GNSS:REC:V1:LOC:COOR:DEC 35.75,139.75,30":         -222,
			"BB:GNSS:POW:REF -146":                                -222,
			"BB:GNSS:REC:V1:HIL:SLAT 0.01":                        -222,
			"BB:GNSS:TIME:STAR:DATE 2026,2,30":                    -222,
			"BB:GNSS:TMOD FAST":                                   -224,
			"BB:GNSS:PAUS":                                        -113,
			hil + "0,1,2,3":                                       -109,
			"BB:GNSS:STAT 1|" + hil + "0,1,2,3,0,0,0,0,0,0,0,0,0": -221,
		},
		gnss.GSG6: {
			"SOUR:POW -64":              -222,
			"SOUR:SCEN:LOAD other.scen": -256,
			"SOUR:SCEN:CONT START":      -221,
			"SOUR:SCEN:LOAD mcxbench.scen|SOUR:SCEN:POS IMM,139.75,35.75,30":              -222,
			"SOUR:SCEN:LOAD mcxbench.scen|SOUR:SCEN:CONT ARM|SOUR:SCEN:POS IMM,35,139,30": -221,
		},
	} {
		for script, code := range scripts {
			onDrivers(t, []gnss.Driver{driver}, func(r *rig) {
				c, commands := r.panel(), strings.Split(script, "|")
				r.must(c.Set(r.Context(), commands[:len(commands)-1]...))
				err := c.Set(r.Context(), commands[len(commands)-1])
				if refusal, ok := errors.AsType[*scpi.Refusal](err); !ok || refusal.Code != code {
					r.Errorf("%s: got %v, want %d", script, err, code)
				}
			})
		}
	}
}

func TestDriversNoticeABrokenSignal(t *testing.T) {
	for _, c := range []struct {
		driver           gnss.Driver
		command, noticed string
	}{
		{gnss.SMBV100B, "BB:GNSS:TRIG:EXEC", "HWTime?"},
		{gnss.SMBV100B, "BB:GNSS:REC:V1:HIL:SLAT 0.05", "HWTime?"},
		{gnss.SMBV100B, "BB:GNSS:TRIG:ARM:EXEC", "RMODe?"},
		{gnss.SMBV100B, "OUTP 0", "OUTPut1"},
		{gnss.SMBV100B, "*RST", "RMODe?"},
		{gnss.GSG6, "SOUR:SCEN:CONT STOP", "CONTrol?"},
		{gnss.SCPI, "SOUR:SCEN:CONT STOP", "CONT?"},
	} {
		onDrivers(t, []gnss.Driver{c.driver}, func(r *rig) {
			g := r.started(route.Start)
			_, before := r.signal()
			time.Sleep(5500 * time.Millisecond)
			r.must(r.panel().Set(r.Context(), c.command))
			if after, on := r.sky.Signal(); on && after.Since.Equal(before.Since) {
				r.Errorf("%s did not break the signal", c.command)
			}
			time.Sleep(time.Second)
			r.wantEquipmentError(g.Err(), c.noticed)
		})
	}
}

func TestPowerReachesTheInstrument(t *testing.T) {
	for driver, query := range map[gnss.Driver]string{gnss.SMBV100B: "BB:GNSS:POW:REF?", gnss.GSG6: "SOUR:POW?", gnss.SCPI: "SOUR:POW?"} {
		onDrivers(t, []gnss.Driver{driver}, func(r *rig) {
			r.settings.Power = -101.5
			r.started(route.Start)
			if got, err := r.panel().QueryNumber(r.Context(), query); got != -101.5 {
				r.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestWrongHILArgumentsShowInTheSky(t *testing.T) {
	onDrivers(t, []gnss.Driver{gnss.SMBV100B}, func(r *rig) {
		r.settings.SMBV100B.HILArguments = "{elapsed},{y},{x},{z},0,0,0,0,0,0,0,0,0"
		r.started(route.Start)
		time.Sleep(time.Second)
		if got, _ := r.signal(); got.Distance(route.Start) < 1e6 {
			r.Errorf("the sky has %v with x and y swapped", got)
		}
	})
}

func onLoopback(t *testing.T, driver gnss.Driver) (*Sim, *sky.Sky) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	air := sky.New()
	sim, err := Start(l, air, Options{Driver: driver})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { sim.Close() })
	return sim, air
}

func awaitSky(t *testing.T, air *sky.Sky, want gnss.Position) {
	t.Helper()
	for began := time.Now(); ; time.Sleep(5 * time.Millisecond) {
		s, on := air.Signal()
		if on && gnss.Position(s.Point).Distance(want) < 0.1 {
			return
		}
		if time.Since(began) > time.Minute {
			t.Fatalf("the sky has %+v (on: %v), want %v", s, on, want)
		}
	}
}

func TestDriversOnRealSockets(t *testing.T) {
	for _, driver := range []gnss.Driver{gnss.SMBV100B, gnss.GSG6, gnss.SCPI, gnss.NMEA} {
		sim, air := onLoopback(t, driver)
		r := &rig{T: t, settings: sim.Settings(), env: instruments.Env{}}
		r.settings.Timeout = time.Minute
		g := r.started(route.Start)
		r.must(g.MoveTo(t.Context(), route.Location7, 50*time.Millisecond))
		awaitSky(t, air, route.Location7)
		r.must(errors.Join(g.Halt(t.Context()), g.Err()))
	}
}

// Each client sends a script and prints the replies.
var outsideClients = map[string]func(t *testing.T, port string, script []string) ([]byte, error){
	"lxi": func(t *testing.T, port string, script []string) ([]byte, error) {
		return exec.CommandContext(t.Context(), testenv.Program(t, "lxi"), "scpi", "-r", "-t", "60", "-a", "127.0.0.1", "-p", port, strings.Join(script, ";")).Output()
	},
	"pyvisa": func(t *testing.T, port string, script []string) ([]byte, error) {
		python := testenv.Program(t, "/usr/bin/python3")
		if exec.CommandContext(t.Context(), python, "-c", "import importlib.util as u; assert u.find_spec('pyvisa_py')").Run() != nil {
			testenv.Lacks(t, "python3-pyvisa-py")
		}
		const client = `import pyvisa, sys
i = pyvisa.ResourceManager("@py").open_resource(f"TCPIP::127.0.0.1::{sys.argv[1]}::SOCKET", read_termination="\n", write_termination="\n", timeout=60000)
for line in sys.argv[2:]:
    print(i.query(line)) if line.endswith("?") else i.write(line)`
		return exec.CommandContext(t.Context(), python, append([]string{"-c", client, port}, script...)...).Output()
	},
}

func TestOutsideClients(t *testing.T) {
	for driver, c := range map[gnss.Driver]struct {
		model  string
		script []string
	}{
		gnss.SMBV100B: {"SMBV100B", []string{":bb:gnss:tmod nav", ":bb:gnss:syst:gps on", ":bb:gnss:rec:v1:loc:coor:dec -70.6,-33.4,500", ":bb:gnss:stat 1", ":outp on"}},
		gnss.GSG6:     {"GSG-6", []string{":sour:scen:load mcxbench.scen", ":sour:pow -130", ":sour:scen:pos imm,-33.4,-70.6,500", ":sour:scen:cont start"}},
	} {
		for name, client := range outsideClients {
			t.Run(string(driver)+"/"+name, func(t *testing.T) {
				sim, air := onLoopback(t, driver)
				_, port, _ := net.SplitHostPort(sim.Settings().Address)
				output, err := client(t, port, append(c.script, "*IDN?", ":SYST:ERR?"))
				if err != nil || !strings.Contains(string(output), c.model) || !strings.Contains(string(output), `0,"No error"`) {
					t.Fatalf("got %q, %v", output, err)
				}
				awaitSky(t, air, gnss.Position{Latitude: -33.4, Longitude: -70.6})
			})
		}
	}
}

func TestSentencesRoundTrip(t *testing.T) {
	onDrivers(t, []gnss.Driver{gnss.NMEA}, func(r *rig) {
		g, random := r.started(route.Start), rand.New(rand.NewPCG(1, 1))
		for range 300 {
			p := gnss.Position{Latitude: random.Float64()*180 - 90, Longitude: random.Float64()*360 - 180, Height: random.Float64()*19000 - 1000}
			r.must(g.MoveTo(r.Context(), p, 0))
			r.wantAt(p)
		}
	})
}

const goodSentence = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n"

func TestBadSentencesAreDropped(t *testing.T) {
	fields, err := splitSentence(goodSentence)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := parseGGA(fields); err != nil || gnss.Position(got.Point).String() != "48.117300°N 11.516667°E 592.3 m" {
		t.Errorf("got %v, %v", got, err)
	}
	for _, change := range [][2]string{{"*47", "*48"}, {"\r\n", "\n"}, {"$", ""}, {"0.9", "0.9" + strings.Repeat("00", 10)}} {
		if _, err := splitSentence(strings.Replace(goodSentence, change[0], change[1], 1)); err == nil {
			t.Errorf("taken with %q", change)
		}
	}
	for _, place := range []string{"4860.000,N,01131.000,E", "9100.000,N,01131.000,E", "4807.038,E,01131.000,N", "4807.038,N,1131.000,E"} {
		if _, _, err := parsePlace(strings.Split(place, ",")); err == nil {
			t.Errorf("%s was taken", place)
		}
	}
}

func FuzzSentence(f *testing.F) {
	f.Add(goodSentence)
	f.Add("GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W")
	f.Fuzz(func(t *testing.T, line string) {
		fields, err := splitSentence(line)
		if err != nil {
			fields = strings.Split(line, ",") // few inputs would get past the checksum
		}
		g, _ := parseGGA(fields)
		r, _ := parseRMC(fields)
		if !(math.Abs(g.Latitude) <= 90 && math.Abs(g.Longitude) <= 180 && math.Abs(r.latitude) <= 90 && math.Abs(r.longitude) <= 180) || math.IsNaN(g.Height) {
			t.Errorf("%q gave %v and %v", line, g, r)
		}
	})
}
