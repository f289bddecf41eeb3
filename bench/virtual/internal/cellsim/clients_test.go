package cellsim

import (
	"context"
	"errors"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/cell"
	"mcxbench/instruments"
	"mcxbench/instruments/network"
	"mcxbench/instruments/testenv"
)

// scpiSimulators gives, for each, its maker, a setting and its query with the reply, and the command that starts the cell.
var scpiSimulators = map[cell.Driver]struct{ maker, set, query, reply, on string }{
	cell.CMW500: {"Rohde&Schwarz", "conf:lte:sign:dl:rsep:lev -90", "CONFigure:LTE:SIGN:DL:PCC:RSEPre:LEVel?", "-9.000000E+001", "SOUR:LTE:SIGN:CELL:STAT ON"},
	cell.SCPI:   {"Keysight", "bse:conf:lte:cell1:band 14", "BSE:CONFig:LTE:CELL1:BAND?", "14", "BSE:CONF:LTE:CELL1:ACT 1"},
}

func onLoopback(t *testing.T, driver cell.Driver) (sim *Sim, air *radio.Radio, port string) {
	air = radio.New()
	sim, err := Start(network.Host{}, loopback, air, Options{Driver: driver, USIM: &usim, Password: "password"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sim.Close() })
	_, port, _ = net.SplitHostPort(sim.Settings().Address)
	return sim, air, port
}

func wantAttach(t *testing.T, air *radio.Radio) {
	t.Helper()
	air.PowerOn(usim)
	for changed := air.Watch(); !air.State().Attached; changed = air.Watch() {
		select {
		case <-changed:
		case <-time.After(time.Minute):
			t.Fatal("the cell did not come on")
		}
	}
}

func TestLXITools(t *testing.T) {
	lxi := testenv.Program(t, "lxi")
	for driver, c := range scpiSimulators {
		_, air, port := onLoopback(t, driver)
		// Each command is a connection of its own, so the query after a setting is what orders them.
		for _, step := range [][2]string{{"*IDN?", c.maker}, {c.set + ";*OPC?", "1"}, {c.query, c.reply}, {c.on, ""}, {"SYST:ERR?", "No error"}} {
			out, err := exec.CommandContext(t.Context(), lxi, "scpi", "-r", "-t", "30", "-a", "127.0.0.1", "-p", port, step[0]).CombinedOutput()
			if err != nil || !strings.Contains(string(out), step[1]) {
				t.Errorf("%s: got %q, %v; want %q", step[0], out, err, step[1])
			}
		}
		wantAttach(t, air)
	}
}

func TestPyVISA(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import pyvisa, pyvisa_py").Run() != nil {
		testenv.Lacks(t, "python3-pyvisa-py")
	}
	for driver, c := range scpiSimulators {
		_, air, port := onLoopback(t, driver)
		out, err := exec.CommandContext(t.Context(), python, "-c", `
import sys, pyvisa
port, setting, query, on = sys.argv[1:]
r = pyvisa.ResourceManager("@py").open_resource("TCPIP::127.0.0.1::%s::SOCKET" % port, read_termination="\n", timeout=30000)
r.write(setting)
r.write("NO:SUCH?")
print(r.query("*IDN?"), r.query(query), r.query("SYST:ERR?"), sep="\n")
r.write(on)
`, port, c.set, c.query, c.on).CombinedOutput()
		lines := strings.Split(string(out), "\n")
		if err != nil || len(lines) < 3 || !strings.HasPrefix(lines[0], c.maker) || lines[1] != c.reply || !strings.HasPrefix(lines[2], "-113,") {
			t.Fatalf("%s: got %s, %v", driver, out, err)
		}
		wantAttach(t, air)
	}
}

func TestDriversOverRealSockets(t *testing.T) {
	for _, d := range dialects {
		sim, air, _ := onLoopback(t, d.driver)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		s := sim.Settings()
		s.Timeout = 30 * time.Second
		e, err := cell.Open(ctx, s, instruments.Env{}, cell.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer e.Close()
		air.PowerOn(usim)
		if err := errors.Join(e.SwitchOn(ctx, s.Cell(1)), e.AwaitAttach(ctx), sim.Close()); err != nil {
			t.Fatal(err)
		}
		if _, ok := errors.AsType[*instruments.Error](e.Check(ctx)); !ok || air.State().Attached {
			t.Errorf("%s: a dead instrument went unnoticed, or still gives service", d.driver)
		}
	}
}
