package atcmd

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"mcxbench/instruments"
)

// plug puts the modem on a new pseudo-terminal under the name link.
func plug(t *testing.T, m *modem, link string) (unplug func()) {
	master, slave, err := pty.Open()
	wantNil(t, err)
	_, err = term.MakeRaw(int(slave.Fd()))
	wantNil(t, err)
	// Only in non-blocking mode does Close end a read, and so hang up.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	wantNil(t, err)
	wantNil(t, master.Close())
	wantNil(t, unix.SetNonblock(fd, true))
	far := os.NewFile(uintptr(fd), "modem")
	m.attach(far)
	wantNil(t, os.Symlink(slave.Name(), link))
	unplug = func() { _, _, _ = os.Remove(link), far.Close(), slave.Close() } // each may be done already
	t.Cleanup(unplug)
	return unplug
}

func openOnTerminal(t *testing.T, m *modem) (c *Channel, link string, unplug func()) {
	s := DefaultSettings()
	s.Port, s.Timeout, s.Init = filepath.Join(t.TempDir(), "usb-handset-if02"), time.Minute, []string{"AT+CEREG=2"}
	unplug = plug(t, m, s.Port)
	c, err := Open(t.Context(), s, instruments.Env{}, m.options())
	wantNil(t, err)
	t.Cleanup(c.shut)
	return c, s.Port, unplug
}

func TestOnTerminalEchoReportsAndErrors(t *testing.T) {
	m := &modem{echo: true}
	m.answers(map[string]string{"AT+CEREG?": "\r\n+CEREG: 4\r\n\r\n+CEREG: 4,4\r\n" + ok, "AT+CUTCR": "\r\n+CME ERROR:3\r\n"})
	c, _, _ := openOnTerminal(t, m)
	wantReply(t, c, "AT+CEREG?", "+CEREG: 4,4")
	wantList(t, "unsolicited", m.copyOf(&m.heard), "+CEREG: 4")
	wantFailure(t, c.ResetUTC(t.Context()), "+CME ERROR:3")
	wantNil(t, c.SwitchOn(t.Context()))
}

func TestOnTerminalLateResult(t *testing.T) {
	m := &modem{echo: true}
	timedOut := make(chan struct{})
	m.script = func(command string) bool {
		if command == "AT+CGMR" {
			<-timedOut
			time.Sleep(50 * time.Millisecond)
		}
		return false
	}
	c, _, _ := openOnTerminal(t, m)
	_, err := c.Do(t.Context(), Command{Text: "AT+CGMR", Timeout: 50 * time.Millisecond})
	close(timedOut)
	wantFailure(t, err, "no answer")
	wantReply(t, c, "AT+CGMI", "Maker")
}

func TestOnTerminalHandsetComesBackUnderItsLink(t *testing.T) {
	first, second := &modem{}, &modem{echo: true}
	unplugs := make(chan func(), 1)
	first.script = func(command string) bool {
		if command == "AT+CFUN=1,1" {
			(<-unplugs)()
		}
		return false
	}
	c, link, unplug := openOnTerminal(t, first)
	unplugs <- unplug
	before := time.Now()
	wantReply(t, c, "AT+CFUN=1,1")
	plug(t, second, link)
	wantReply(t, c, "AT+CGMI", "Maker")
	wantList(t, "commands", second.work(), "AT+CEREG=2", "AT+CGMI")
	wantFailure(t, c.Listened(t.Context(), before), "down for a time")
	second.say("\r\nRDY\r\n")
	wantNil(t, c.Listened(t.Context(), time.Now()))
	if heard := first.copyOf(&first.heard); !slices.Contains(heard, "RDY") {
		t.Errorf("heard %q", heard)
	}
}
