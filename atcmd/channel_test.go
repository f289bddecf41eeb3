package atcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
)

func TestRepliesAndReportsAreSorted(t *testing.T) {
	for _, test := range []struct {
		name, command, wire string
		reply, heard        []string
	}{
		{"LF alone", "AT+CSQ", "+CSQ: 9,99\nOK\n", []string{"+CSQ: 9,99"}, []string{"+CSQ: 9,99"}},
		{"another's report", "AT+CFUN?", "\r\n+CSQ: 9,99\r\n+CFUN: 1\r\n^SYSSTART\r\n" + ok, []string{"+CFUN: 1"}, []string{"+CSQ: 9,99", "^SYSSTART"}},
		{"bare report", "AT+CGMI", "\r\nRDY\r\nMaker\r\nNO CARRIER\r\n" + ok, []string{"Maker"}, []string{"RDY", "Maker", "NO CARRIER"}},
		{"short registration report", "AT+CEREG?", "\r\n+CEREG: 4\r\n+CEREG: 4,4\r\n" + ok, []string{"+CEREG: 4,4"}, []string{"+CEREG: 4"}},
		{
			"long registration report", "at+cereg?", "+CEREG: 2,5,\"07D0\",\"009D4564\",7\r\n+CEREG: 5,\"07D0\",\"009D4564\",7\r\n" + ok,
			[]string{`+CEREG: 2,5,"07D0","009D4564",7`}, []string{`+CEREG: 5,"07D0","009D4564",7`},
		},
		{"unquoted area code", "AT+CREG?", "+CREG: 1,0001,0002\r\n+CREG: 2,1\r\n" + ok, []string{"+CREG: 2,1"}, []string{"+CREG: 1,0001,0002"}},
		{"report with the command's name", `AT^MMI="x"`, "^MMI: \"y\"\r\n" + ok, []string{`^MMI: "y"`}, []string{`^MMI: "y"`}},
		{"two commands", "AT+CPIN?;+CFUN?", "+CPIN: READY\r\n+CFUN: 1\r\n" + ok, []string{"+CPIN: READY", "+CFUN: 1"}, nil},
		{"report and stray result after the end", "AT+X", ok + "\x00\x00+Y: 1\r\n" + ok, nil, []string{"+Y: 1"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			onFakeTime(t, func(t *testing.T, m *modem) {
				m.script = func(command string) bool {
					for i := 0; command == test.command && i < len(test.wire); i++ {
						m.say(test.wire[i : i+1])
					}
					return command == test.command
				}
				c := m.open(t, testSettings())
				wantReply(t, c, test.command, test.reply...)
				synctest.Wait()
				wantList(t, "unsolicited", m.copyOf(&m.heard), test.heard...)
				wantReply(t, c, "AT+CGMR", "+CGMR:1.0")
			})
		})
	}
}

func TestEveryFormOfErrorIsFinal(t *testing.T) {
	for _, result := range []string{"ERROR", "+CME ERROR: 100", "+CME ERROR:53", "+CME ERROR: operation not allowed", "+CMS ERROR: 500", "BUSY"} {
		onFakeTime(t, func(t *testing.T, m *modem) {
			m.answers(map[string]string{"ATD1;": "\r\n" + result + "\r\n"})
			err := do(t.Context(), m.open(t, testSettings()), "ATD1;")
			wantFailure(t, err, "/dev/handset", "ATD1;", result)
			if refusal, is := errors.AsType[*RefusedError](err); !is || refusal.Result != result {
				t.Errorf("got %v, want the refusal", err)
			}
			wantList(t, "commands", m.work(), "ATD1;")
		})
	}
}

func TestBusySIMIsRetriedWithinBounds(t *testing.T) {
	for _, busy := range []string{"+CME ERROR: 14\r\n", "+CME ERROR:SIM busy\r\n"} {
		onFakeTime(t, func(t *testing.T, m *modem) {
			ready := time.Now().Add(3 * time.Second)
			m.script = func(command string) bool {
				refuse := time.Now().Before(ready) || command == "AT+NEVER"
				if refuse {
					m.say(busy)
				}
				return refuse
			}
			c := m.open(t, testSettings())
			wantReply(t, c, "AT+CGMI", "Maker")
			start := time.Now()
			wantFailure(t, do(t.Context(), c, "AT+NEVER"), "+CME ERROR")
			if took := time.Since(start); took < time.Second || took > 5*time.Second {
				t.Errorf("gave up after %v", took)
			}
		})
	}
}

func TestBootingHandset(t *testing.T) {
	for _, keepsCommands := range []bool{false, true} {
		onFakeTime(t, func(t *testing.T, m *modem) {
			up := time.Now().Add(3200 * time.Millisecond)
			m.script = func(string) bool {
				if keepsCommands { // and answers them all, slowly
					time.Sleep(max(time.Until(up), 100*time.Millisecond))
				}
				return time.Now().Before(up)
			}
			s := testSettings()
			s.Init = []string{"AT+CEREG=2"}
			wantReply(t, m.open(t, s), "AT+CGMI", "Maker")
			wantList(t, "commands", m.work(), "AT+CEREG=2", "AT+CGMI")
		})
	}
}

