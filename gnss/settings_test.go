package gnss

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"mcxbench/instruments"
)

func decode(t *testing.T, text string) Settings {
	t.Helper()
	s := DefaultSettings()
	meta, err := toml.Decode(strings.ReplaceAll(text, "; ", "\n"), &s)
	if err != nil || len(meta.Undecoded()) > 0 {
		t.Fatalf("%s: %v, undecoded %v", text, err, meta.Undecoded())
	}
	return s
}

func TestValidate(t *testing.T) {
	const (
		smbv = `driver="SMBV100B"; address="smbv.lab.example"; `
		gsg  = `driver="gsg6"; address="TCPIP0::gsg.lab.example::5025::SOCKET"; `
		own  = `driver="scpi"; address="x.lab.example:1"; scpi.start=["ON"]; scpi.halt=["OFF"]; `
	)
	for text, keys := range map[string]string{
		``:                           "",
		smbv:                         "",
		`driver="smbv100b"`:          "address",
		smbv + `power_dbm=-89`:       "power_dbm",
		smbv + `power_dbm=-146`:      "power_dbm",
		smbv + `power_dbm=nan`:       "power_dbm",
		smbv + `max_power_dbm=nan`:   "max_power_dbm",
		`timeout=5; fix_time="-1s"`:  "timeout fix_time",
		`update_interval="2s"`:       "update_interval",
		`start_time=1979-01-01`:      "start_time",
		`scenario4.start.height_m=0`: "",

		smbv + `power_dbm=-60; max_power_dbm=-60`:                                     "",
		smbv + `smbv100b={hil_arguments="{x},{y}", hil_latency="1s"}`:                 "smbv100b.hil_latency smbv100b.hil_arguments",
		smbv + `smbv100b.hil_arguments="{x},{y},{z},{zz}"`:                            "smbv100b.hil_arguments",
		gsg + `gsg6.scenario="a.scen"`:                                                "",
		gsg + `gsg6.scenario="a;*RST"`:                                                "gsg6.scenario",
		`driver="gsg6"; address="gsg.lab.example"`:                                    "address gsg6.scenario",
		gsg + `start_time=2020-09-17T00:00:00Z; gsg6={scenario="a", time_command=""}`: "start_time",

		`driver="scpi"; address="x.lab.example:1"`:                     "scpi.start scpi.position scpi.halt",
		own + `scpi.position=["P {latitude},{longitude}"]`:             "",
		own + `scpi.position=["P {latitude}"]; scpi.check=["NOTHING"]`: "scpi.position scpi.check",

		`driver="nmea"`:                   "address",
		`driver="nmea"; nmea.port="COM3"`: "",
		`driver="nmea"; nmea.port="COM3"; address="x.lab.example:1"`:    "nmea.port",
		`driver="nmea"; nmea.port="COM3"; update_interval="100ms"`:      "nmea.baud",
		`driver="adb"; start_time=2020-09-17T00:00:00Z; adb.program=""`: "adb.program start_time",

		`scenario4.location8={latitude=35.7508, longitude=139.7507}`: "scenario4.location8",
		`scenario4.start={latitude=139.75, longitude=35.75}`:         "scenario4.start.latitude",
		`scenario4.start={latitude=48.1, longitude=11.6}`:            "scenario4.start",
		`scenario4.location7={latitude=89.5, longitude=nan}`:         "scenario4.location7.longitude scenario4.location7.latitude",
	} {
		var got []string
		list := decode(t, text).Validate()
		for _, p := range list {
			got = append(got, p.Key)
		}
		if !slices.Equal(got, strings.Fields(keys)) {
			t.Errorf("%s\ngot %v, want the keys %q", text, list, keys)
		}
	}
}

func TestSettingsSurviveWriting(t *testing.T) {
	for _, want := range []Settings{DefaultSettings(), decode(t, `driver="nmea"; start_time=2020-09-17T01:02:03Z; update_interval="200ms"`)} {
		text, err := toml.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		if got := decode(t, string(text)); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v from\n%s", got, text)
		}
	}
}

func TestUnknownDriver(t *testing.T) {
	var d Driver
	if err := d.UnmarshalText([]byte("smbv")); err == nil || !strings.Contains(err.Error(), "smbv100b, gsg6") {
		t.Errorf("got %v, want the choices", err)
	}
	s := DefaultSettings()
	s.Driver = "smbv"
	if _, err := Open(t.Context(), s, instruments.Env{}, Options{}); err == nil {
		t.Error("an unknown driver was opened")
	}
}

func TestNoDriver(t *testing.T) {
	g, err := Open(t.Context(), DefaultSettings(), instruments.Env{}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := g.Start(t.Context(), Position{Latitude: 91}); err == nil || !strings.Contains(err.Error(), "latitude: is 91") {
		t.Errorf("got %v, want the latitude refused", err)
	}
	if err := g.Start(t.Context(), Position{}); !errors.Is(err, errAbsent) {
		t.Errorf("got %v, want no simulator", err)
	}
	if err := errors.Join(g.Halt(t.Context()), g.Close()); err != nil {
		t.Error(err)
	}
}
