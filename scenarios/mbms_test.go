package scenarios_test

import (
	"slices"
	"strings"
	"testing"

	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
)

// TestWhatGoesOverMBMS also holds that the handset can read all of it, speech included.
func TestWhatGoesOverMBMS(t *testing.T) {
	c := caseNamed(t, "6.4.2")
	for name, adjust := range map[string]func(*settings.Settings){
		"protected":   nil,
		"in clear":    func(s *settings.Settings) { s.Security.Media, s.Security.XML = false, false },
		"another PSI": func(s *settings.Settings) { s.MBMS.PSI, s.MBMS.GPMS = "sip:broadcast@lab.example", 3 },
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, virtual.Options{Adjust: adjust}.For(c), func(t *testing.T, r *rig) {
				o := r.run(c)
				o.mustPass(t)
				var got []string
				for _, e := range o.events {
					if e.Kind != record.Carried || !strings.HasSuffix(e.Traffic.Summary, " over MBMS") {
						continue
					}
					if !e.Traffic.To.Addr().IsLoopback() {
						t.Errorf("%s went to %s", e.Traffic.Summary, e.Traffic.To)
					}
					what, _, _ := strings.Cut(e.Traffic.Summary, " (")
					got = append(got, what)
				}
				want := []string{"Map Group To Bearer", "Floor Taken", "RTP over MBMS", "Floor Release Multi Talker", "Floor Idle", "Unmap Group To Bearer"}
				if got = slices.Compact(got); !slices.Equal(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
				r.mu.Lock()
				defer r.mu.Unlock()
				if slices.ContainsFunc(r.log, func(line string) bool { return strings.HasPrefix(line, "handset: receiving MBMS") }) {
					t.Error("the handset refused a datagram")
				}
			})
		})
	}
}

func TestAHandsetThatCannotHearTheBearerFails(t *testing.T) {
	c := caseNamed(t, "6.4.1")
	for name, adjust := range map[string]func(*settings.Settings){
		"another service is on the air": func(s *settings.Settings) { s.MBMS.Service = 1 },
		"another address is announced":  func(s *settings.Settings) { s.MBMS.Address = s.MBMS.Address.Next() },
		"the MSCCK has another CS-ID":   func(s *settings.Settings) { s.MBMS.ControlSession++ },
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, virtual.Options{Adjust: adjust}.For(c), func(t *testing.T, r *rig) {
				if o := r.run(c); o.Verdict != record.Fail || !strings.HasPrefix(o.Reason, "step 19:") || !r.Safe() {
					t.Errorf("got %s, %s; want a fail in step 19 and a safe bench", o.Verdict, o.Reason)
				}
			})
		})
	}
}

func TestMBMSSettings(t *testing.T) {
	const lab = "[usim]\nk = \"000102030405060708090a0b0c0d0e0f\"\nalgorithm = \"xor\"\n" +
		"[cell]\ndriver = \"amarisoft\"\naddress = \"callbox.lab.example\"\n[cell.amarisoft]\nmbms = true\n[mbms]\n"
	c := caseNamed(t, "6.4.1")
	for text, want := range map[string]string{
		"": "send_to under [mbms]",
		"send_to = \"239.255.65.1\"\nservice = 0x0F0F0F\npx_MBMS_Service_ID = \"sip:m@lab.example\"": "",
		"send_to = \"ff3e::1\"":   "set send_from",
		"address = \"192.0.2.1\"": "must be a multicast address",
		"floor_port = 30000":      "is the same as control_port",
		"mscck_cs_id = 256":       "is 256, want 0 to 255",
	} {
		s, err := settings.Parse("bench.toml", []byte(lab+text))
		var got string
		if err != nil {
			got = err.Error()
		} else if got = c.Obstacle(s); got == "" && s.MBMS.PSI != "sip:m@lab.example" {
			t.Errorf("%q: got the PSI %q", text, s.MBMS.PSI)
		}
		if !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