func TestHandsetWithoutCMEE(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.answers(map[string]string{"AT+CMEE?": "ERROR\r\n", "AT+CMEE=1": "ERROR\r\n", "AT+LOST": ""})
		c := m.open(t, testSettings())
		wantFailure(t, do(t.Context(), c, "AT+LOST"), "no answer")
		wantReply(t, c, "AT+CGMI", "Maker")
	})
}

func TestReportsDoNotPutOffTheDeadline(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.script = func(command string) bool {
			for i := 0; command == "AT+X" && i < 100; i++ {
				m.say("\r\n^RSSI: 17\r\n")
				time.Sleep(300 * time.Millisecond)
			}
			return false
		}
		c, start := m.open(t, testSettings()), time.Now()
		wantFailure(t, do(t.Context(), c, "AT+X"), "AT+X", "no answer within 5s")
		if took := time.Since(start); took != 5*time.Second {
			t.Errorf("took %v", took)
		}
	})
}

// However late a result is, and whatever else is slow, a later command gets its own reply or fails.
func TestLateResultIsNeverTheNextCommands(t *testing.T) {
	for _, late := range []string{"\r\n+SLOW: 1\r\n" + ok, "\r\nERROR\r\n"} {
		for _, slow := range []string{"AT+SLOW", "AT+CMEE?"} {
			for _, each := range []time.Duration{0, 300 * time.Millisecond, 450 * time.Millisecond} {
				for delay := 5100 * time.Millisecond; delay < 20*time.Second; delay += 1700 * time.Millisecond {
					synctest.Test(t, func(t *testing.T) { testLateResult(t, late, slow, each, delay) })
				}
			}
		}
	}
}

func testLateResult(t *testing.T, late, slow string, each, delay time.Duration) {
	m := &modem{echo: true}
	t.Cleanup(m.busy.Wait)
	armed := make(chan struct{}, 1)
	m.script = func(command string) bool {
		time.Sleep(each)
		if command == slow && len(armed) > 0 {
			<-armed
			time.Sleep(delay)
			if slow == "AT+SLOW" {
				m.say(late)
				return true
			}
		}
		if n, found := strings.CutPrefix(command, "AT+N="); found {
			m.say("+N: " + n + ok)
			return true
		}
		return false
	}
	c := m.open(t, testSettings())
	armed <- struct{}{}
	wantFailure(t, do(t.Context(), c, slow), "no answer")
	var err error
	for n := range 12 {
		var got []string
		if got, err = c.Do(t.Context(), Command{Text: fmt.Sprint("AT+N=", n)}); err == nil {
			wantList(t, fmt.Sprint(slow, each, delay), got, fmt.Sprint("+N: ", n))
		} else if _, refused := errors.AsType[*RefusedError](err); refused {
			t.Errorf("%s, %v, %v: took the late refusal: %v", slow, each, delay, err)
		}
	}
	if err != nil {
		t.Errorf("%s, %v, %v: never recovered: %v", slow, each, delay, err)
	}
}

func TestLostMarkerIsNotAwaitedForEver(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		markers := 0
		m.script = func(command string) bool {
			if command == marker {
				markers++
				return markers == 2
			}
			return false
		}
		c := m.open(t, testSettings())
		wantFailure(t, do(t.Context(), c, marker), "no answer")
		wantReply(t, c, "AT+CGMI", "Maker")
	})
}

func TestCallerThatLeavesKeepsTheChannelInStep(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.script = func(string) bool {
			time.Sleep(400 * time.Millisecond)
			return false
		}
		c := m.open(t, testSettings())
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		if err := do(ctx, c, "AT+CGMR"); err != context.DeadlineExceeded { //nolint:errorlint // it must not be wrapped
			t.Errorf("got %v, want the context's error", err)
		}
		wantReply(t, c, "AT+CGMI", "Maker")
	})
}

func TestCommandsNeverOverlap(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.script = func(command string) bool {
			n, found := strings.CutPrefix(command, "AT+N=")
			if found {
				time.Sleep(4 * time.Second) // together, longer than at_reopen_timeout
				m.say("+N: " + n + ok)
			}
			return found
		}
		c := m.open(t, testSettings())
		var callers sync.WaitGroup
		for n := range 10 {
			callers.Go(func() { wantReply(t, c, fmt.Sprint("AT+N=", n), fmt.Sprint("+N: ", n)) })
		}
		callers.Wait()
	})
}

func TestRestartDropsThePort(t *testing.T) {
	for name, restart := range map[string]func(*modem){
		"before OK":     func(m *modem) { m.dropFor(12 * time.Second) },
		"well after OK": func(m *modem) { m.say(ok); time.Sleep(2 * time.Second); m.dropFor(12 * time.Second) },
		"never":         func(m *modem) { m.say(ok) },
	} {
		t.Run(name, func(t *testing.T) {
			onFakeTime(t, func(t *testing.T, m *modem) {
				m.script = func(command string) bool {
					if command == "AT+CFUN=1,1" {
						restart(m)
					}
					return command == "AT+CFUN=1,1"
				}
				s := testSettings()
				s.Init = []string{"AT+CEREG=2"}
				c := m.open(t, s)
				wantReply(t, c, "AT+CFUN=1,1")
				wantReply(t, c, "AT+CGMI", "Maker")
				wantList(t, "commands", m.work(), "AT+CEREG=2", "AT+CFUN=1,1", "AT+CEREG=2", "AT+CGMI")
			})
		})
	}
}

