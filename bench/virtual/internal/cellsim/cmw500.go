package cellsim

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/bench/virtual/internal/scpisim"
)

// cmwSettling is how long the cell is pending and a bearer is being set up:
// enough that a client must poll, and too little to slow a case.
const cmwSettling = 10 * time.Millisecond

const (
	sign = "LTE:SIGNaling1:"
	conf = "CONFigure:" + sign
)

// cmw500 is the LTE signalling application of an R&S CMW500 with a data application unit.
type cmw500 struct {
	*scpisim.Instrument
	air *radio.Radio
	o   Options

	values   map[string]string // by the names given to value
	defaults map[string]string
	keys     radio.Keys
	on       bool
	settling *time.Timer // not nil while the cell is pending
	cmwBearers
}

func startCMW500(l net.Listener, air *radio.Radio, o Options) *cmw500 {
	s := &cmw500{air: air, o: o, values: map[string]string{}, defaults: map[string]string{}}
	s.Instrument = scpisim.New(scpisim.Options{Identity: "Rohde&Schwarz,CMW,simulated,3.7.110", Reset: s.reset})
	for _, header := range []string{"SYSTem:RESet:ALL", "SYSTem:PRESet:ALL"} {
		s.Set(header, 0, func(*scpisim.Call) { s.reset() })
	}
	s.value("display", "SYSTem:DISPlay:UPDate", "OFF", live, boolean)
	s.registerCell()
	s.registerCarrier()
	s.registerSecurity()
	s.registerDAU()
	s.registerConnection()
	s.registerHandset()
	s.reset()
	if keys := keysOf(o.USIM); keys != nil {
		s.keys = *keys
		s.values["milenage"] = onOff(keys.Milenage)
	}
	s.Serve(l)
	return s
}

func (s *cmw500) Close() error {
	err := s.Instrument.Close()
	s.Do(s.reset)
	return err
}

func (s *cmw500) reset() {
	s.switchCell(false, 0)
	s.cmwBearers = cmwBearers{}
	for name, v := range s.defaults {
		s.values[name] = v
	}
	s.keys = radio.Keys{}
	for i := range s.keys.K {
		s.keys.K[i] = byte(i)
	}
}

// Whether a setting may change while the cell is on.
const (
	live    = true
	offOnly = false
)

type reader = func(*scpisim.Call) string

// value registers a setting of one argument and its query.
func (s *cmw500) value(name, pattern, initial string, mayBeOn bool, read reader) {
	s.defaults[name] = initial
	s.Query(pattern, func(*scpisim.Call) string { return s.values[name] })
	s.Set(pattern, 1, func(c *scpisim.Call) {
		v := read(c)
		c.Require(mayBeOn || s.off(), scpisim.ErrConflict)
		s.values[name] = v
		s.apply()
	})
}

func (s *cmw500) number(name string) float64 {
	v, _ := strconv.ParseFloat(s.values[name], 64)
	return v
}

func (s *cmw500) off() bool { return !s.on && s.settling == nil }

func onOff(on bool) string {
	if on {
		return "ON"
	}
	return "OFF"
}

func boolean(c *scpisim.Call) string { return onOff(c.Bool(0)) }

func integer(low, high int) reader {
	return func(c *scpisim.Call) string { return strconv.Itoa(c.Int(0, low, high)) }
}

// scientific gives the instrument's form of a real number, such as -8.500000E+001.
func scientific(low, high float64) reader {
	return func(c *scpisim.Call) string {
		text := fmt.Sprintf("%E", c.Float(0, low, high))
		return text[:len(text)-2] + "0" + text[len(text)-2:]
	}
}

func oneOf(choices ...string) reader {
	return func(c *scpisim.Call) string { return c.Choice(0, choices...) }
}

func address(is6 bool) reader {
	return func(c *scpisim.Call) string {
		a, err := netip.ParseAddr(c.Text(0))
		c.Require(err == nil && a.Is6() == is6, scpisim.ErrIllegalValue)
		return scpisim.Quote(a.String())
	}
}

