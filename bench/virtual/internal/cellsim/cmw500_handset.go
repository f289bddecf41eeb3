package cellsim

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/bench/virtual/internal/scpisim"
)

// cmwBearers is what the CMW500 knows of dedicated bearers, beyond what the radio does.
type cmwBearers struct {
	profile  string // for the next CONNect
	ports    []radio.Filter
	selected string // for the next DISConnect
	profiles map[int]string

	passing   string // the state shown for a moment after an action
	passingAt time.Time
}

func (s *cmw500) defaultBearer() string {
	return fmt.Sprintf("%d (%s)", radio.DefaultBearer, strings.Trim(s.values["apn"], `"`))
}

func (s *cmw500) dedicatedBearer(b radio.Bearer) string {
	return fmt.Sprintf("%d (->%d, %s)", b.ID, radio.DefaultBearer, s.profiles[b.ID])
}

// catalogue gives items in quotes, or NAV for none.
func catalogue(items ...string) string {
	if len(items) == 0 {
		return "NAV"
	}
	for i, item := range items {
		items[i] = scpisim.Quote(item)
	}
	return strings.Join(items, ",")
}

func (s *cmw500) registerHandset() {
	s.Query("FETCh:"+sign+"PSWitched:STATe", func(*scpisim.Call) string {
		switch ue := s.air.State(); {
		case !s.on:
			return "OFF"
		case !ue.Attached:
			return "ON"
		case time.Since(s.passingAt) < cmwSettling:
			return s.passing
		case len(ue.Bearers) > 0:
			return "CEST"
		}
		return "ATT"
	})
	s.Query("SENSe:"+sign+"RRCState", func(*scpisim.Call) string {
		if s.air.State().Connected {
			return "CONN"
		}
		return "IDLE"
	})
	ifAttached := func(pattern string, item func() (string, bool)) {
		s.Query(pattern, func(*scpisim.Call) string {
			if text, ok := item(); ok && s.air.State().Attached {
				return catalogue(text)
			}
			return catalogue()
		})
	}
	const info = "SENSe:" + sign + "UESinfo:"
	ue := s.o.UEAddress
	ifAttached(info+"IMSI", func() (string, bool) { return imsi, true })
	ifAttached(info+"UEADdress:IPV4", func() (string, bool) { return ue.String(), ue.Is4() && s.values["ip"] != "IPV6" })
	ifAttached(info+"UEADdress:IPV6", func() (string, bool) { return ue.String(), ue.Is6() && s.values["ip"] != "IPV4" })
	ifAttached("CATalog:"+sign+"CONNection:DEFBearer", func() (string, bool) { return s.defaultBearer(), true })
	s.Query("CATalog:"+sign+"CONNection:DEDBearer", func(*scpisim.Call) string {
		var items []string
		for _, b := range s.air.State().Bearers {
			items = append(items, s.dedicatedBearer(b))
		}
		return catalogue(items...)
	})
	s.Query(info+"UEADdress:DEDBearer", func(*scpisim.Call) string {
		var items []string
		for _, b := range s.air.State().Bearers {
			for _, f := range b.Filters {
				items = append(items, fmt.Sprintf("%s,%d,%d", scpisim.Quote(s.dedicatedBearer(b)), f.Low, f.High))
			}
		}
		if items == nil {
			return catalogue()
		}
		return strings.Join(items, ",")
	})

	s.Set("PREPare:"+sign+"CONNection:DEDBearer", 4, func(c *scpisim.Call) {
		linked, profile := c.Text(0), c.Choice(1, "VOICe", "VIDeo", "DRAM", "DRUM")
		low, high := c.Int(2, 1, 65535), c.Int(3, 1, 65535)
		c.Require(s.air.State().Attached && linked == s.defaultBearer(), scpisim.ErrIllegalValue)
		c.Require(low <= high, scpisim.ErrConflict)
		s.profile = map[string]string{"VOIC": "Voice", "VID": "Video", "DRAM": "Data AM", "DRUM": "Data UM"}[profile]
		s.ports = []radio.Filter{{Remote: true, Low: low, High: high}}
	})
	s.Set(conf+"CONNection:DEDBearer", 1, func(c *scpisim.Call) {
		c.Require(s.findBearer(c.Text(0)) != 0, scpisim.ErrIllegalValue)
		s.selected = c.Text(0)
	})
	s.Set("CALL:"+sign+"PSWitched:ACTion", 1, s.act)
}

func (s *cmw500) findBearer(text string) (id int) {
	bearers := s.air.State().Bearers
	if i := slices.IndexFunc(bearers, func(b radio.Bearer) bool { return s.dedicatedBearer(b) == text }); i >= 0 {
		return bearers[i].ID
	}
	return 0
}

func (s *cmw500) act(c *scpisim.Call) {
	action, ue := c.Choice(0, "CONNect", "DISConnect", "DETach"), s.air.State()
	c.Require(ue.Attached, scpisim.ErrConflict)
	switch action {
	case "CONN":
		id, ok := s.air.AddBearer(radio.Bearer{Filters: s.ports})
		c.Require(ok, scpisim.ErrExecution)
		if s.profiles == nil {
			s.profiles = map[int]string{}
		}
		if s.profiles[id] = s.profile; s.profile == "" {
			s.profiles[id] = "Default"
		}
	case "DISC":
		if len(ue.Bearers) == 0 {
			return
		}
		id := s.findBearer(s.selected)
		if id == 0 {
			id = ue.Bearers[0].ID
		}
		s.air.Page()
		s.air.RemoveBearer(id)
	default:
		s.air.Detach()
		return
	}
	s.passing, s.passingAt = action, time.Now()
}