func TestPortThatGoes(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.script = func(command string) bool {
			if command == "AT+CRASH" {
				m.dropFor(time.Minute)
			}
			return false
		}
		c, before := m.open(t, testSettings()), time.Now()
		wantNil(t, c.Listened(t.Context(), time.Time{}))
		wantFailure(t, do(t.Context(), c, "AT+CRASH"), "AT+CRASH", "has gone")
		wantFailure(t, do(t.Context(), c, "AT+CGMI"), "AT+CGMI", "at_reopen_timeout", "cannot open")
		wantFailure(t, c.Listened(t.Context(), before))

		time.Sleep(time.Minute) // it is found again with no command to prompt that
		m.say("RDY\r\n")
		synctest.Wait()
		wantList(t, "unsolicited", m.copyOf(&m.heard), "RDY")
		wantFailure(t, c.Listened(t.Context(), before), "down for a time", "has gone")
		wantNil(t, c.Listened(t.Context(), time.Now()))
		wantList(t, "commands", m.work(), "AT+CRASH")
	})
}

func TestSilentHandsetHasNotBeenListenedTo(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.answers(map[string]string{"AT": ""})
		wantFailure(t, m.open(t, testSettings()).Listened(t.Context(), time.Now()), "no answer")
	})
}

func TestOpenFailsClearly(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		open := func(s Settings, env instruments.Env, o Options) error {
			start := time.Now()
			_, err := Open(t.Context(), s, env, o)
			if took := time.Since(start); took > 10*time.Second {
				t.Errorf("took %v", took)
			}
			return err
		}
		wantFailure(t, open(DefaultSettings(), m.env(), Options{}), "at_port")
		wantFailure(t, open(testSettings(), (&modem{absent: true}).env(), Options{}), "/dev/handset", "cable")
		wantFailure(t, open(testSettings(), (&modem{script: func(string) bool { return true }}).env(), Options{}), "ATE0", "at_baud")
		unread := instruments.Env{OpenSerial: func(string, int) (io.ReadWriteCloser, error) {
			near, _ := net.Pipe()
			return near, nil
		}}
		wantFailure(t, open(testSettings(), unread, Options{}), "takes no data")
		m.answers(map[string]string{"AT+BAD": "ERROR\r\n"})
		s := testSettings()
		s.Init = []string{"AT+BAD"}
		wantFailure(t, open(s, m.env(), Options{MayBeAbsent: true}), "AT+BAD", "at_init")
	})
}

func TestHandsetThatIsOffAtFirst(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.dropFor(10 * time.Second)
		c, err := Open(t.Context(), testSettings(), m.env(), Options{MayBeAbsent: true})
		wantNil(t, err)
		wantReply(t, c, "AT+CGMI", "Maker")
		wantNil(t, c.Close())
		wantFailure(t, do(t.Context(), c, "AT"), "closed")
	})
}

func TestSecretsStayOutOfLogsAndErrors(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		const secret = `hun"ter2`
		login := "AT^LOGIN=" + Quote(secret)
		m.answers(map[string]string{login: "^LOGIN: " + secret + "\r\n+CME ERROR: bad " + Quote(secret) + "\r\n"})
		c := m.open(t, testSettings())
		_, err := c.Do(t.Context(), Command{Text: login, Secrets: []string{secret, "", "hun"}})
		wantFailure(t, err, `AT^LOGIN="***"`)
		m.say("^USER: " + secret + "\r\n")
		synctest.Wait()
		if text := m.logText() + err.Error(); strings.Contains(text, "ter2") || !strings.Contains(text, "^USER: ***") {
			t.Errorf("got %s", text)
		}
		wantList(t, "commands", m.work(), `AT^LOGIN="hun\22ter2"`)
	})
}

func TestFloodsAreRefused(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		m.answers(map[string]string{"AT+LONG": strings.Repeat("x", 3*maxLine) + ok, "AT+MANY": strings.Repeat("x\r\n", 2*maxReply) + ok})
		c := m.open(t, testSettings())
		wantFailure(t, do(t.Context(), c, "AT+LONG"), "more than 16384 bytes")
		wantFailure(t, do(t.Context(), c, "AT+MANY"), "more than 1024 lines")
		wantReply(t, c, "AT+CGMI", "Maker")
	})
}

func TestMalformedCommandIsNotSent(t *testing.T) {
	onFakeTime(t, func(t *testing.T, m *modem) {
		c := m.open(t, testSettings())
		for text, want := range map[string]string{"": "starts with", "+CFUN=1": "starts with", "AT\rAT+CFUN=0": "offset 2", `AT+X="a`: "closing quote"} {
			wantFailure(t, do(t.Context(), c, text), want)
		}
		wantList(t, "commands", m.work())
	})
}
