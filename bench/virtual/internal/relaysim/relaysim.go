// Package relaysim is a simulated SCPI switch with four channels, of which the
// first is wired to the handset's PTT button.
package relaysim

import (
	"net"
	"strconv"
	"strings"

	"mcxbench/bench/virtual/internal/button"
	"mcxbench/bench/virtual/internal/scpisim"
	"mcxbench/instruments/ptt"
)

const (
	channels = 4
	wired    = 1
)

// Sim is a running relay. The embedded instrument closes it and makes it misbehave.
type Sim struct {
	*scpisim.Instrument
	address  string
	contacts [channels + 1]*button.Button // by channel number
}

// Start serves the relay on l, which Close closes. Like a real relay, it holds
// its contacts when a client hangs up.
func Start(l net.Listener, b *button.Button) *Sim {
	s := &Sim{address: l.Addr().String()}
	for i := range s.contacts {
		s.contacts[i] = button.New()
	}
	s.contacts[wired] = b
	openAll := func() {
		for _, contact := range s.contacts {
			contact.Set(false)
		}
	}
	s.Instrument = scpisim.New(scpisim.Options{Identity: "mcxbench,Simulated relay,0,1.0", Reset: openAll})
	s.Set("ROUTe:OPEN:ALL", 0, func(*scpisim.Call) { openAll() })
	for header, closed := range map[string]bool{"ROUTe:CLOSe": true, "ROUTe:OPEN": false} {
		s.Set(header, scpisim.AnyArgs, func(c *scpisim.Call) {
			for _, channel := range channelList(c) {
				s.contacts[channel].Set(closed)
			}
		})
		s.Query(header, func(c *scpisim.Call) string {
			var states []string
			for _, channel := range channelList(c) {
				states = append(states, scpisim.Bit(s.contacts[channel].Closed() == closed))
			}
			return strings.Join(states, ",")
		})
	}
	s.Serve(l)
	return s
}

// Settings returns the [ptt] section that reaches the relay.
func (s *Sim) Settings() ptt.Settings {
	settings := ptt.DefaultSettings()
	settings.Driver, settings.Address = ptt.SCPI, s.address
	return settings
}

// channelList reads a list such as (@1,3:4).
func channelList(c *scpisim.Call) []int {
	text := c.Raw(0)
	for i := 1; i < c.Len(); i++ {
		text += "," + c.Raw(i)
	}
	text, opened := strings.CutPrefix(text, "(@")
	text, closed := strings.CutSuffix(text, ")")
	c.Require(opened && closed, scpisim.ErrDataType)
	number := func(field string) int {
		n, err := strconv.Atoi(strings.TrimSpace(field))
		c.Require(err == nil, scpisim.ErrSyntax)
		c.Require(n >= 1 && n <= channels, scpisim.ErrRange)
		return n
	}
	var list []int
	for entry := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(entry, ":")
		if !isRange {
			to = from
		}
		first, last := number(from), number(to)
		c.Require(first <= last, scpisim.ErrRange)
		for n := first; n <= last; n++ {
			list = append(list, n)
		}
	}
	return list
}