func (s *cmw500) registerCell() {
	const state = "SOURce:" + sign + "CELL:STATe"
	s.Set(state, 1, func(c *scpisim.Call) { s.switchCell(c.Bool(0), cmwSettling) })
	s.Set("SYSTem:SIGNaling:ALL:OFF", 0, func(*scpisim.Call) { s.switchCell(false, cmwSettling) })
	s.Query(state, func(*scpisim.Call) string {
		if s.settling != nil {
			return "PEND"
		}
		return onOff(s.on)
	})
	s.Query(state+":ALL", func(*scpisim.Call) string {
		if s.settling != nil {
			return onOff(s.on) + ",PEND"
		}
		return onOff(s.on) + ",ADJ"
	})

	s.value("mcc", conf+"CELL:MCC", "1", offOnly, integer(0, 999))
	s.value("digits", conf+"CELL:MNC:DIGits", "TWO", offOnly, oneOf("TWO", "THRee"))
	s.value("mnc", conf+"CELL:MNC", "1", offOnly, func(c *scpisim.Call) string {
		if s.values["digits"] == "TWO" {
			return integer(0, 99)(c)
		}
		return integer(0, 999)(c)
	})
	s.value("tac", conf+"CELL:TAC", "1", offOnly, integer(0, 65535))
	s.value("pci", conf+"CELL[:PCC]:PCID", "0", offOnly, integer(0, 503))
	s.value("eci", conf+"CELL[:PCC]:CID:EUTRan", "#B100000000", offOnly, func(c *scpisim.Call) string {
		eci := binary.BigEndian.Uint32(c.Bytes(0, 4))
		c.Require(eci < 1<<28, scpisim.ErrRange)
		return fmt.Sprintf("#B%b", eci)
	})
}

