package atcmd

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
)

const ok = "\r\nOK\r\n"

// modem is a scripted handset. It takes commands in order, as a real one does.
type modem struct {
	// script answers a command, or returns false to leave it to the usual answer.
	script func(command string) bool
	echo   bool

	mu       sync.Mutex
	port     io.ReadWriteCloser
	absent   bool
	commands []string
	heard    []string
	log      []instruments.Exchange
	busy     sync.WaitGroup
}

func (m *modem) say(text string) {
	m.mu.Lock()
	port := m.port
	m.mu.Unlock()
	_, _ = io.WriteString(port, text) // the port may have gone
}

// answers scripts fixed replies.
func (m *modem) answers(replies map[string]string) {
	m.script = func(command string) bool {
		reply, found := replies[command]
		if reply != "" {
			m.say(reply)
		}
		return found
	}
}

func (m *modem) attach(port io.ReadWriteCloser) {
	m.mu.Lock()
	m.port = port
	m.mu.Unlock()
	queue := make(chan string, 100)
	m.busy.Go(func() {
		defer close(queue)
		for r := bufio.NewReader(port); ; {
			text, err := r.ReadString('\r')
			if err != nil {
				return
			}
			queue <- strings.TrimSuffix(text, "\r")
		}
	})
	m.busy.Go(func() {
		for command := range queue {
			m.mu.Lock()
			m.commands = append(m.commands, command)
			m.mu.Unlock()
			if m.echo {
				m.say(command + "\r")
			}
			if m.script != nil && m.script(command) {
				continue
			}
			m.say(map[string]string{
				"AT+CMEE?": "\r\n+CMEE: 1\r\n", "AT+CFUN?": "\r\n+CFUN: 1\r\n",
				"AT+CGMI": "\r\nMaker\r\n", "AT+CGMM": "\r\n+CGMM: \"Model, 2\"\r\n", "AT+CGMR": "\r\n+CGMR:1.0\r\n",
			}[command] + ok)
		}
	})
}

func (m *modem) setAbsent(absent bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.absent = absent; absent && m.port != nil {
		m.port.Close()
	}
}

// dropFor takes the modem off USB for d.
func (m *modem) dropFor(d time.Duration) {
	m.setAbsent(true)
	time.AfterFunc(d, func() { m.setAbsent(false) })
}

func (m *modem) env() instruments.Env {
	return instruments.Env{
		OpenSerial: func(string, int) (io.ReadWriteCloser, error) {
			m.mu.Lock()
			absent := m.absent
			m.mu.Unlock()
			if absent {
				return nil, fs.ErrNotExist
			}
			near, far := net.Pipe()
			m.attach(far)
			return near, nil
		},
		Log: func(x instruments.Exchange) {
			m.mu.Lock()
			defer m.mu.Unlock()
			m.log = append(m.log, x)
		},
	}
}

func (m *modem) options() Options {
	return Options{Unsolicited: func(_ time.Time, line string) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.heard = append(m.heard, line)
	}}
}

func (m *modem) copyOf(list *[]string) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(*list)
}

// work returns the commands received, without those of the channel's own upkeep.
func (m *modem) work() []string {
	return slices.DeleteFunc(m.copyOf(&m.commands), func(c string) bool {
		return c == "AT" || c == "ATE0" || strings.HasPrefix(c, "AT+CMEE")
	})
}

func (m *modem) logText() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return fmt.Sprintf("%+v", m.log)
}

func testSettings() Settings {
	s := DefaultSettings()
	s.Port = "/dev/handset"
	return s
}

func (m *modem) open(t *testing.T, s Settings) *Channel {
	t.Helper()
	c, err := Open(t.Context(), s, m.env(), m.options())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.shut() })
	return c
}

// onFakeTime runs f once with a modem that echoes, whatever ATE0 says, and once with one that does not.
func onFakeTime(t *testing.T, f func(*testing.T, *modem)) {
	for _, echo := range []bool{false, true} {
		t.Run(fmt.Sprint("echo ", echo), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				m := &modem{echo: echo}
				t.Cleanup(m.busy.Wait)
				f(t, m)
			})
		})
	}
}

func do(ctx context.Context, c *Channel, text string) error {
	_, err := c.Do(ctx, Command{Text: text})
	return err
}

func wantReply(t *testing.T, c *Channel, text string, want ...string) {
	t.Helper()
	if got, err := c.Do(t.Context(), Command{Text: text}); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s: got %q, %v; want %q", text, got, err, want)
	}
}

func wantList(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func wantFailure(t *testing.T, err error, texts ...string) {
	t.Helper()
	if _, is := errors.AsType[*instruments.Error](err); !is {
		t.Fatalf("got %v, want an *instruments.Error", err)
	}
	for _, text := range texts {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("%q lacks %q", err, text)
		}
	}
}

func wantNil(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
