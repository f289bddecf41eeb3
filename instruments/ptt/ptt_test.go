package ptt

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"mcxbench/instruments"
)

// The suite that works both drivers is beside the relay simulator, in bench/virtual/internal/relaysim.

func TestSettings(t *testing.T) {
	for file, want := range map[string][]string{
		``:                           nil,
		"driver = 'GPIO'\nline = 0":  nil,
		"driver = 'gpio'\nchip = ''": {"chip", "line"},
		"driver = 'Scpi'\naddress = 'TCPIP::relay.example::5025::SOCKET'\nread_back = []": nil,
		"driver = 'scpi'\nchannel = -1\nactive_low = true\npress = []\nrelease = ['OPEN {chanel}']\nread_back = ['CLOS']\ntimeout = 5": {
			"address", "channel", "active_low", "press", "release", "read_back", "timeout",
		},
	} {
		s := DefaultSettings()
		if _, err := toml.Decode(file, &s); err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, p := range s.Validate() {
			got = append(got, p.Key)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want the keys %q", file, s.Validate(), want)
		}
	}
	if _, err := toml.Decode("driver = 'relay'", new(Settings)); err == nil || !strings.Contains(err.Error(), `"scpi"`) {
		t.Errorf("got %v, want the choices", err)
	}
}

func TestNoButtonIsNeverPressed(t *testing.T) {
	b, err := Open(t.Context(), DefaultSettings(), instruments.Env{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := b.Press(t.Context()); !errors.As(err, new(*instruments.Error)) {
		t.Errorf("Press: %v, want an *instruments.Error", err)
	}
	if err := errors.Join(b.Halt(t.Context()), b.Close()); err != nil {
		t.Error(err)
	}
}