// switchCell changes the state at once, and the signal after settling.
func (s *cmw500) switchCell(on bool, settling time.Duration) {
	if settling > 0 && on == s.on {
		return
	}
	if s.on = on; s.settling != nil {
		s.settling.Stop()
	}
	if s.settling = nil; settling == 0 {
		s.apply()
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(settling, func() {
		s.Do(func() {
			if s.settling == timer {
				s.settling = nil
				s.apply()
			}
		})
	})
	s.settling = timer
}

// apply puts the settings on the air.
func (s *cmw500) apply() {
	if s.settling != nil {
		return
	} else if !s.on {
		s.air.Silence(1)
		return
	}
	keys := s.keys
	if keys.Milenage = s.values["milenage"] == "ON"; s.values["authenticate"] == "ON" {
		s.air.SetKeys(&keys)
	} else {
		s.air.SetKeys(nil)
	}
	s.air.CarryData(s.values["type"] == "DAPP" && s.values["dau"] == "ON")
	if s.values["keep"] == "ON" {
		s.air.SetInactivity(0)
	} else {
		s.air.SetInactivity(time.Duration(s.number("timer")) * time.Second)
	}
	eci, _ := strconv.ParseUint(s.values["eci"][len("#B"):], 2, 28)
	digits := 2
	if s.values["digits"] != "TWO" {
		digits = 3
	}
	// The instrument raises its output by the loss that it is told of. The simulated cable has none.
	s.air.Transmit(radio.Cell{
		Number: 1, MCC: fmt.Sprintf("%03.0f", s.number("mcc")), MNC: fmt.Sprintf("%0*.0f", digits, s.number("mnc")),
		TAC: uint16(s.number("tac")), ECI: uint32(eci), LevelDBm: s.number("level") + s.number("output loss"),
	})
}

// downlinkChannels are the EARFCNs of some bands (TS 36.101 table 5.7.3-1).
var downlinkChannels = map[string][2]int{
	"OB1": {0, 599}, "OB3": {1200, 1949}, "OB7": {2750, 3449}, "OB14": {5280, 5379}, "OB28": {9210, 9659}, "OB38": {37750, 38249},
}

func (s *cmw500) registerCarrier() {
	const route = "ROUTe:" + sign + "SCENario:SCELl:FLEXible"
	s.defaults["route"] = "SUW1,RF1C,RX1,RF1C,TX1"
	s.Query(route, func(*scpisim.Call) string { return s.values["route"] })
	s.Set(route, 5, func(c *scpisim.Call) {
		path := []string{
			c.Choice(0, "SUW1", "SUW2"), c.Choice(1, "RF1C", "RF2C", "RF3C", "RF4C"), c.Choice(2, "RX1", "RX2"),
			c.Choice(3, "RF1C", "RF1O", "RF2C", "RF3C", "RF3O", "RF4C"), c.Choice(4, "TX1", "TX2"),
		}
		c.Require(s.off(), scpisim.ErrConflict)
		s.values["route"] = strings.Join(path, ",")
	})
	s.value("duplex", conf+"[PCC:]DMODe", "FDD", offOnly, oneOf("FDD", "TDD"))
	s.value("band", conf+"[PCC:]BAND", "OB1", live, func(c *scpisim.Call) string {
		digits, ok := strings.CutPrefix(strings.ToUpper(c.Raw(0)), "OB")
		band, err := strconv.Atoi(digits)
		c.Require(ok && err == nil && 1 <= band && band <= 71, scpisim.ErrIllegalValue)
		c.Require((33 <= band && band <= 54) == (s.values["duplex"] == "TDD"), scpisim.ErrConflict)
		return "OB" + digits
	})
	s.value("channel", conf+"RFSettings[:PCC]:CHANnel:DL", "300", live, func(c *scpisim.Call) string {
		if limits, ok := downlinkChannels[s.values["band"]]; ok {
			return integer(limits[0], limits[1])(c)
		}
		return integer(0, 262143)(c)
	})
	s.value("bandwidth", conf+"CELL:BANDwidth[:PCC]:DL", "B100", live, oneOf("B014", "B030", "B050", "B100", "B150", "B200"))
	s.value("level", conf+"DL[:PCC]:RSEPre:LEVel", "-8.500000E+001", live, scientific(-160, -15))
	s.value("input loss", conf+"RFSettings[:PCC]:EATTenuation:INPut", "0", live, scientific(-50, 90))
	s.value("output loss", conf+"RFSettings[:PCC]:EATTenuation:OUTPut1", "0", live, scientific(-50, 90))
}

func (s *cmw500) registerSecurity() {
	const security = conf + "CELL:SECurity:"
	s.value("authenticate", security+"AUTHenticat", "ON", offOnly, boolean)
	s.value("nas", security+"NAS", "ON", offOnly, boolean)
	s.value("as", security+"AS", "ON", offOnly, boolean)
	s.value("milenage", security+"MILenage", "OFF", offOnly, boolean)
	s.value("integrity", security+"IALGorithm", "S3G", offOnly, oneOf("NULL", "S3G"))
	for header, key := range map[string]*[16]byte{"SKEY": &s.keys.K, "OPC": &s.keys.OPc} {
		s.Query(security+header, func(*scpisim.Call) string { return fmt.Sprintf("#H%X", *key) })
		s.Set(security+header, 1, func(c *scpisim.Call) {
			octets := c.Bytes(0, 16)
			c.Require(s.off(), scpisim.ErrConflict)
			copy(key[:], octets)
		})
	}
}

func (s *cmw500) registerDAU() {
	const (
		dau    = "CONFigure:DATA:CONTrol:"
		static = dau + "IPVFour:STATic:"
	)
	s.value("dau", "SOURce:DATA:CONTrol:STATe", "OFF", live, boolean)
	s.value("addressing", dau+"IPVFour:ADDRess:TYPE", "AUT", live, oneOf("AUTomatic", "STATic", "DHCPv4"))
	s.value("dau address", static+"IPADdress", `"0.0.0.0"`, live, address(false))
	s.value("mask", static+"SMASk", `"0.0.0.0"`, live, address(false))
	s.value("gateway", static+"GIP", `"0.0.0.0"`, live, address(false))
	s.defaults["pool"] = ""
	s.Set(static+"ADDResses:ADD", 1, func(c *scpisim.Call) {
		a := address(false)(c)
		c.Require(!strings.Contains(s.values["pool"], a), scpisim.ErrConflict)
		s.values["pool"] += a
	})
	s.Query("SENSe:DATA:CONTrol:IPVFour:CURRent:IPADdress", func(*scpisim.Call) string {
		if s.values["addressing"] == "STAT" {
			return s.values["dau address"]
		}
		return `"192.0.2.201"`
	})
	s.value("ims", dau+"IMS2:SUSage", "INT", live, oneOf("INTernal", "EXTernal"))
	s.value("pcscf4", dau+"IMS2:EXTern:PCSCf:ADDRess:IPVFour", `""`, live, address(false))
	s.value("pcscf6", dau+"IMS2:EXTern:PCSCf:ADDRess:IPVSix", `""`, live, address(true))
}

func (s *cmw500) registerConnection() {
	const connection = conf + "CONNection:"
	withData := func(read reader) reader {
		return func(c *scpisim.Call) string {
			c.Require(s.values["type"] == "DAPP", scpisim.ErrConflict)
			return read(c)
		}
	}
	s.value("type", connection+"CTYPe", "TEST", offOnly, oneOf("TESTmode", "DAPPlication"))
	s.value("apn", connection+"APN", `"cmw500.rohde-schwarz.com"`, offOnly, withData(func(c *scpisim.Call) string { return scpisim.Quote(c.Text(0)) }))
	s.value("ip", connection+"IPVersion", "IPV4", offOnly, withData(oneOf("IPV4", "IPV6", "IPV46")))
	s.value("qci", connection+"QCI", "5", offOnly, withData(integer(5, 9)))
	s.value("keep", connection+"KRRC", "ON", live, boolean)
	s.value("timer", connection+"RITimer", "5", live, integer(1, 255))
}
