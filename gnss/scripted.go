package gnss

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// SCPISettings is [gnss.scpi]: the lab's own commands for each operation.
type SCPISettings struct {
	Terminator scpi.Terminator `toml:"terminator"`
	// ErrorQuery reads the error queue. Empty means "SYSTem:ERRor?", and "none" that there is no queue.
	ErrorQuery string      `toml:"error_query"`
	Identity   scpi.Script `toml:"identity"` // its last reply names the instrument
	Start      scpi.Script `toml:"start"`    // runs after Halt, and turns the signal on
	Position   scpi.Script `toml:"position"` // moves the receiver without a break in the signal
	Check      scpi.Script `toml:"check"`    // runs once a second while the signal is on
	Halt       scpi.Script `toml:"halt"`     // turns the signal off, from any state
}

const scriptedStartTimeout = time.Minute

func (s Settings) validateSCPI(list *problems) {
	s.validateAddress(list, 0)
	list.within("power_dbm", s.Power, -200, 20, "dBm")
	c := s.SCPI
	if strings.ContainsAny(c.ErrorQuery, "\r\n\x00") {
		list.add("scpi.error_query", "must be one line")
	}
	fixed := func(key string, script scpi.Script) {
		if err := script.Check(); err != nil {
			list.add(key, "%v", err)
		}
	}
	asking := func(key string, script scpi.Script) {
		fixed(key, script)
		if !slices.ContainsFunc(script, func(line string) bool { return strings.Contains(line, "?") || strings.Contains(line, "=>") }) {
			list.add(key, "has no query, so an instrument that has hung would go unnoticed")
		}
	}
	for _, operation := range []struct {
		key, job string
		script   scpi.Script
		check    func(string, scpi.Script)
	}{
		{"scpi.identity", "ask the instrument's name", c.Identity, asking},
		{"scpi.start", "turn the signal on", c.Start, list.checkScript},
		{"scpi.position", "move the receiver", c.Position, list.checkPositionScript},
		{"scpi.check", "ask whether the signal is still on", c.Check, asking},
		{"scpi.halt", "turn the signal off", c.Halt, fixed},
	} {
		if len(operation.script) == 0 {
			list.add(operation.key, "is missing; list the commands that %s", operation.job)
		} else {
			operation.check(operation.key, operation.script)
		}
	}
	if !s.StartTime.IsZero() && !c.Start.Uses("year") {
		list.add("start_time", "cannot be set unless scpi.start uses {year} and the rest of the date")
	}
}

// scripted runs the lab's commands.
type scripted struct {
	client   *scpi.Client
	settings Settings
	epoch    time.Time // when the start commands ended
}

func openScripted(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	options := s.scpiOptions(0)
	options.Terminator, options.ErrorQuery = s.SCPI.Terminator, s.SCPI.ErrorQuery
	client, err := scpi.Dial(ctx, env, options)
	if err != nil {
		return nil, err
	}
	return &scripted{client: client, settings: s}, nil
}

func (d *scripted) traits() traits {
	c := d.settings.SCPI
	t := traits{interval: instrumentInterval, sendsVelocity: usesVelocity(c.Position)}
	if !c.Start.Uses("power") {
		t.warnings = append(t.warnings, "gnss.scpi.start does not use {power}: the level is the instrument's own, and max_power_dbm does not bound it")
	}
	if !c.Start.Uses("year") {
		t.warnings = append(t.warnings, ownTime("gnss.scpi.start"))
	}
	if !usesAll(c.Start, "latitude", "longitude") && !usesAll(c.Start, "x", "y", "z") {
		t.warnings = append(t.warnings, "gnss.scpi.start gives no position: the handset may see the instrument's own before the first update")
	}
	return t
}

func (d *scripted) identity(ctx context.Context) (string, error) {
	return d.client.Run(ctx, d.settings.SCPI.Identity, nil, d.settings.Timeout)
}

func (d *scripted) start(ctx context.Context, first fix) error {
	if err := d.halt(ctx); err != nil {
		return err
	}
	limit := cmp.Or(d.settings.StartTimeout, scriptedStartTimeout)
	_, err := d.client.Run(ctx, d.settings.SCPI.Start, first.values(first.at, d.settings.Power), limit)
	d.epoch = time.Now()
	return err
}

func (d *scripted) send(ctx context.Context, f fix) error {
	_, err := d.client.Run(ctx, d.settings.SCPI.Position, f.values(d.epoch, d.settings.Power), d.settings.Timeout)
	return err
}

// check does not wait for a reply to come right: a signal that was off for a moment has been broken.
func (d *scripted) check(ctx context.Context) error {
	_, err := d.client.Run(ctx, d.settings.SCPI.Check, nil, time.Millisecond)
	return err
}

func (d *scripted) halt(ctx context.Context) error {
	_, err := d.client.Run(ctx, d.settings.SCPI.Halt, nil, d.settings.Timeout)
	return err
}

func (d *scripted) close() error { return d.client.Close() }
