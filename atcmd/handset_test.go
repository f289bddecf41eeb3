package atcmd

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestSlowSwitchOnFromFlightMode(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		on := time.Now().Add(time.Hour)
		m.script = func(command string) bool {
			switch {
			case command == "AT+CFUN=1":
				time.Sleep(12 * time.Second)
				on = time.Now().Add(time.Second)
			case command == "AT+CFUN?" && time.Now().Before(on):
				m.say("+CFUN: 4,1" + ok)
				return true
			case command == "AT+CFUN?":
				m.say("+CFUN: 1,0" + ok)
				return true
			}
			return false
		}
		c, start := m.open(t, testSettings()), time.Now()
		wantNil(t, c.SwitchOn(t.Context()))
		if took := time.Since(start); took < 13*time.Second || took > 14*time.Second {
			t.Errorf("returned after %v; the handset was on after 13s", took)
		}
	})
}

func TestSwitchOnThatDoesNotTake(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.answers(map[string]string{"AT+CFUN?": "+CFUN: 10" + ok})
		wantFailure(t, m.open(t, testSettings()).SwitchOn(t.Context()), "+CFUN: 10", "want +CFUN: 1")
	})
}

func TestSwitchingAcrossADrop(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		dropped := false
		m.script = func(command string) bool {
			if command != "AT+CFUN=1" || dropped {
				return false
			}
			dropped = true
			m.dropFor(8 * time.Second)
			return true
		}
		s := testSettings()
		s.OffMode = 4
		c := m.open(t, s)
		wantNil(t, c.SwitchOn(t.Context()))
		wantNil(t, c.SwitchOff(t.Context()))
		wantList(t, "commands", m.work(), "AT+CFUN=1", "AT+CFUN=1", "AT+CFUN?", "AT+CFUN=4")
	})
}

func testModeSettings() Settings {
	s := testSettings()
	s.BeforeReset, s.AfterReset = []string{"AT+CATM=1,1"}, []string{"AT+CATM=0"}
	return s
}

func TestResetInTestMode(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		wantNil(t, m.open(t, testModeSettings()).ResetUTC(t.Context()))
		wantList(t, "commands", m.work(), "AT+CATM=1,1", "AT+CUTCR", "AT+CATM=0")
	})
}

func TestRefusedResetSuggestsTestMode(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.answers(map[string]string{"AT+CUTCR": "+CME ERROR: 3\r\n"})
		wantFailure(t, m.open(t, testSettings()).ResetUTC(t.Context()), "AT+CUTCR", "+CME ERROR: 3", "at_before_reset")
	})
}

func TestTestModeIsLeftOnEveryWayOut(t *testing.T) {
	for _, interrupt := range []bool{false, true} {
		onFakeTime(t, func(t *testing.T, m *modem) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			m.script = func(command string) bool {
				if command != "AT+CUTCR" {
					return false
				}
				if interrupt {
					cancel()
				}
				m.say("ERROR\r\n")
				return true
			}
			if err := m.open(t, testModeSettings()).ResetUTC(ctx); err == nil || errors.Is(err, context.Canceled) != interrupt {
				t.Errorf("got %v", err)
			}
			wantList(t, "commands", m.work(), "AT+CATM=1,1", "AT+CUTCR", "AT+CATM=0")
		})
	}
}

func TestIdentity(t *testing.T) {
	for want, replies := range map[string]map[string]string{
		"Maker Model, 2 1.0": nil,
		"Maker 1.0":          {"AT+CGMM": "ERROR\r\n"},
		"":                   {"AT+CGMI": "ERROR\r\n", "AT+CGMM": "ERROR\r\n", "AT+CGMR": "ERROR\r\n"},
	} {
		onFakeTime(t, func(t *testing.T, m *modem) {
			m.answers(replies)
			if got, err := m.open(t, testSettings()).Identity(t.Context()); got != want || (err != nil) != (want == "") {
				t.Errorf("got %q, %v; want %q", got, err, want)
			}
		})
	}
}

func TestContextsAreReadBack(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.answers(map[string]string{"AT+CGDCONT?": `+CGDCONT: 1,"IP","old"` + "\r\n" + `+CGDCONT: 13,"IP","IMS.mnc001.mcc001.gprs"` + ok})
		c := m.open(t, testSettings())
		wantFailure(t, do(t.Context(), c, `AT+CGDCONT=1,"IP","ims"`), "context 1 did not take", `"old"`)
		wantReply(t, c, `AT+CGDCONT=13,"IP","ims"`)
		wantReply(t, c, "AT+CGDCONT=14")
	})
}

func TestValidateListsEveryMistake(t *testing.T) {
	if problems := DefaultSettings().Validate(); problems != nil {
		t.Errorf("the defaults: %v", problems)
	}
	s := Settings{Port: "p", Timeout: 5, OffMode: 1, Init: []string{"AT+CFUN=1,1"}, BeforeReset: []string{"CATM"}, AfterReset: []string{"AT\r"}}
	var keys []string
	for _, p := range s.Validate() {
		keys = append(keys, p.Key)
	}
	wantList(t, "keys", keys, "at_baud", "at_timeout", "at_power_timeout", "at_reopen_timeout", "at_off_mode", "at_init", "at_before_reset", "at_after_reset")
}
