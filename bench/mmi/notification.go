package mmi

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"mcxbench/instruments"
)

// Outcome is what came of awaiting a notification.
type Outcome int

// The outcomes. The zero value claims nothing about the handset.
const (
	// Unobservable means that the bench cannot tell, so no check may pass or fail on it.
	Unobservable Outcome = iota
	// NotSeen means that the bench watched throughout, and it did not come.
	NotSeen
	// Seen means that the handset gave the notification.
	Seen
)

func (o Outcome) String() string {
	switch o {
	case Seen:
		return "seen"
	case NotSeen:
		return "not seen"
	}
	return "unobservable"
}

// Observation is the result of [Handset.Await].
type Observation struct {
	Outcome Outcome
	// At is when a notification that was seen came. For the operator, and a
	// program that gives no time, it is the time of the answer.
	At time.Time
	// Untimed says that At is only the time of such an answer.
	Untimed bool
	// Reason says, unless it was seen, what was watched or why nothing could be.
	Reason string
}

// Await reports whether the handset gave a notification at or after since,
// which is taken before whatever should cause it. If none has come yet, it waits
// for within from now.
//
// The error is ctx's if that ends first. It is an [*instruments.Error] if
// nothing was seen and the link failed at any time after since.
func (h *Handset) Await(ctx context.Context, n Notification, since time.Time, within time.Duration) (Observation, error) {
	question, known := notifications[n]
	if !known {
		return Observation{}, fmt.Errorf("unknown notification %q: %s", n, suggest(n, sorted(notifications)))
	}
	var o Observation
	err := h.guard(ctx, func(ctx context.Context) (err error) {
		switch b := h.settings.notification(n); b.Via {
		case ViaAT:
			o, err = h.watches[n].await(ctx, since, within, h.at.Listened)
		case ViaADB:
			o, err = h.watches[n].await(ctx, since, within, h.log.listened)
		case ViaGPIO:
			o, err = h.leds[b.gpioLine()].await(ctx, since, within)
		case ViaProgram:
			o, err = h.askProgram(ctx, n, b.Program, since, within)
		case ViaOperator:
			text := values{"notification": {string(n)}}.text(cmp.Or(b.Prompt, question))
			o, err = h.askOperator(ctx, text, within)
		default:
			o.Reason = fmt.Sprintf(`nothing observes %s: the bench file binds it to "none"`, n)
		}
		return err
	})
	if err != nil {
		return Observation{}, err
	}
	return o, nil
}

func (h *Handset) askOperator(ctx context.Context, question string, within time.Duration) (Observation, error) {
	switch answer, why := h.ask(ctx, Prompt{Text: question, Question: true}, within); {
	case why != "":
		return Observation{Reason: why}, ctx.Err()
	case answer == Yes:
		return Observation{Outcome: Seen, At: time.Now(), Untimed: true}, nil
	case answer == No:
		return Observation{Outcome: NotSeen, Reason: "the operator did not see it"}, nil
	}
	return Observation{Reason: "the operator could not tell"}, nil
}

// watch looks for one notification among the lines of a link.
type watch struct {
	via     Via
	pattern *pattern
	absent  string // the reason to give when it was not seen
	sightings
}

func (h *Handset) addWatch(n Notification, via Via, template string) error {
	pattern, err := compilePattern(template, n)
	source := "the AT port"
	if via == ViaADB {
		source = "the Android log"
	}
	text := values{"notification": {string(n)}}.text(template)
	h.watches[n] = &watch{via: via, pattern: pattern, absent: fmt.Sprintf("no line from %s matched %s", source, text)}
	return err
}

// hear takes a line from a link.
func (h *Handset) hear(via Via, at time.Time, line string) {
	matched := false
	for _, w := range h.watches {
		if w.via == via && w.pattern.MatchString(line) {
			w.add(at)
			matched = true
		}
	}
	// The AT channel logs every line itself. Of Android's flood, only what counted is kept.
	if matched && via == ViaADB {
		h.env.Record(instruments.Exchange{At: at, Instrument: section, Reply: line})
	}
}

func (w *watch) await(ctx context.Context, since time.Time, within time.Duration,
	listened func(context.Context, time.Time) error,
) (Observation, error) {
	at, seen, err := w.wait(ctx, since, within)
	if err == nil && !seen {
		err = listened(ctx, since)
	}
	if seen {
		return Observation{Outcome: Seen, At: at}, nil
	}
	return Observation{Outcome: NotSeen, Reason: w.absent}, err
}

// sightings holds the times at which something was seen, oldest first.
type sightings struct {
	mu     sync.Mutex
	times  []time.Time
	change chan struct{} // if not nil, closed at the next sighting
}

// maxSightings bounds the memory that a handset can fill. The oldest are dropped.
const maxSightings = 1 << 10

func (s *sightings) add(at time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.times = append(s.times[max(0, len(s.times)-maxSightings+1):], at)
	if s.change != nil {
		close(s.change)
		s.change = nil
	}
}

// first returns the first sighting at or after since, or else a channel on which to wait for another.
func (s *sightings) first(since time.Time) (time.Time, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(s.times, func(at time.Time) bool { return !at.Before(since) }); i >= 0 {
		return s.times[i], nil
	}
	if s.change == nil {
		s.change = make(chan struct{})
	}
	return time.Time{}, s.change
}

func (s *sightings) wait(ctx context.Context, since time.Time, within time.Duration) (at time.Time, seen bool, err error) {
	timeUp := time.NewTimer(within)
	defer timeUp.Stop()
	for last := false; ; {
		at, change := s.first(since)
		if change == nil || last {
			return at, change == nil, nil
		}
		select {
		case <-change:
		case <-timeUp.C:
			last = true
		case <-ctx.Done():
			return at, false, ctx.Err()
		}
	}
}
