package mmi

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/BurntSushi/toml"

	"mcxbench/instruments"
	"mcxbench/instruments/gpio"
)

func decode(t *testing.T, file string) Settings {
	t.Helper()
	s := DefaultSettings()
	meta, err := toml.Decode(file, &s)
	if err != nil || len(meta.Undecoded()) > 0 {
		t.Fatalf("%v; unknown keys %v in\n%s", err, meta.Undecoded(), file)
	}
	return s
}

// farSide stands in for all that a binding can reach.
type farSide struct {
	program func(ctx context.Context, argv []string, output io.Writer) error
	answer  func(context.Context, Prompt) (Answer, error)

	mu     sync.Mutex
	did    []string // what reached the handset, the programs and the operator
	log    []instruments.Exchange
	absent bool // the handset is off USB
	port   net.Conn
	logcat io.Writer
	unplug chan struct{} // ends the running logcat
	lit    bool
	onEdge func(gpio.Edge)
}

func (f *farSide) note(format string, args ...any) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.did = append(f.did, fmt.Sprintf(format, args...))
}

func (f *farSide) wantDid(t *testing.T, want ...string) {
	t.Helper()
	f.mu.Lock()
	defer f.mu.Unlock()
	if !slices.Equal(f.did, want) {
		t.Errorf("got %q, want %q", f.did, want)
	}
	f.did = nil
}

func (f *farSide) logText() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return fmt.Sprintf("%+v", f.log)
}

func (f *farSide) setAbsent(absent bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.absent = absent; absent && f.port != nil {
		f.port.Close()
	}
	if absent && f.unplug != nil {
		close(f.unplug)
		f.unplug, f.logcat = nil, nil
	}
}

// say gives a line on both the AT port and the Android log.
func (f *farSide) say(line string) {
	f.mu.Lock()
	port, logcat := f.port, f.logcat
	f.mu.Unlock()
	if port != nil {
		fmt.Fprintf(port, "\r\n%s\r\n", line)
	}
	if logcat != nil {
		fmt.Fprintln(logcat, line)
	}
}

func (f *farSide) openSerial(string, int) (io.ReadWriteCloser, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.absent {
		return nil, fs.ErrNotExist
	}
	near, far := net.Pipe()
	f.port = far
	go func() {
		for r := bufio.NewReader(far); ; {
			command, err := r.ReadString('\r')
			if err != nil {
				return
			}
			command = strings.TrimSpace(command)
			reply, upkeep := map[string]string{
				"AT": "", "ATE0": "", "AT+CMEE=1": "", "AT+CMEE?": "+CMEE: 1", "AT+CFUN?": "+CFUN: 1",
				"AT+CGMI": "Maker", "AT+CGMM": "Model", "AT+CGMR": "1.0",
			}[command]
			if !upkeep {
				f.note("%s", command)
			}
			if command == `AT^MMI="press-ptt"` {
				reply = `^MMI: "floor-granted"`
			}
			if strings.HasSuffix(command, `"nobody"`) {
				fmt.Fprintf(far, "%s\r\r\nERROR\r\n", command)
				continue
			}
			fmt.Fprintf(far, "%s\r\r\n%s\r\nOK\r\n", command, reply)
		}
	}()
	return near, nil
}

func (f *farSide) adb(ctx context.Context, line string, output io.Writer) error {
	f.mu.Lock()
	absent, unplug := f.absent, make(chan struct{})
	if !absent && strings.HasPrefix(line, "logcat") {
		f.logcat, f.unplug = output, unplug
	}
	f.mu.Unlock()
	switch {
	case absent:
		fmt.Fprintln(output, "adb: no devices/emulators found")
		return errors.New("exit status 1")
	case strings.HasPrefix(line, "logcat"):
		select {
		case <-unplug:
		case <-ctx.Done():
		}
	case strings.HasPrefix(line, "date"):
		fmt.Fprintf(output, "%d.000000000\n", time.Now().Unix())
	case strings.HasPrefix(line, "getprop"):
		fmt.Fprintln(output, "1")
	default:
		f.note("adb %s", line)
	}
	return nil
}

func (f *farSide) start(ctx context.Context, argv []string, output io.Writer) (func() error, error) {
	return func() error {
		if argv[0] == "adb" {
			return f.adb(ctx, argv[len(argv)-1], output)
		}
		if f.program != nil {
			return f.program(ctx, argv, output)
		}
		f.note("%q", argv)
		return nil
	}, nil
}

func (f *farSide) Ask(ctx context.Context, p Prompt) (Answer, error) {
	f.note("%s", p.Text)
	if f.answer == nil {
		<-ctx.Done()
		return Yes, ctx.Err()
	}
	return f.answer(ctx, p)
}

type fakeLine struct {
	*farSide
	line gpio.Line
}

func (f *farSide) output(l gpio.Line) (outputLine, error) { return fakeLine{f, l}, nil }

func (f *farSide) input(l gpio.Line, _ gpio.Bias, onEdge func(gpio.Edge)) (inputLine, error) {
	f.onEdge = onEdge
	return fakeLine{f, l}, nil
}

func (f *farSide) light(lit bool) {
	f.mu.Lock()
	changed := f.lit != lit
	f.lit = lit
	f.mu.Unlock()
	if changed && f.onEdge != nil {
		f.onEdge(gpio.Edge{At: time.Now(), Active: lit})
	}
}

func (l fakeLine) Set(active bool) (time.Time, error) {
	l.note("%s line %d %v", time.Now().UTC().Format("05.0"), l.line.Offset, active)
	return time.Now(), nil
}

func (l fakeLine) Active() (bool, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.absent {
		return false, errors.New("no such device")
	}
	return l.lit, nil
}

func (fakeLine) Close() error { return nil }

func (f *farSide) tryOpen(t *testing.T, file string) (*Handset, error) {
	env := instruments.Env{OpenSerial: f.openSerial, Start: f.start, Log: func(x instruments.Exchange) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.log = append(f.log, x)
	}}
	return open(t.Context(), decode(t, file), env, f, f)
}

func (f *farSide) open(t *testing.T, file string) *Handset {
	t.Helper()
	h, err := f.tryOpen(t, file)
	wantNil(t, err)
	t.Cleanup(func() { wantNil(t, h.Close()) })
	synctest.Wait()
	return h
}

func onFakeTime(t *testing.T, name string, test func(*testing.T, *farSide)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, &farSide{}) }) })
}

func wantNil(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFailure(t *testing.T, err error, text string) {
	t.Helper()
	if _, is := errors.AsType[*instruments.Error](err); !is || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an *instruments.Error with %q", err, text)
	}
}

func wantOutcome(t *testing.T, h *Handset, since time.Time, want Outcome, reason string) Observation {
	t.Helper()
	o, err := h.Await(t.Context(), FloorGranted, since, 5*time.Second)
	if err != nil || o.Outcome != want || !strings.Contains(o.Reason, reason) || (o.Reason == "") != (want == Seen) {
		t.Errorf("got %+v, %v; want %v with %q", o, err, want, reason)
	}
	return o
}
