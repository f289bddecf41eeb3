package adb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"mcxbench/instruments"
)

// Log is a running logcat.
type Log struct {
	stop context.CancelFunc
	done chan struct{}
	err  error
}

// Logcat hands each line that the handset logs from now on to each, in order
// and from another goroutine. Older lines never come, so none can be taken for
// the effect of a later action. Filters are logcat's own, such as "MCPTT:I" and
// "*:S". ctx bounds only the start.
//
// The log ends when the handset goes out of reach; call Logcat again when it is back.
func (d *Device) Logcat(ctx context.Context, each func(line string), filters ...string) (*Log, error) {
	since, err := d.clock(ctx)
	if err != nil {
		return nil, err
	}
	// Through the shell, since `adb logcat` waits for ever for an absent handset.
	line := commandLine(append([]string{"logcat", "-v", "threadtime", "-T", since}, filters...))
	command := "shell " + line
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	lines := &lineWriter{each: each}
	at := time.Now()
	wait, err := d.start(running, lines, []string{"shell", line})
	d.env.Record(instruments.Exchange{At: at, Instrument: d.section, Command: "adb " + command, Err: err})
	if err != nil {
		stop()
		return nil, d.failure(command, err)
	}
	l := &Log{stop: stop, done: make(chan struct{})}
	go func() {
		defer close(l.done)
		err := wait()
		if running.Err() == nil {
			l.err = d.failure(command, errors.Join(fmt.Errorf("the log ended; its last line was %.200q", lines.lastLine()), err))
		}
	}()
	return l, nil
}

// Done is closed when no more lines will come.
func (l *Log) Done() <-chan struct{} { return l.done }

// Err returns an [*instruments.Error] if the log has ended other than by Close.
func (l *Log) Err() error {
	select {
	case <-l.done:
		return l.err
	default:
		return nil
	}
}

// Close ends the log and waits for it.
func (l *Log) Close() error {
	l.stop()
	<-l.done
	return nil
}

var epochTime = regexp.MustCompile(`^(\d{1,12})\.(?:(\d{9})|%?N)$`)

// clock returns the handset's own time, which stamps its log, in logcat's form.
func (d *Device) clock(ctx context.Context) (string, error) {
	const format = "+%s.%N"
	first := ""
	for range 40 {
		text, err := d.Shell(ctx, "date", format)
		if err != nil {
			return "", err
		}
		m := epochTime.FindStringSubmatch(text)
		switch {
		case m == nil:
			return "", d.failure("shell date "+format, fmt.Errorf("got %.80q, want seconds and nanoseconds", text))
		case m[2] != "":
			return text, nil
		case first == "":
			first = m[1]
		case first != m[1]:
			// An older date has whole seconds only, so a new second had to begin.
			return m[1] + ".000", nil
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
	return "", d.failure("shell date "+format, errors.New("the handset's clock stands still"))
}

// lineWriter cuts a stream into lines, and drops what exceeds maxOutput in one.
type lineWriter struct {
	each    func(string)
	partial []byte

	mu   sync.Mutex
	last string
}

func (w *lineWriter) Write(p []byte) (int, error) {
	for piece := range bytes.Lines(p) {
		w.partial = append(w.partial, piece[:min(len(piece), maxOutput-len(w.partial))]...)
		if piece[len(piece)-1] != '\n' {
			break
		}
		line := strings.TrimRight(string(w.partial), "\r\n")
		w.partial = w.partial[:0]
		if line == "" || strings.HasPrefix(line, "--------- ") { // logcat's heading for each buffer
			continue
		}
		w.mu.Lock()
		w.last = line
		w.mu.Unlock()
		w.each(line)
	}
	return len(p), nil
}

func (w *lineWriter) lastLine() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.last
}
