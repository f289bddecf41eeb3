package scpisim

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/network"
	"mcxbench/instruments/network/memnet"
	"mcxbench/instruments/scpi"
	"mcxbench/instruments/testenv"
)

func generator(o Options) *Instrument {
	level, mode, files := "0", "AUTO", map[string][]byte{}
	o.Reset = func() { level = "0" }
	in := New(o)
	in.Value("[SOURce1]:POWer[:LEVel]", &level, func(c *Call) string { return fmt.Sprint(c.Float(0, -100, 20)) })
	in.Value("[SOURce1]:POWer:MODE", &mode, func(c *Call) string { return c.Choice(0, "AUTO", "MANual") })
	in.Query("OUTPut#:IMS2", func(c *Call) string { return fmt.Sprint(c.Suffix(0)) })
	in.Set("MMEMory:DATA", 2, func(c *Call) { files[c.Text(0)] = c.Block(1) })
	in.Query("MMEMory:DATA", func(c *Call) string {
		data, ok := files[c.Text(0)]
		c.Require(ok, ErrFileNotFound)
		return Block(data)
	})
	return in
}

// send returns the replies to one message and the code of the first error that it left.
func send(in *Instrument, message string) (reply string, code int) {
	units, _ := readMessage(bufio.NewReader(strings.NewReader(message+"\n")), '\n')
	replies, _ := in.execute(units)
	if len(in.queue) > 0 {
		code, in.queue = in.queue[0].Code, nil
	}
	return strings.Join(replies, ";"), code
}

func TestGrammar(t *testing.T) {
	for _, c := range []struct {
		message, reply string
		code           int
	}{
		{"SOURCE1:POWER:LEVEL -5;:pow?", "-5", 0},
		{"sour:pow:lev 1E1 ; mode man;*OPC?;MODE?;LEV?\r", "1;MAN;10", 0},
		{"POW #H10;*RST;:POW?", "0", 0},
		{"OUTP:IMS2?;:OUTPut3:IMS2?", "1;3", 0},
		{"MMEM:DATA 'a;''b',#14\n;,\";DATA? \"a;'b\"", "#14\n;,\"", 0},
		{"", "", 0},
		{"POW:MODE AUTO;POW:LEV 1", "", -113},
		{"POWE?", "", -113},
		{"SOUR2:POW?", "", -113},
		{"OUTP:IMS?", "", -113},
		{"POW 21;:POW?", "", -222},
		{"POW high", "", -104},
		{"POW NaN", "", -104},
		{"POW", "", -109},
		{"POW 1,2", "", -108},
		{"POW:MODE MANU", "", -224},
		{`MMEM:DATA? ""a""`, "", -103},
		{`MMEM:DATA? "a`, "", -102},
		{"MMEM:DATA 'a',#0abc", "", -104},
	} {
		if reply, code := send(generator(Options{}), c.message); reply != c.reply || code != c.code {
			t.Errorf("%q: got %q and error %d, want %q and %d", c.message, reply, code, c.reply, c.code)
		}
	}
}

func TestErrorQueueOverflows(t *testing.T) {
	in := generator(Options{})
	for range 2 * maxQueue {
		in.execute([]unit{{header: "BAD"}})
	}
	if all, _ := send(in, "SYST:ERR:COUN?;ALL?;NEXT?"); !strings.HasPrefix(all, "32;-113,") || !strings.HasSuffix(all, `-350,"Queue overflow";0,"No error"`) {
		t.Errorf("got %s", all)
	}
}

func TestNamesAndBlocksRoundTrip(t *testing.T) {
	r, in := rand.New(rand.NewPCG(3, 4)), generator(Options{})
	text := func(letters string) string {
		b := make([]byte, r.IntN(30))
		for i := range b {
			b[i] = letters[r.IntN(len(letters))]
		}
		return string(b)
	}
	for range 1000 {
		name, data := Quote(text(`"';, #1a`)), Block([]byte(text("\"';, #1\n\x00")))
		if reply, code := send(in, "MMEM:DATA "+name+","+data+";DATA? "+name); reply != data {
			t.Fatalf("%s: got %q and error %d, want %q", name, reply, code, data)
		}
	}
}

func FuzzMessage(f *testing.F) {
	f.Add("SOUR:POW -5;:MMEM:DATA 'a',#11x;*IDN?")
	f.Add("POW #B12;OUTP99999999999999999999:IMS2?")
	f.Fuzz(func(t *testing.T, message string) {
		in := generator(Options{})
		send(in, message)
		if reply, _ := send(in, "*OPC?"); reply != "1" {
			t.Errorf("after %q, *OPC? gives %q", message, reply)
		}
	})
}

func TestMisbehaviour(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, in := memnet.New(), generator(Options{OneClient: true, Terminator: "\r\n"})
		l, _ := n.Listen(netip.MustParseAddrPort("127.0.0.1:5025"))
		in.Serve(l)
		defer in.Close()
		c, err := scpi.Dial(t.Context(), instruments.Env{Network: n}, scpi.Options{Address: l.Addr().String()})
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		second, _ := n.Dial(t.Context(), netip.AddrPort{}, l.Addr().String())
		if _, err := second.Read(make([]byte, 1)); err != io.EOF { //nolint:errorlint // Read gives it bare
			t.Errorf("a second client got %v, want to be hung up on", err)
		}
		second.Close()
		for _, step := range []struct {
			misbehave func()
			want      string
		}{
			{func() { in.Refuse("SOURce:POWer:LEVel") }, "error -200"},
			{func() { in.Refuse("") }, "error -200"},
			{func() { in.Hang("pow") }, "no reply"},
			{func() { in.Delay("POW", 5010*time.Millisecond) }, "no reply"},
			{func() { in.Vanish("POW") }, "POW 1"},
		} {
			in.Heal()
			if err := c.Set(t.Context(), "POW 2"); err != nil {
				t.Fatalf("when healed: %v", err)
			}
			step.misbehave()
			if err := c.Set(t.Context(), "POW 1"); err == nil || !strings.Contains(err.Error(), step.want) {
				t.Fatalf("got %v, want %q", err, step.want)
			}
		}
		synctest.Wait()
		if _, err := c.Query(t.Context(), "*IDN?"); err == nil || !strings.Contains(err.Error(), "cannot connect") {
			t.Errorf("after it vanished: %v", err)
		}
	})
}

func TestPyVISABlocks(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import pyvisa, pyvisa_py").Run() != nil {
		testenv.Lacks(t, "python3-pyvisa-py")
	}
	l, err := network.Host{}.Listen(netip.MustParseAddrPort("127.0.0.1:0"))
	if err != nil {
		t.Fatal(err)
	}
	in := generator(Options{})
	in.Serve(l)
	defer in.Close()
	out, err := exec.CommandContext(t.Context(), python, "-c", `
import sys, pyvisa
r = pyvisa.ResourceManager("@py").open_resource("TCPIP::127.0.0.1::%s::SOCKET" % sys.argv[1], read_termination="\n", timeout=30000)
data = list(range(256)) * 8
r.write_binary_values("MMEM:DATA 'f',", data, datatype="B")
print(r.query_binary_values("MMEM:DATA? 'f'", datatype="B") == data, r.query("SYST:ERR?"))
`, fmt.Sprint(network.AddrPort(l.Addr()).Port())).CombinedOutput()
	if want := `True 0,"No error"`; err != nil || strings.TrimSpace(string(out)) != want {
		t.Errorf("got %s, %v; want %s", out, err, want)
	}
}
