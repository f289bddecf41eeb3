package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"mcxbench/bench/record"
)

// The tests run the program as a user does: this test binary, started again with asProgram set, is it.
const asProgram = "MCXBENCH_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// desk is a user's folder.
type desk struct {
	t   *testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

func (d desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d desk) read(name string) string {
	d.t.Helper()
	data, err := os.ReadFile(d.path(name))
	if err != nil {
		d.t.Fatal(err)
	}
	return string(data)
}

func (d desk) write(name, text string) {
	d.t.Helper()
	if err := os.WriteFile(d.path(name), []byte(text), 0o600); err != nil {
		d.t.Fatal(err)
	}
}

func (d desk) result(dir string) (r record.Result) {
	d.t.Helper()
	if err := json.Unmarshal([]byte(d.read(filepath.Join(dir, "result.json"))), &r); err != nil {
		d.t.Fatal(err)
	}
	return r
}

// process is the program while it runs.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	ended chan struct{}

	mu  sync.Mutex
	out bytes.Buffer
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Write(b)
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

func (d desk) start(args ...string) *process {
	d.t.Helper()
	self, err := os.Executable()
	if err != nil {
		d.t.Fatal(err)
	}
	p := &process{t: d.t, cmd: exec.Command(self, args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = d.dir, p, p
	p.cmd.Env = append(os.Environ(), asProgram+"=1", "MCXBENCH_LOCK_DIR="+d.path("locks"))
	if err := p.cmd.Start(); err != nil {
		d.t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // exits reads the code
		close(p.ended)
	}()
	d.t.Cleanup(p.kill)
	return p
}

func (p *process) kill() { p.signal(os.Kill); <-p.ended }

func (p *process) signal(s os.Signal) {
	if err := p.cmd.Process.Signal(s); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Error(err)
	}
}

// patience is far beyond what anything here takes, even on a busy machine.
const patience = 3 * time.Minute

// shows waits until the program has printed text.
func (p *process) shows(text string) *process {
	p.t.Helper()
	for end := time.Now().Add(patience); !strings.Contains(p.output(), text); {
		select {
		case <-p.ended:
			end = time.Time{}
		case <-time.After(10 * time.Millisecond):
		}
		if time.Now().After(end) && !strings.Contains(p.output(), text) {
			p.t.Fatalf("%q never printed %q:\n%s", p.cmd.Args[1:], text, p.output())
		}
	}
	return p
}

// exits waits for the end, and wants this exit code and each of the texts in the output.
func (p *process) exits(code int, texts ...string) string {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.t.Fatalf("%q does not end:\n%s", p.cmd.Args[1:], p.output())
	}
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("%q: exit code %d, want %d:\n%s", p.cmd.Args[1:], got, code, p.output())
	}
	for _, text := range texts {
		p.shows(text)
	}
	return p.output()
}

// virtualBench starts `virtual`, and returns it and its bench file.
func (d desk) virtualBench(args ...string) (*process, string) {
	d.t.Helper()
	return d.start(append([]string{"virtual", "--out", "rig"}, args...)...).shows("is ready"), filepath.Join("rig", "bench.toml")
}
