package gnsssim

import (
	"fmt"
	"net"
	"time"

	"mcxbench/bench/virtual/internal/scpisim"
	"mcxbench/bench/virtual/internal/sky"
)

const (
	// gsgScenario is the one scenario on the simulated instrument.
	gsgScenario = "mcxbench.scen"
	gsgLoading  = 20 * time.Millisecond
	gpsLead     = 18 * time.Second
)

// gsg is a Safran GSG-6.
type gsg struct {
	*scpisim.Instrument
	sky *sky.Sky

	loaded   bool
	asked    string    // the state that CONTrol last asked for
	ready    time.Time // when loading ends
	position sky.Point
	start    time.Time // in GPS time
	power    float64

	closed  bool
	loading *time.Timer
}

func startGSG(l net.Listener, air *sky.Sky, bare bool) *gsg {
	g := &gsg{sky: air, asked: "STOP", power: -160}
	g.Instrument = scpisim.New(scpisim.Options{
		Identity: "SPECTRACOM,GSG-6,simulated,mcxbench",
		Reset: func() {
			g.asked = "STOP"
			g.transmit()
		},
	})
	g.Set("SOURce:SCENario:LOAD", 1, func(c *scpisim.Call) {
		c.Require(c.Raw(0) == gsgScenario, scpisim.ErrFileNotFound)
		c.Require(g.asked == "STOP", scpisim.ErrConflict)
		g.loaded, g.position, g.start = true, sky.Point{Latitude: 60, Longitude: 18}, time.Date(2015, 11, 4, 19, 30, 0, 0, time.UTC)
	})
	g.Set("SOURce:POWer", 1, func(c *scpisim.Call) {
		g.power = c.Float(0, -160, -65)
		g.transmit()
	})
	g.Query("SOURce:POWer", func(*scpisim.Call) string { return fmt.Sprint(g.power) })
	g.Set("SOURce:SCENario:DATEtime", 1, func(c *scpisim.Call) {
		start, err := time.Parse("01-02-2006 15:04", c.Raw(0))
		c.Require(err == nil, scpisim.ErrIllegalValue)
		c.Require(g.loaded && g.asked == "STOP", scpisim.ErrConflict)
		g.start = start
	})
	g.Set("SOURce:SCENario:POSition", 4, func(c *scpisim.Call) {
		c.Choice(0, "IMMediate")
		p := sky.Point{Latitude: c.Float(1, -90, 90), Longitude: c.Float(2, -360, 360), Height: c.Float(3, -1000, 2e7)}
		state := g.state()
		c.Require(g.loaded && state != "ARMING" && state != "ARMED", scpisim.ErrConflict)
		c.Require(state == "STOP" || !bare, scpisim.Error{Code: -241, Text: "Hardware missing"})
		if state != "HOLD" {
			g.position = p
			g.transmit()
		}
	})
	g.Set("SOURce:SCENario:CONTrol", 1, g.control)
	g.Query("SOURce:SCENario:CONTrol", func(*scpisim.Call) string { return g.state() })
	g.Serve(l)
	return g
}

func (g *gsg) control(c *scpisim.Call) {
	word, state := c.Choice(0, "START", "STOP", "HOLD", "ARM"), g.state()
	c.Require(g.loaded || word == "STOP", scpisim.ErrConflict)
	c.Require(word != "HOLD" || state == "START" || state == "HOLD", scpisim.ErrConflict)
	c.Require(word != "ARM" || state == "STOP", scpisim.ErrConflict)
	switch {
	case state == "STOP" && word != "STOP":
		g.ready = time.Now().Add(gsgLoading)
		g.stopLoading()
		g.loading = time.AfterFunc(gsgLoading, func() { g.Do(g.transmit) })
	case state == "ARMED":
		g.ready = time.Now()
	}
	g.asked = word
	g.transmit()
}

func (g *gsg) state() string {
	switch {
	case g.asked != "STOP" && time.Now().Before(g.ready):
		return "ARMING"
	case g.asked == "ARM":
		return "ARMED"
	}
	return g.asked
}

func (g *gsg) transmit() {
	if state := g.state(); g.closed || state != "START" && state != "HOLD" || !receivable(g.power) {
		g.sky.Off()
		return
	}
	g.sky.Transmit(sky.Transmission{Where: sky.Still(g.position), Time: g.start.Add(time.Since(g.ready) - gpsLead)})
}

func (g *gsg) stopLoading() {
	if g.loading != nil {
		g.loading.Stop()
	}
}

func (g *gsg) Close() error {
	err := g.Instrument.Close()
	g.Do(func() {
		g.closed = true
		g.stopLoading()
	})
	return err
}
