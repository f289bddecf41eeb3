package cellsim

import (
	"net"
	"strconv"
	"strings"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/bench/virtual/internal/scpisim"
	"mcxbench/cell"
	"mcxbench/instruments/scpi"
)

// uxmProfile is the [cell.scpi] section of configs/uxm.toml, to which a test holds it.
func uxmProfile() cell.SCPISettings {
	p := cell.DefaultSettings().SCPI
	p.Cells = []string{"CELL1"}
	p.Power = scpi.Script{"BSE:CONFig:LTE:{cell}:DL:POWer:EPRE {power_dbm}", "BSE:CONFig:LTE:APPLY"}
	p.On = scpi.Script{"BSE:CONFig:LTE:{cell}:ACTive:STATe 1", "*OPC?"}
	p.Off = scpi.Script{"BSE:CONFig:LTE:{cell}:ACTive:STATe 0", "*OPC?"}
	p.State, p.Connected, p.Idle = "BSE:STATus:LTE:{cell}?", "CONN", "IDLE"
	p.ReleaseRRC = scpi.Script{"BSE:FUNCtion:LTE:{cell}:RELease:SEND"}
	p.Page = scpi.Script{"BSE:FUNCtion:LTE:{cell}:PAGing:PAGE"}
	p.FirstBearerID = 10
	p.AddBearer = scpi.Script{"BSE:FUNCtion:LTE:{cell}:NAS:EBID{bearer}:DEDicated:CREate"}
	return p
}

// uxm is one LTE cell of a Keysight UXM. It knows only the commands that are
// confirmed, so PLMN, TAC and keys are those of a set-up that the lab has loaded.
type uxm struct {
	*scpisim.Instrument
	air *radio.Radio

	on             bool
	level, applied float64
}

func startUXM(l net.Listener, air *radio.Radio, o Options) *uxm {
	s := &uxm{air: air}
	s.Instrument = scpisim.New(scpisim.Options{Identity: "Keysight Technologies,E7515,simulated,1.0", NoError: `+0,"No error"`, Reset: s.reset})
	air.SetKeys(keysOf(o.USIM))
	s.reset()
	s.Set("SYSTem:PRESet:FULL", 0, func(*scpisim.Call) { s.reset() })

	const config = "BSE:CONFig:LTE:CELL1:"
	offOnly := func(pattern, initial string, read reader) {
		s.Value(config+pattern, &initial, func(c *scpisim.Call) string {
			c.Require(!s.on, scpisim.ErrConflict)
			return read(c)
		})
	}
	offOnly("BAND", "1", integer(1, 256))
	offOnly("DL:CHANnel", "300", integer(0, 262143))
	offOnly("DUPLEX:MODe", "FDD", oneOf("FDD", "TDD"))
	offOnly("DL:BW", "BW10", func(c *scpisim.Call) string {
		c.Require(strings.HasPrefix(strings.ToUpper(c.Raw(0)), "BW"), scpisim.ErrIllegalValue)
		return c.Raw(0)
	})
	s.Value("BSE:CONFig:LTE:SECurity:AUTHenticate:KEY", new("KEYS"), oneOf("TEST3GPP", "KEYSight"))
	s.Set(config+"DL:POWer:EPRE", 1, func(c *scpisim.Call) { s.level = c.Float(0, -200, 10) })
	s.Query(config+"DL:POWer:EPRE", func(*scpisim.Call) string { return strconv.FormatFloat(s.level, 'f', -1, 64) })
	s.Set("BSE:CONFig:LTE:APPLY", 0, func(*scpisim.Call) { s.applied = s.level; s.apply() })
	s.Set(config+"ACTive[:STATe]", 1, func(c *scpisim.Call) { s.on = c.Bool(0); s.apply() })
	s.Query(config+"ACTive[:STATe]", func(*scpisim.Call) string { return scpisim.Bit(s.on) })
	s.Query("BSE:STATus:LTE:CELL1", func(*scpisim.Call) string {
		switch ue := air.State(); {
		case ue.Connected:
			return "CONN"
		case ue.Attached:
			return "IDLE"
		}
		return onOff(s.on)
	})

	const function = "BSE:FUNCtion:LTE:CELL1:"
	s.Set(function+"RELease:SEND", 0, func(c *scpisim.Call) {
		c.Require(air.State().Connected, scpisim.ErrConflict)
		air.Release()
	})
	s.Set(function+"PAGing:PAGE", 0, func(c *scpisim.Call) { c.Require(air.Page(), scpisim.ErrConflict) })
	s.Set(function+"NAS:EBID#:DEDicated:CREate", 0, func(c *scpisim.Call) {
		c.Require(radio.DefaultBearer <= c.Suffix(0) && c.Suffix(0) <= 15, scpisim.ErrSuffix)
		_, ok := air.AddBearer(radio.Bearer{ID: c.Suffix(0)})
		c.Require(ok, scpisim.ErrConflict)
	})
	s.Serve(l)
	return s
}

func (s *uxm) Close() error {
	err := s.Instrument.Close()
	s.Do(s.reset)
	return err
}

func (s *uxm) reset() {
	s.on, s.level, s.applied = false, -85, -85
	s.apply()
}

func (s *uxm) apply() {
	if s.on {
		s.air.Transmit(radio.Cell{Number: 1, MCC: "001", MNC: "01", TAC: 1, ECI: 0x101, LevelDBm: s.applied})
	} else {
		s.air.Silence(1)
	}
}
