package cell

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"mcxbench/instruments"
)

func TestValidateListsEveryMistake(t *testing.T) {
	const profile = `driver = "scpi"` + "\n" + `address = "h:1"` + "\n"
	for text, want := range map[string]string{
		``: "",
		`driver = "CMW500"` + "\n" + `address = "TCPIP::h::5025::SOCKET"`: "",
		`driver = "Amarisoft"` + "\n" + `address = "ws://h:9000/"`:        "",
		`driver = "amarisoft"` + "\n" + `address = "h"`:                   "",
		`driver = "cmw500"
		power_dbm = -20
		timeout = 5
		bandwidth_mhz = 7
		apn = "a'b"
		cell1 = {tac = 70000, eci = -1, pci = 504}
		cmw500 = {route = "RF1C", setup = ["A {x}"], dau_address = "192.0.2.2/24", ue_addresses = ["198.51.100.1"]}`: "address apn bandwidth_mhz cell1.eci cell1.pci cell1.tac cmw500.route cmw500.setup cmw500.ue_addresses power_dbm timeout",
		`driver = "cmw500"` + "\n" + `address = "h"` + "\n" + `power_dbm = nan`: "power_dbm",
		`driver = "amarisoft"
		address = "h:65535"
		cell2.eci = 257
		amarisoft = {cell_ids = [1, 1], imsi = "x", full_power_dbm = -90}`: "amarisoft.cell_ids amarisoft.enb_address amarisoft.imsi cell2.eci power_dbm",
		profile: "scpi.off scpi.on scpi.power",
		profile + `[scpi]
		cells = ["A", "B"]
		configure = ["BAND {band}"]
		power = ["LEV{cell} 0"]
		on = ["ON"]
		off = ["OFF {cel}"]
		state = "STAT?"
		idle = "("
		start_mbms = ["GO"]`: "band scpi.connected scpi.idle scpi.off scpi.on scpi.power scpi.stop_mbms",
	} {
		s := DefaultSettings()
		if meta, err := toml.Decode(text, &s); err != nil || len(meta.Undecoded()) > 0 {
			t.Fatalf("%s: %v %v", text, err, meta.Undecoded())
		}
		var keys []string
		for _, p := range s.Validate() {
			keys = append(keys, p.Key)
		}
		slices.Sort(keys)
		if got := strings.Join(slices.Compact(keys), " "); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestChoicesAreListed(t *testing.T) {
	if err := new(Driver).UnmarshalText([]byte("cmw")); err == nil || !strings.Contains(err.Error(), "cmw500, amarisoft, scpi, none") {
		t.Errorf("got %v", err)
	}
}

func TestPLMNRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		want := PLMN{fmt.Sprintf("%03d", r.IntN(1000)), fmt.Sprintf("%0*d", 2+r.IntN(2), r.IntN(100))}
		for _, text := range []string{want.String(), want.MCC + want.MNC, want.MCC + "-" + want.MNC} {
			var got PLMN
			if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
				t.Fatalf("%q: got %v, %v", text, got, err)
			}
		}
	}
}

func TestParseUEAddress(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.7": "192.0.2.7/32", "2001:db8::7": "2001:db8::7/128", "2001:db8:0:1::": "2001:db8:0:1::/64",
		"2001:db8:0:1": "2001:db8:0:1::/64", "2001:db8::/56": "2001:db8::/56", "0.0.0.0": "", "::": "", "": "", "beef": "",
	} {
		if got, ok := parseUEAddress(text); ok != (want != "") || (ok && got.String() != want) {
			t.Errorf("%q: got %v, %v; want %q", text, got, ok, want)
		}
	}
}

func FuzzReplies(f *testing.F) {
	f.Add(`"6 (->5, Voice)",NAV,"2001:db8:0:1",001/01`)
	f.Fuzz(func(t *testing.T, reply string) {
		for _, text := range listed(reply) {
			if p, ok := parseUEAddress(text); ok && !p.IsValid() {
				t.Errorf("%q gives an invalid prefix", text)
			}
			if p := new(PLMN); p.UnmarshalText([]byte(text)) == nil && !p.valid() {
				t.Errorf("%q gives the PLMN %v", text, p)
			}
		}
	})
}

func TestIPOnly(t *testing.T) {
	ctx, s := context.Background(), DefaultSettings()
	e, err := Open(ctx, s, instruments.Env{}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	id, added := e.AddBearer(ctx, Bearer{QCI: QCIVoice, Filters: []Filter{{Low: 5000}}})
	if err := errors.Join(added, e.SwitchOn(ctx, s.Cell(4)), e.AwaitAttach(ctx), e.Page(ctx), e.ReleaseBearer(ctx, id), e.ReleaseRRC(ctx),
		e.StartMBMS(ctx, 1), e.StopMBMS(ctx, 1), e.Check(ctx), e.SwitchOff(ctx, 4), e.Halt(ctx), e.Close()); err != nil {
		t.Error(err)
	}
	if state, _ := e.State(ctx); state != Unknown || e.Capabilities() != (Capabilities{}) {
		t.Errorf("it claims %v and %+v", state, e.Capabilities())
	}
	for range 2 {
		if got := e.TakeDeviations(); len(got) != 1 || !strings.HasPrefix(got[0], "IP only") {
			t.Errorf("got %q, want IP only for every case", got)
		}
	}
	c := s.Cell(1)
	if c.PowerDBm = math.NaN(); e.SwitchOn(ctx, c) == nil || e.SwitchOn(ctx, s.Cell(3)) == nil {
		t.Error("a wrong cell was taken")
	}
	if text := fmt.Sprintf("%v %+v %#v", USIM{K: [16]byte{77}}, &USIM{K: [16]byte{77}}, USIM{K: [16]byte{77}}); strings.Contains(text, "77") || strings.Contains(text, "4d") {
		t.Errorf("a key shows in %s", text)
	}
}
