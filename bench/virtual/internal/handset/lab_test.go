package handset

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/button"
	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/instruments/network"
	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/provision"
)

var (
	store = keystore.New()
	ids   = mcx.Identities{Password: `p"a\ss`}.WithDefaults()
	cell1 = radio.Cell{Number: 1, MCC: "001", MNC: "01", TAC: 1, ECI: 0x100, LevelDBm: -85}
	// The area reaches from 44 m to 155 m north of where the handset starts.
	area = []document.Area{{Polygon: []body.Point{
		{Latitude: 35.0004, Longitude: 138.999}, {Latitude: 35.0004, Longitude: 139.001},
		{Latitude: 35.0014, Longitude: 139.001}, {Latitude: 35.0014, Longitude: 138.999},
	}}}
)

// lab is a handset with a scripted network around it, which notes in one line each thing that it sees.
type lab struct {
	t       *testing.T
	config  Config
	network network.Network // the scripted side's
	options provision.Options
	docs    document.Set
	// inNetwork runs f in the scripted side's network stack.
	inNetwork func(f func())

	core     *core
	handset  *Handset
	terminal net.Conn
	results  chan string

	mu    sync.Mutex
	lines []string
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newLab returns a lab whose cell and sky are on. prepare may change it before it starts.
func newLab(t *testing.T, prepare func(*lab)) *lab {
	l := &lab{t: t, network: memnet.New(), results: make(chan string, 16), inNetwork: func(f func()) { f() }}
	usim := aka.DefaultSettings()
	usim.Algorithm, usim.K = aka.XOR, aka.NewKey([16]byte{1, 2, 3})
	l.config = Config{
		USIM: usim, PCSCF: netip.MustParseAddrPort("127.0.0.1:5060"), Address: netip.MustParseAddr("127.0.0.2"),
		Network: l.network, Radio: radio.New(), Sky: sky.New(), Button: button.New(),
		Log: func(line string) { l.note("log %s", line) },
	}
	l.options.Settings = provision.DefaultSettings()
	l.options.Settings.TokenAlgorithm = keystore.ES256
	prepare(l)

	endpoints := provision.Endpoints{Address: l.config.PCSCF.Addr(), HTTPSPort: 443, ProxyPort: 8443}
	l.config.Kit = must(provision.NewKit(store, ids, endpoints, l.options))
	l.docs = document.Defaults(ids, l.options.DocumentOptions(endpoints))
	alias, group := &l.docs.UserProfile.Aliases[0], &l.docs.UserProfile.Groups[0]
	alias.Activate.Enter, alias.Deactivate.Exit = area, area
	group.Deaffiliate = []document.Rule{{Location: document.Criteria{Enter: area}}}
	group.Affiliate = []document.Rule{{Location: document.Criteria{Exit: area}}}
	startWeb(l, endpoints)
	l.core = startCore(l)

	l.config.Radio.Transmit(cell1)
	l.move(0, 0)
	l.handset = must(New(l.config))
	terminal, modem := net.Pipe()
	l.terminal = terminal
	var tasks sync.WaitGroup
	tasks.Go(func() { l.check(l.handset.ServeAT(modem)) })
	tasks.Go(l.readTerminal)
	t.Cleanup(func() {
		l.check(l.handset.Close())
		tasks.Wait()
	})
	l.at("ATE0+CMEE=1")
	return l
}

func (l *lab) check(err error) {
	if err != nil {
		l.t.Error(err)
	}
}

func (l *lab) note(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines, strings.NewReplacer("sip:", "", "@mcx.example", "").Replace(fmt.Sprintf(format, args...)))
}

// take returns the lines noted since it was last called.
func (l *lab) take() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	lines := l.lines
	l.lines = nil
	return lines
}

// after lets fake time pass, and returns what was noted.
func (l *lab) after(d time.Duration) []string {
	time.Sleep(d)
	synctest.Wait()
	return l.take()
}

func (l *lab) readTerminal() {
	var info string
	for s := bufio.NewScanner(l.terminal); s.Scan(); {
		switch line := s.Text(); {
		case strings.HasPrefix(line, `^MMI: "affiliated"`), strings.HasPrefix(line, `^MMI: "aliases"`): // Each status NOTIFY brings one.
		case strings.HasPrefix(line, "^MMI: "):
			l.note("shown %s", line[6:])
		case line == "OK" || strings.Contains(line, "ERROR"):
			l.results <- info + line
			info = ""
		case line != "" && !strings.HasPrefix(line, "AT"):
			info += line + " "
		}
	}
}

// ask sends an AT command and returns the whole answer.
func (l *lab) ask(command string) string {
	must(io.WriteString(l.terminal, command+"\r"))
	return <-l.results
}

func (l *lab) at(command string) {
	l.t.Helper()
	if got := l.ask(command); got != "OK" {
		l.t.Fatalf("%s: got %s", command, got)
	}
}

func (l *lab) signIn() {
	l.at("AT+CFUN=1")
	l.at(`AT^MMI="sign-in","user-a","p\22a\5Css"`)
}

func (l *lab) call() { l.at(`AT^MMI="start-group-call","` + ids.GroupA + `"`) }

// move takes 10 s between two places, given in thousandths of a degree north of the start.
func (l *lab) move(from, to float64) {
	start := time.Now()
	l.config.Sky.Transmit(sky.Transmission{Where: func(at time.Time) sky.Point {
		return sky.Point{Latitude: 35 + (from+(to-from)*min(at.Sub(start).Seconds()/10, 1))/1000, Longitude: 139}
	}})
}
