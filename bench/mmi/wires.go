package mmi

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/gpio"
)

const defaultPulse = 200 * time.Millisecond

type outputLine interface {
	Set(active bool) (time.Time, error)
	io.Closer
}

type inputLine interface {
	Active() (bool, error)
	io.Closer
}

// lineOpener is the way to GPIO lines, which tests on fake time replace.
type lineOpener interface {
	output(gpio.Line) (outputLine, error)
	input(gpio.Line, gpio.Bias, func(gpio.Edge)) (inputLine, error)
}

type kernelLines struct{}

func (kernelLines) output(l gpio.Line) (outputLine, error) { return gpio.OpenOutput(l) }

func (kernelLines) input(l gpio.Line, bias gpio.Bias, onEdge func(gpio.Edge)) (inputLine, error) {
	return gpio.OpenInput(l, bias, onEdge)
}

func lineError(l gpio.Line, command string, err error) error {
	if err == nil {
		return nil
	}
	return &instruments.Error{Instrument: fmt.Sprintf("%s (%v)", section, l), Command: command, Err: err}
}

// pushButton is one of the handset's buttons, wired to an output.
type pushButton struct {
	line   gpio.Line
	env    instruments.Env
	output outputLine
	turn   chan struct{} // holds a token during a pulse
}

func (h *Handset) openButton(line gpio.Line) error {
	if h.buttons[line] != nil {
		return nil
	}
	output, err := h.lines.output(line)
	if err == nil {
		h.buttons[line] = &pushButton{line, h.env, output, make(chan struct{}, 1)}
	}
	return lineError(line, "", err)
}

func (b *pushButton) set(pressed bool) error {
	command := "release"
	if pressed {
		command = "press"
	}
	at, err := b.output.Set(pressed)
	b.env.Record(instruments.Exchange{At: at, Instrument: section, Command: fmt.Sprintf("%s %v", command, b.line), Err: err})
	return lineError(b.line, command, err)
}

// pulse holds the button for d, and lets it go whatever happens.
func (b *pushButton) pulse(ctx context.Context, d time.Duration) error {
	select {
	case b.turn <- struct{}{}:
		defer func() { <-b.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err := b.set(true)
	if err == nil {
		err = sleep(ctx, d)
	}
	return cmp.Or(err, b.set(false))
}

// led is one of the handset's lights, wired to an input.
type led struct {
	line      gpio.Line
	input     inputLine
	lit, dark sightings // the edges each way
}

func (h *Handset) openLED(line gpio.Line, bias gpio.Bias) error {
	if h.leds[line] != nil {
		return nil
	}
	l := &led{line: line}
	var err error
	l.input, err = h.lines.input(line, bias, func(e gpio.Edge) {
		edges, state := &l.dark, "dark"
		if e.Active {
			edges, state = &l.lit, "lit"
		}
		edges.add(e.At)
		h.env.Record(instruments.Exchange{At: e.At, Instrument: section, Reply: fmt.Sprintf("%v: %s", line, state)})
	})
	if err == nil {
		h.leds[line] = l
	}
	return lineError(line, "", err)
}

// await counts only the LED's coming on. One that was already lit could not
// show a new notification, which is no proof that there was none.
func (l *led) await(ctx context.Context, since time.Time, within time.Duration) (Observation, error) {
	if at, seen, err := l.lit.wait(ctx, since, within); seen || err != nil {
		return Observation{Outcome: Seen, At: at}, err
	}
	litNow, err := l.input.Active()
	if err != nil {
		return Observation{}, lineError(l.line, "read", err)
	}
	if _, notYet := l.dark.first(since); litNow || notYet == nil {
		return Observation{Reason: fmt.Sprintf("the LED on %v was lit already (if it is dark, check active_low)", l.line)}, nil
	}
	return Observation{Outcome: NotSeen, Reason: fmt.Sprintf("the LED on %v stayed dark", l.line)}, nil
}
