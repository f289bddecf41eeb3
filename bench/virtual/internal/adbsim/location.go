package adbsim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcxbench/bench/virtual/internal/sky"
)

const (
	shellUID = "2000"
	// staleAfter is how long an application trusts a fix that is not repeated.
	staleAfter = 3 * time.Second
)

// mockProvider is the test provider that may stand in for "gps".
type mockProvider struct{ allowed, added, enabled bool }

func (p *Phone) appops(args []string) (text string, status int) {
	if len(args) != 4 || args[0] != "set" || args[2] != "android:mock_location" || !slices.Contains([]string{"allow", "deny", "default"}, args[3]) {
		return "Error: bad arguments to appops", 255
	}
	if args[1] == shellUID {
		p.mock.allowed = args[3] == "allow"
	}
	return "", 0
}

// location is `cmd location`. Its help comes with a status that is not zero.
func (p *Phone) location(args []string) (text string, status int) {
	const help = "Location service commands:\n  help or -h"
	switch {
	case slices.Equal(args, []string{"help"}) && p.options.NoProviders:
		return help, 255
	case slices.Equal(args, []string{"help"}):
		return help + "\n  providers\n    add-test-provider <PROVIDER>\n    remove-test-provider <PROVIDER>", 255
	case len(args) < 3 || args[0] != "providers" || p.options.NoProviders:
		return "Unknown command: " + strings.Join(args, " "), 255
	}
	if err := p.provider(args[1], args[2], args[3:]); err != nil {
		return "Exception occurred while executing 'providers':\n" + err.Error(), 255
	}
	return "", 0
}

func (p *Phone) provider(verb, name string, args []string) error {
	switch {
	case name != "gps":
		return fmt.Errorf("only the gps provider is simulated, not %q", name)
	case verb == "send-extra-command" && len(args) == 1:
		return nil // it reaches the real receiver, which a mock location bypasses
	case !p.mock.allowed:
		return fmt.Errorf("uid %s is not allowed to perform MOCK_LOCATION", shellUID)
	case verb == "add-test-provider" && len(args) == 0:
		p.mock.added, p.mock.enabled = true, false
	case !p.mock.added:
		return fmt.Errorf("%s provider is not a test provider", name)
	case verb == "remove-test-provider" && len(args) == 0:
		p.mock.added, p.mock.enabled = false, false
	case verb == "set-test-provider-enabled" && len(args) == 1:
		p.mock.enabled = args[0] == "true"
	case verb == "set-test-provider-location":
		point, err := parseLocation(args)
		if err != nil {
			return err
		}
		p.sky.Transmit(sky.Transmission{Where: sky.Still(point), Time: time.Now().UTC(), Lasts: staleAfter})
	default:
		return fmt.Errorf("unknown command or arguments: %s %q", verb, args)
	}
	if !p.mock.enabled {
		p.sky.Off()
	}
	return nil
}

// parseLocation reads --location LATITUDE,LONGITUDE [--accuracy METRES].
func parseLocation(args []string) (sky.Point, error) {
	within := func(text string, limit float64) (float64, bool) {
		v, err := strconv.ParseFloat(text, 64)
		return v, err == nil && math.Abs(v) <= limit
	}
	var point sky.Point
	located := false
	for option := range slices.Chunk(args, 2) {
		ok := len(option) == 2
		switch {
		case ok && option[0] == "--location":
			north, east, _ := strings.Cut(option[1], ",")
			point.Latitude, ok = within(north, 90)
			point.Longitude, located = within(east, 180)
		case ok && option[0] == "--accuracy":
			_, ok = within(option[1], math.MaxFloat32)
		default:
			ok = false
		}
		if !ok {
			return sky.Point{}, fmt.Errorf("bad option %q", option)
		}
	}
	if !located {
		return sky.Point{}, fmt.Errorf("no valid --location in %q", args)
	}
	return point, nil
}
