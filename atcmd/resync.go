package atcmd

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// One OK looks like another, so after a time-out, or on a port that others have
// used, no result can be trusted. But a handset answers in order: once it has
// answered a marker, a query whose reply bears its name, all before is over.
const (
	markerName = "+CMEE"
	marker     = "AT" + markerName + "?"

	probeEvery = 500 * time.Millisecond
	// markerQuiet is the silence after an error that shows that it was the
	// marker, and no earlier command, that the handset refused.
	markerQuiet = time.Second
)

type markers struct {
	owed  int  // markers sent and not yet answered
	known bool // the handset has answered one
}

func (m *markers) countMarkers(text string) {
	if slices.Contains(parseCommand(text), extended{markerName, "?"}) {
		m.owed++
	}
}

// takeMarker reports whether text is the reply to a marker.
func (m *markers) takeMarker(text string) bool {
	if _, ok := values(text, markerName); !ok {
		return false
	}
	m.owed, m.known = max(0, m.owed-1), true
	return true
}

// resynchronise brings commands and results into step, and then sets the
// handset up, since the silence may have been a restart.
func (l *link) resynchronise() error {
	l.inStep = false
	if err := l.probe(); err != nil {
		return fmt.Errorf("ATE0: %w", err)
	}
	if err := l.mark(); err != nil {
		return fmt.Errorf("%s: %w", marker, err)
	}
	// A handset that lacks +CMEE still says ERROR.
	if _, err := l.perform(Command{Text: "AT+CMEE=1"}); err != nil {
		if _, refused := errors.AsType[*RefusedError](err); !refused {
			return fmt.Errorf("AT+CMEE=1: %w", err)
		}
	}
	for _, text := range l.channel.settings.Init {
		if _, err := l.perform(Command{Text: text}); err != nil {
			l.inStep = false
			return fmt.Errorf("%s (at_init): %w", text, err)
		}
	}
	return nil
}

// probe repeats ATE0 until some result comes: a handset that is booting loses commands.
func (l *link) probe() (err error) {
	start, timeout := time.Now(), l.channel.settings.Timeout
	var result []string
	defer func() { l.channel.record(start, "ATE0", result, err) }()
	for left := timeout; left > 0; left = timeout - time.Since(start) {
		if err := l.send("ATE0"); err != nil {
			return err
		}
		for again := time.Now().Add(min(left, probeEvery)); ; {
			in, err := l.next(again)
			if errors.Is(err, errNoAnswer) {
				break
			} else if err != nil {
				return err
			}
			if ends, _ := final("", in.text); ends {
				result = []string{in.text}
				return nil
			}
			l.unsolicited(in)
		}
	}
	return fmt.Errorf("%w within %v (is this the handset's AT port, and is at_baud right?)", errNoAnswer, timeout)
}

// mark sends the marker, and discards results up to its own.
func (l *link) mark() (err error) {
	start, timeout := time.Now(), l.channel.settings.Timeout
	var reply []string
	defer func() { l.channel.record(start, marker, reply, err) }()
	if err := l.send(marker); err != nil {
		return err
	}
	limit := start.Add(timeout)
	deadline := limit
	justMarked := false // a marker's reply has come, and its result not yet
	plausible := false  // the last result may have been this marker's
	for {
		in, err := l.next(deadline)
		switch {
		case errors.Is(err, errNoAnswer) && plausible:
			l.owed = 0 // the others were lost or refused
			return nil
		case errors.Is(err, errNoAnswer):
			return fmt.Errorf("%w within %v", err, timeout)
		case err != nil:
			return err
		}
		ends, refusal := final("", in.text)
		switch {
		case l.takeMarker(in.text):
			reply, justMarked, plausible, deadline = []string{in.text}, true, false, limit
		case !ends:
			l.unsolicited(in)
		case justMarked && l.owed == 0:
			reply = append(reply, in.text)
			return nil
		default:
			// Only silence after it shows that a result was the last of a backlog.
			var quiet time.Duration
			if justMarked {
				quiet = timeout
			} else if refusal != nil && (!l.known || refusal.simBusy()) {
				quiet = markerQuiet
			}
			reply, justMarked, deadline = []string{in.text}, false, limit
			if plausible = quiet > 0 && time.Now().Before(limit); plausible {
				deadline = time.Now().Add(quiet)
			}
		}
	}
}
