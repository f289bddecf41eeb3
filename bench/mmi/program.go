package mmi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"mcxbench/instruments"
)

// runProgram runs argv with no shell and returns the end of its output, as it was.
func (h *Handset) runProgram(ctx context.Context, argv []string) (string, error) {
	start := time.Now()
	limited, cancel := context.WithTimeout(ctx, h.settings.ProgramTimeout)
	defer cancel()
	var output tail
	wait, err := h.env.StartProgram(limited, argv, &output)
	if err == nil {
		err = wait()
	}
	command, text := h.mask(strings.Join(argv, " ")), output.text()
	switch {
	case err == nil:
	case ctx.Err() != nil:
		err = ctx.Err()
	case limited.Err() != nil:
		err = fmt.Errorf("it did not end within %v (program_timeout)", h.settings.ProgramTimeout)
	case text != "":
		err = fmt.Errorf("%s: %.300s", h.mask(err.Error()), h.mask(lastLine(text)))
	default:
		err = fmt.Errorf("%s", h.mask(err.Error()))
	}
	h.env.Record(instruments.Exchange{At: start, Instrument: section, Command: command, Reply: text, Err: err})
	if err != nil {
		return "", programError(command, err)
	}
	return text, nil
}

func programError(command string, err error) error {
	return &instruments.Error{Instrument: section + " (program)", Command: command, Err: err}
}

// askProgram runs a program until it has seen n or the time is up. The answer
// is a word and not the exit status, which a crash could pass for.
func (h *Handset) askProgram(ctx context.Context, n Notification, program []string, since time.Time, within time.Duration) (Observation, error) {
	argv := values{
		"notification": {string(n)},
		"since":        {fmt.Sprintf("%d.%06d", since.Unix(), since.Nanosecond()/1000)},
	}.words(program)
	deadline := time.Now().Add(within)
	for pause := shortestPause; ; pause = min(2*pause, longestPause/4) {
		last := !time.Now().Before(deadline) // only a run begun after the deadline covers all the time
		text, err := h.runProgram(ctx, argv)
		if err != nil {
			return Observation{}, err
		}
		answer := lastLine(text)
		o, ok := parseAnswer(answer, since, time.Now())
		if !ok {
			return o, programError(h.mask(strings.Join(argv, " ")),
				fmt.Errorf(`its last line is %.80q: want "seen", "seen" and a Unix time, "not-seen" or "unobservable"`, h.mask(answer)))
		}
		if o.Outcome != NotSeen || last {
			o.Reason = h.mask(o.Reason)
			return o, nil
		}
		if err := sleep(ctx, min(pause, time.Until(deadline))); err != nil {
			return o, err
		}
	}
}

func parseAnswer(line string, since, now time.Time) (o Observation, ok bool) {
	word, rest, _ := strings.Cut(line, " ")
	rest = strings.TrimSpace(rest)
	switch strings.ToLower(word) {
	case "unobservable":
		return Observation{Reason: cmp.Or(rest, "the program could not tell")}, true
	case "not-seen":
		return Observation{Outcome: NotSeen, Reason: cmp.Or(rest, "the program did not see it")}, true
	case "seen":
		if rest == "" {
			return Observation{Outcome: Seen, At: now, Untimed: true}, true
		}
		// A time in milliseconds would lie far ahead, and so pass for new for ever.
		seconds, err := strconv.ParseFloat(rest, 64)
		if err != nil || math.IsNaN(seconds) || seconds < 0 || seconds > float64(now.Unix()+2) {
			return o, false
		}
		at := time.UnixMicro(int64(math.Round(seconds * 1e6)))
		if at.Before(since.Truncate(time.Microsecond)) {
			return Observation{Outcome: NotSeen, Reason: "the program saw only an earlier one"}, true
		}
		return Observation{Outcome: Seen, At: at}, true
	}
	return o, false
}

func lastLine(text string) string {
	return strings.TrimSpace(text[strings.LastIndexByte(text, '\n')+1:])
}

// tail keeps the last whole lines of a program's output.
type tail struct {
	mu   sync.Mutex
	kept []byte
	cut  bool
}

const maxOutput = 16 << 10

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.kept = append(t.kept, p...)
	if extra := len(t.kept) - maxOutput; extra > 0 {
		t.kept, t.cut = t.kept[extra:], true
	}
	return len(p), nil
}

func (t *tail) text() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	text := string(t.kept)
	if t.cut { // a piece of a line may hold a piece of a secret, which no mask would find
		_, text, _ = strings.Cut(text, "\n")
	}
	return strings.TrimSpace(text)
}
