package main

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/configs"
	"mcxbench/gnss"
	"mcxbench/instruments/testenv"
)

// The example addresses in these files are parsed, and never dialled.
func TestExamplesAndStartingBenchesLoad(t *testing.T) {
	files, err := fs.Glob(configs.Benches, "*.toml")
	if err != nil || len(files) < 4 {
		t.Fatal(files, err)
	}
	for _, name := range files {
		data, _ := configs.Benches.ReadFile(name)
		if _, err := settings.Parse(name, data); err != nil {
			t.Error(err)
		}
	}
	commented := regexp.MustCompile(`(?m)^# ([a-zA-Z_]+ = )`)
	for _, c := range cell.Drivers() {
		for i, g := range gnss.Drivers() {
			p := []string{"gpio", "scpi", "none"}[i%3]
			text, err := startingBench(string(c), string(g), p)
			if err != nil {
				t.Fatal(err)
			}
			s, err := settings.Parse("bench.toml", []byte(text))
			if err != nil || s.Cell.Driver != c || s.GNSS.Driver != g || string(s.PTT.Driver) != p {
				t.Fatalf("%s, %s, %s: %v\n%s", c, g, p, err, text)
			}
			if c == cell.SCPI {
				continue // its commented keys are gaps for the lab to fill
			}
			if _, err := settings.Parse("bench.toml", []byte(commented.ReplaceAllString(text, "$1"))); err != nil {
				t.Errorf("with its commented keys in force: %v", err)
			}
		}
	}
}

func TestInit(t *testing.T) {
	d := newDesk(t)
	d.start("init", "--cell", "Amarisoft", "--gnss", "none").exits(0, "Serial ports", "GPIO chips", "Wrote bench.toml")
	first := d.read("bench.toml")
	d.start("init").exits(2, "bench.toml exists")
	d.start("init", "--cell", "cmw", "other.toml").exits(2, "cmw500")
	if !strings.Contains(first, `driver = "amarisoft"`) || d.read("bench.toml") != first {
		t.Errorf("bench.toml:\n%s", d.read("bench.toml"))
	}
}

func TestCheckAndHandWork(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	rig, file := d.virtualBench()
	d.start("check", "--bench", file).exits(0, "CMW", "SMBV100B", "can run: 5.1 ")
	d.start("at", "AT+CFUN?", "--bench", file).exits(0, "+CFUN: 0\nOK")
	if out := d.start("at", "--bench", file).exits(0); strings.Count(out, "reference handset") != 1 {
		t.Errorf("at does not say once what the handset is:\n%s", out)
	}
	d.start("at", "AT+NOPE", "--bench", file).exits(1, "ERROR")
	d.start("ptt", "press", "--for", "10ms", "--bench", file).exits(0, "PTT is released")
	d.start("gnss", "on", "91,0", "--bench", file).exits(2, "no place")
	d.start("gnss", "on", "--for", "1ms", "--bench", file, "--", "-33.9,151.2").exits(0, "33.900000°S")

	// One command holds the cell while others work the rest.
	on := d.start("cell", "on", "--bench", file).shows("Cell 1 is on")
	d.start("at", "AT+CFUN=1", "--bench", file).exits(0)
	on.shows("The handset is RRC_CONNECTED").signal(os.Interrupt)
	on.exits(130)
	if states := d.states(file); states != [3]bool{} {
		t.Errorf("the cell, the GNSS signal and PTT are %v", states)
	}

	rig.kill()
	d.write("dead.toml", regexp.MustCompile(`(?m)^at_port = .*`).ReplaceAllString(d.read(file), `at_port = "no-such-port"`))
	d.start("check", "--bench", "dead.toml").exits(4, "MEND  cell", "Nothing listens there", "MEND  ue", "lists the serial ports")
}

func TestProvision(t *testing.T) {
	d := newDesk(t)
	d.write("bench.toml", "[usim]\nalgorithm = \"xor\"\nk = \"000102030405060708090a0b0c0d0e0f\"\n")
	d.start("provision", "--bench", "bench.toml").exits(0, "README.md")
	d.start("provision", "--bench", "bench.toml", "--out", "again").exits(0)
	for _, name := range []string{"ca.pem", "secrets.json", "ue-init-config.xml", "README.md"} {
		if d.read("handset-kit/"+name) != d.read("again/"+name) {
			t.Errorf("%s differs from run to run", name)
		}
	}
}

