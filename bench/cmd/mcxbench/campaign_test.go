package main

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"mcxbench/bench/record"
	"mcxbench/instruments/testenv"
)

// finishedFiles returns the content of each file of each case that has finished, after seeing that its record is whole.
func (d desk) finishedFiles(dir string) map[string]string {
	d.t.Helper()
	files := map[string]string{}
	records, _ := filepath.Glob(d.path(filepath.Join(dir, "*", record.EventsFile)))
	for _, path := range records {
		sum, err := record.ReadEvents(filepath.Dir(path), nil)
		if err != nil {
			d.t.Fatal(err)
		}
		if !sum.Finished() {
			continue
		}
		err = filepath.WalkDir(filepath.Dir(path), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				name, _ := filepath.Rel(d.dir, path)
				files[name] = d.read(name)
			}
			return err
		})
		if err != nil {
			d.t.Fatal(err)
		}
	}
	return files
}

func TestKilledAtRandomAndResumed(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	const rounds, kills = 3, 50
	args := []string{"run", "5.1", "--repeat", fmt.Sprint(rounds), "--resume", "--out"}
	began := time.Now()
	d.start(append(args, "unbroken")...).exits(0, "[passed 3 of 3")
	whole := time.Since(began)

	random, cut := rand.New(rand.NewPCG(1, 2)), 0
	for i := range kills / 5 {
		dir := fmt.Sprint("run", i)
		finished := map[string]string{}
		for range 5 {
			p := d.start(append(args, dir)...)
			time.Sleep(time.Duration(random.Float64() * float64(whole) * 0.6))
			p.kill()
			if _, err := os.Stat(d.path(filepath.Join(dir, record.ResultFile))); err == nil {
				d.result(dir)
			}
			for name, content := range d.finishedFiles(dir) {
				if _, known := finished[name]; !known {
					finished[name] = content
				}
			}
		}
		d.start(append(args, dir)...).exits(0)
		c := d.result(dir).Cases[0]
		if cut += len(c.Attempts) - rounds; c.Verdict != record.Pass || c.Runs != rounds || c.Passed != rounds {
			t.Errorf("%s: %s, passed %d of %d", dir, c.Verdict, c.Passed, c.Runs)
		}
		now := d.finishedFiles(dir)
		if len(now) != 3*rounds {
			t.Errorf("%s: %d files of finished cases, so one was repeated", dir, len(now))
		}
		for name, content := range finished {
			if now[name] != content {
				t.Errorf("%s was touched after its case had finished", name)
			}
		}
	}
	if cut == 0 {
		t.Error("no kill came in the middle of a case, so the test shows nothing")
	}
}

func TestResumeRefusesWhatHasChanged(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	_, file := d.virtualBench()
	d.start("run", "5.1", "--bench", file).exits(0)
	dir := latestIn(d)
	before := d.finishedFiles(dir)
	d.start("run", "--resume", "--bench", file).exits(0, "1 pass")

	d.write("slower.toml", strings.Replace(d.read(file), `settle = "100ms"`, `settle = "200ms"`, 1))
	d.start("run", "5.1", "--resume", "--bench", "slower.toml").exits(2, "settings have changed")
	d.start("run", "5.1", "--resume").exits(2, "settings have changed")
	d.start("run", "5.1", "5.9", "--resume", "--bench", file).exits(2, "it was of the cases 5.1")
	if !maps.Equal(before, d.finishedFiles(dir)) {
		t.Error("the finished case was touched")
	}

	events, handset := filepath.Join(dir, "5.1", record.EventsFile), d.result(dir).Cases[0].Identities["ue"]
	d.write(events, strings.Replace(d.read(events), `"text":"`+handset, `"text":"an older `+handset, 1))
	d.start("run", "5.1", "--resume", "--bench", file).exits(2, `the handset was "an older`)

	result := filepath.Join(dir, record.ResultFile)
	d.write(result, strings.Replace(d.read(result), `"format": 1`, `"format": 2`, 1))
	d.start("run", "5.1", "--resume", "--bench", file).exits(2, "newer mcxbench", "format 2")
}

func latestIn(d desk) string {
	runs, _ := filepath.Glob(d.path("runs/*"))
	return filepath.Join("runs", filepath.Base(runs[len(runs)-1]))
}

func TestAFullDisk(t *testing.T) {
	sh := testenv.Program(t, "sh")
	d := newDesk(t)
	args := []string{"run", "5.1", "--repeat", "2", "--retry", "--resume", "--out", "r"}
	d.start(args...).exits(0)
	if err := os.RemoveAll(d.path("r/5.1-round-2")); err != nil {
		t.Fatal(err)
	}
	before := d.finishedFiles("r")

	// A limit on the size of files makes writes fail as on a full disk.
	self, _ := os.Executable()
	full := exec.Command(sh, append([]string{"-c", `ulimit -f 64 && exec "$0" "$@"`, self}, args...)...)
	full.Dir, full.Env = d.dir, append(os.Environ(), asProgram+"=1")
	out, _ := full.CombinedOutput()
	if c := d.result("r").Cases[0]; full.ProcessState.ExitCode() != 4 || c.Verdict != record.Error || !strings.Contains(c.Reason, "writing the record") {
		t.Errorf("exit code %d, %s: %s\n%s", full.ProcessState.ExitCode(), c.Verdict, c.Reason, out)
	}
	if !maps.Equal(before, d.finishedFiles("r")) {
		t.Error("what was written before was harmed")
	}
	d.start(args...).exits(0, "[passed 2 of 2")
}

func TestShards(t *testing.T) {
	d := newDesk(t)
	d.start("run", "5.9", "5.1", "5.10", "--shard", "2/3", "--out", "r").exits(0)
	if cases := d.result("r").Cases; len(cases) != 1 || cases[0].ID != "5.1" {
		t.Errorf("part 2 of 3 has %+v", cases)
	}
	d.start("run", "5.1", "--shard", "2/2").exits(3, "No case ran")
	d.start("run", "5.1", "--shard", "3/2").exits(2, "want I/N")
	d.start("run", "--retry", "5").exits(2, "name the cases")
}

func TestProgress(t *testing.T) {
	needSignals(t)
	d := newDesk(t)
	if plain := d.start("run", "5.1", "--repeat", "2").exits(0, "[1/2, about ", "[2/2] 5.1: pass"); strings.ContainsAny(plain, "\r\x1b") {
		t.Errorf("without a terminal: %q", plain)
	}
	self, _ := os.Executable()
	cmd := exec.Command(self, "run", "5.1", "--repeat", "2")
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), asProgram+"=1", "TERM=xterm")
	terminal, err := pty.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	shown, _ := io.ReadAll(terminal) // it ends with an error when the program does
	if err := cmd.Wait(); err != nil || !bytes.Contains(shown, []byte("#-")) || !bytes.Contains(shown, []byte("s left\r\x1b[K")) {
		t.Errorf("%v; on a terminal: %q", err, shown)
	}
}

func TestAHandsetsTextCannotWorkTheTerminal(t *testing.T) {
	if got, want := printable("a\x1b[2J\r\n\u202e\xffü b"), `a\x1b[2J\r\n\u202e\ufffdü b`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
