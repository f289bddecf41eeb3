package gnss

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// GSG6Settings is [gnss.gsg6].
type GSG6Settings struct {
	// Scenario names a scenario on the instrument, which chooses the signals.
	Scenario string `toml:"scenario"`
	// TimeCommand sets the start time, in GPS time. No vendor text confirms the
	// default. Empty leaves the scenario's own time.
	TimeCommand string `toml:"time_command"`
}

const (
	// A scenario on NTP time waits two minutes, and then for a whole minute.
	gsgStartTimeout       = 4 * time.Minute
	gsgScenario           = "SOURce:SCENario:"
	gsgControl            = gsgScenario + "CONTrol"
	defaultGSGTimeCommand = gsgScenario + "DATEtime {month}-{day}-{year} {hour}:{minute}"
	// gpsAheadOfUTC has held since 2017.
	gpsAheadOfUTC = 18 * time.Second
)

func (s Settings) validateGSG(list *problems) {
	s.validateAddress(list, 0)
	list.within("power_dbm", s.Power, -160, -65, "dBm on a GSG")
	switch name := s.GSG6.Scenario; {
	case strings.TrimSpace(name) == "":
		list.add("gsg6.scenario", "is missing; name a scenario that is on the instrument")
	case strings.ContainsAny(name, ";,\"'\r\n\x00"):
		list.add("gsg6.scenario", "is %q; a name cannot hold a comma, a semicolon, a quote or a line end", name)
	}
	if s.GSG6.TimeCommand != "" {
		list.checkScript("gsg6.time_command", scpi.Script{s.GSG6.TimeCommand})
	} else if !s.StartTime.IsZero() {
		list.add("start_time", "cannot be set while gsg6.time_command is empty")
	}
}

// gsg moves the receiver of a running scenario, which takes the option OPT-RSG.
type gsg struct {
	client   *scpi.Client
	settings Settings
}

func openGSG(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	client, err := scpi.Dial(ctx, env, s.scpiOptions(0))
	if err != nil {
		return nil, err
	}
	return &gsg{client: client, settings: s}, nil
}

func (d *gsg) traits() traits {
	t := traits{interval: instrumentInterval}
	switch d.settings.GSG6.TimeCommand {
	case "":
		t.warnings = []string{ownTime("gnss.gsg6.time_command")}
	case defaultGSGTimeCommand:
		t.warnings = []string{"no vendor text confirms the default of gnss.gsg6.time_command: check once that the instrument shows the right date"}
	}
	return t
}

func (d *gsg) identity(ctx context.Context) (string, error) { return d.client.Query(ctx, "*IDN?") }

func (d *gsg) start(ctx context.Context, first fix) error {
	if err := d.halt(ctx); err != nil {
		return err
	}
	if err := d.client.Set(ctx, gsgScenario+"LOAD "+d.settings.GSG6.Scenario, "SOURce:POWer "+decimal(d.settings.Power)); err != nil {
		return err
	}
	if command := d.settings.GSG6.TimeCommand; command != "" {
		// A scenario starts on a whole minute. The next one, since a handset
		// whose clock is behind finds a new token not yet valid.
		first.utc = first.utc.Add(gpsAheadOfUTC + time.Minute - 1).Truncate(time.Minute)
		if _, err := d.client.Run(ctx, scpi.Script{command}, first.values(first.at, d.settings.Power), d.settings.Timeout); err != nil {
			return err
		}
	}
	// Before the start, or the scenario's own position would go on the air first.
	if err := d.send(ctx, first); err != nil {
		return err
	}
	return d.control(ctx, "START", cmp.Or(d.settings.StartTimeout, gsgStartTimeout))
}

// control asks for a state and waits for it.
func (d *gsg) control(ctx context.Context, state string, limit time.Duration) error {
	if err := d.client.Set(ctx, gsgControl+" "+state); err != nil {
		return err
	}
	_, err := d.client.Poll(ctx, gsgControl+"?", limit, func(reply string) bool { return strings.EqualFold(reply, state) })
	return err
}

func (d *gsg) send(ctx context.Context, f fix) error {
	return d.client.Set(ctx, fmt.Sprintf("%sPOSition IMM,%.8f,%.8f,%.2f", gsgScenario, f.Latitude, f.Longitude, f.Height))
}

func (d *gsg) check(ctx context.Context) error {
	reply, err := d.client.Query(ctx, gsgControl+"?")
	if err == nil && !strings.EqualFold(reply, "START") {
		return d.client.Errorf(gsgControl+"?", "got %.40q, want START: the scenario has ended or been held", reply)
	}
	return err
}

func (d *gsg) halt(ctx context.Context) error {
	err := d.control(ctx, "STOP", d.settings.Timeout)
	// Whether a stopped instrument takes STOP is unconfirmed, so only the state counts.
	if _, refused := errors.AsType[*scpi.Refusal](err); refused {
		if reply, _ := d.client.Query(ctx, gsgControl+"?"); strings.EqualFold(reply, "STOP") {
			return nil
		}
	}
	return err
}

func (d *gsg) close() error { return d.client.Close() }
