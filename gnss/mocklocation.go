package gnss

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/adb"
)

// ADBSettings is [gnss.adb].
type ADBSettings struct {
	Program  string  `toml:"program"`    // a name on PATH, or a path
	Serial   string  `toml:"serial"`     // as `adb devices` lists it; empty for the only device
	Accuracy float64 `toml:"accuracy_m"` // what each fix claims
}

func (s ADBSettings) link(timeout time.Duration) adb.Settings {
	link := adb.DefaultSettings()
	link.Program, link.Serial, link.Timeout = s.Program, s.Serial, timeout
	return link
}

func (s ADBSettings) validate() problems {
	// The time-out is a common key, and is checked there.
	list := problems(s.link(time.Second).Validate())
	list.within("accuracy_m", s.Accuracy, 0.1, 1000, "m")
	return list
}

// mockLocation replaces Android's "gps" provider with a test provider.
type mockLocation struct {
	device   *adb.Device
	accuracy float64
}

func openMockLocation(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	m := &mockLocation{device: adb.New(s.ADB.link(s.Timeout), env, section), accuracy: s.ADB.Accuracy}
	identity, err := m.identity(ctx)
	if err != nil {
		return nil, err
	}
	// The help may come with any exit code, so only its text counts.
	help, err := m.device.Shell(ctx, "cmd", "location", "help")
	switch {
	case strings.Contains(help, "add-test-provider"):
		return m, nil
	case help == "" && err != nil:
		return nil, err
	}
	return nil, &instruments.Error{
		Instrument: fmt.Sprintf("%s (adb, %s)", section, identity),
		Command:    "shell cmd location help",
		Err:        errors.Join(errors.New("no add-test-provider is listed: this Android cannot mock a location from its shell"), err),
	}
}

func (m *mockLocation) traits() traits {
	return traits{
		interval:  time.Second,
		deviation: "the position is Android's mock location, with no height, speed or time; the handset's GNSS receiver is not tested",
	}
}

func (m *mockLocation) identity(ctx context.Context) (string, error) { return m.device.Identity(ctx) }

func (m *mockLocation) start(ctx context.Context, _ fix) error {
	if err := m.addProvider(ctx); err != nil {
		return err
	}
	return m.providers(ctx, "set-test-provider-enabled", "gps", "true")
}

func (m *mockLocation) send(ctx context.Context, f fix) error {
	return m.providers(ctx, "set-test-provider-location", "gps",
		"--location", fmt.Sprintf("%.8f,%.8f", f.Latitude, f.Longitude), "--accuracy", decimal(m.accuracy))
}

// check has nothing to ask: send fails once the provider or the handset is gone.
func (m *mockLocation) check(context.Context) error { return nil }

// halt adds the provider first, so that removing it must succeed whether or not one was there.
func (m *mockLocation) halt(ctx context.Context) error {
	if err := m.addProvider(ctx); err != nil {
		return err
	}
	return m.providers(ctx, "remove-test-provider", "gps")
}

func (m *mockLocation) close() error { return nil }

func (m *mockLocation) addProvider(ctx context.Context) error {
	// The shell is user 2000, or 0 after `adb root`.
	uid, err := m.device.Shell(ctx, "id", "-u")
	if err != nil {
		return err
	}
	if _, err := m.device.Shell(ctx, "appops", "set", uid, "android:mock_location", "allow"); err != nil {
		return err
	}
	return m.providers(ctx, "add-test-provider", "gps")
}

func (m *mockLocation) providers(ctx context.Context, args ...string) error {
	_, err := m.device.Shell(ctx, append([]string{"cmd", "location", "providers"}, args...)...)
	return err
}
