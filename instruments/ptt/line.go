package ptt

import (
	"context"
	"sync"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/gpio"
)

// line is the gpio driver.
type line struct {
	config gpio.Line
	env    instruments.Env
	output *gpio.Output
	once   sync.Once
}

func openLine(s Settings, env instruments.Env) (driver, error) {
	l := &line{config: gpio.Line{Chip: s.Chip, Offset: s.Line, ActiveLow: s.ActiveLow}, env: env}
	var err error
	l.output, err = gpio.OpenOutput(l.config)
	return l, l.wrap("", err)
}

func (l *line) set(_ context.Context, pressed bool) (time.Time, error) {
	command := "release"
	if pressed {
		command = "press"
	}
	at, err := l.output.Set(pressed)
	l.env.Record(instruments.Exchange{At: at, Instrument: section, Command: command, Err: err})
	return at, l.wrap(command, err)
}

func (l *line) identity(context.Context) (string, error) { return l.config.String(), nil }

func (l *line) close() (err error) {
	l.once.Do(func() { err = l.wrap("release", l.output.Close()) })
	return err
}

func (l *line) wrap(command string, err error) error {
	if err == nil {
		return nil
	}
	return &instruments.Error{Instrument: section + " (" + l.config.String() + ")", Command: command, Err: err}
}