func TestDecode(t *testing.T) {
	keys := testenv.Shared(t, "vectors/mikey/streamwide-imessages.json")
	d := newDesk(t)
	data, err := os.ReadFile(keys)
	if err != nil {
		t.Fatal(err)
	}
	var vectors struct {
		Messages []struct {
			Message string `json:"i_message"`
			Key     string `json:"key"`
		} `json:"messages"`
	}
	if err := json.Unmarshal(data, &vectors); err != nil || len(vectors.Messages) == 0 {
		t.Fatal(vectors, err)
	}
	v := vectors.Messages[0]
	d.write("good", v.Message)
	d.start("decode", "mikey", "good", "--keys", keys).exits(0, v.Key)
	d.write("bad", v.Message[:60]+map[bool]string{true: "B", false: "A"}[v.Message[60] == 'A']+v.Message[61:])
	d.start("decode", "mikey", "bad", "--keys", keys).exits(1)
	d.start("decode", "mikey", "good", "--keys", "good").exits(2)
}

// TestSIPpAsTheHandset gives `serve` messages that our code did not make.
func TestSIPpAsTheHandset(t *testing.T) {
	sipp := testenv.Program(t, "sipp")
	d := newDesk(t)
	// A virtual bench has an address that no other test uses.
	_, file := d.virtualBench()
	rig, err := settings.Load(d.path(file))
	if err != nil {
		t.Fatal(err)
	}
	mcx := rig.MCX
	d.write("bench.toml", fmt.Sprintf("[mcx]\naddress = %q\nsip_port = %d\nhttps_port = %d\nproxy_port = %d\n"+
		"[usim]\nalgorithm = \"milenage\"\nk = %q\nop = %q\namf = %q\n[security]\nipsec = false\nxml = false\nmedia = false\n",
		mcx.Address, mcx.SIPPort, mcx.HTTPSPort, mcx.ProxyPort,
		hex.EncodeToString([]byte("kkkkkkkk01234567")), hex.EncodeToString([]byte("oooooooo01234567")), hex.EncodeToString([]byte("am"))))
	server := d.start("serve", "--bench", "bench.toml").shows("Serving SIP")
	scenario, err := os.ReadFile("testdata/publish.xml")
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range []struct{ transport, old, new, status, objection string }{
		{"u1", "", "", "200", "a user with no service authorisation"},
		{"t1", "group-b", "group-a", "200", "REGISTER (registered)"},
		{"u1", "P-Preferred-Service", "Subject", "200", "PUBLISH P-Preferred-Service: got none"},
		{"u1", "4294967295", "3600", "423", "PUBLISH Expires: got 3600"},
		{"t1", "group-b", "group-x", "403", "got sip:group-x@mcx.example"},
		{"u1", ">sip:mcptt-user-a", ">sip:nobody", "403", "mcptt-request-uri: got sip:nobody"},
		{"u1", "</tuple>", "", "400", "well-formed XML"},
	} {
		text := strings.Replace(strings.Replace(string(scenario), "STATUS", c.status, 1), c.old, c.new, 1)
		d.write("scenario.xml", text)
		cmd := exec.CommandContext(t.Context(), sipp, fmt.Sprintf("%v:%d", mcx.Address, mcx.SIPPort), "-sf", "scenario.xml", "-t", c.transport,
			"-m", "1", "-r", "1000", "-i", mcx.Address.String(), "-bind_local", "-p", fmt.Sprint(15060+i), "-mi", mcx.Address.String(), "-ci", mcx.Address.String(),
			"-auth_uri", "mcx.example", "-nostdin", "-default_behaviors", "abortunexp", "-timeout", "60s", "-timeout_error")
		cmd.Dir = d.dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("with %q for %q, want %s: %v\n%s\n%s", c.new, c.old, c.status, err, out, server.output())
		}
		server.shows(c.objection)
	}
}
