package cell

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

// Driver names a kind of emulator.
type Driver string

// The drivers.
const (
	None      Driver = "none"
	CMW500    Driver = "cmw500"
	Amarisoft Driver = "amarisoft"
	SCPI      Driver = "scpi"
)

// Drivers lists every driver.
func Drivers() []Driver { return []Driver{CMW500, Amarisoft, SCPI, None} }

// UnmarshalText takes a driver's name in any letter case.
func (d *Driver) UnmarshalText(text []byte) error { return choose(d, "driver", text, Drivers()...) }

// Duplex is a cell's duplex mode.
type Duplex string

// The duplex modes.
const (
	FDD Duplex = "fdd"
	TDD Duplex = "tdd"
)

// UnmarshalText takes "fdd" or "tdd" in any letter case, or nothing.
func (d *Duplex) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*d = ""
		return nil
	}
	return choose(d, "duplex mode", text, FDD, TDD)
}

func choose[T ~string](into *T, what string, text []byte, choices ...T) error {
	var names []string
	for _, choice := range choices {
		if strings.EqualFold(strings.TrimSpace(string(text)), string(choice)) {
			*into = choice
			return nil
		}
		names = append(names, string(choice))
	}
	return fmt.Errorf("unknown %s %q: choose from %s", what, text, strings.Join(names, ", "))
}

// Settings is the bench file's [cell] section.
type Settings struct {
	Driver  Driver `toml:"driver"`
	Address string `toml:"address"`
	// Timeout is for one command, and SwitchTimeout for a cell to come on or go off.
	Timeout       time.Duration `toml:"timeout"`
	SwitchTimeout time.Duration `toml:"switch_timeout"`
	// PowerDBm is a cell's RS EPRE at the handset. Nothing may ask for more than MaxPowerDBm.
	PowerDBm    float64 `toml:"power_dbm"`
	MaxPowerDBm float64 `toml:"max_power_dbm"`

	// The carrier. A zero value leaves the instrument's own.
	Band         int     `toml:"band"`
	DLEARFCN     int     `toml:"dl_earfcn"`
	BandwidthMHz float64 `toml:"bandwidth_mhz"`
	Duplex       Duplex  `toml:"duplex"`

	// APN names the PDN that carries MCPTT. Empty means the handset's first.
	APN string `toml:"apn" px:"px_MCX_APN"`

	Cell1 CellSettings `toml:"cell1"`
	Cell2 CellSettings `toml:"cell2"`
	Cell4 CellSettings `toml:"cell4"`

	CMW500    CMW500Settings    `toml:"cmw500"`
	Amarisoft AmarisoftSettings `toml:"amarisoft"`
	SCPI      SCPISettings      `toml:"scpi"`
}

// CellSettings is what one cell broadcasts about itself.
type CellSettings struct { //nolint:revive // Settings is the whole section
	PLMN PLMN `toml:"plmn"`
	TAC  int  `toml:"tac"`
	ECI  int  `toml:"eci"`
	PCI  int  `toml:"pci"`
}

// DefaultSettings is a bench with no cell emulator.
func DefaultSettings() Settings {
	plmn1, plmn2 := PLMN{"001", "01"}, PLMN{"001", "02"}
	return Settings{
		Driver: None, Timeout: scpi.DefaultTimeout, SwitchTimeout: 20 * time.Second,
		PowerDBm: -85, MaxPowerDBm: -50,
		Cell1:     CellSettings{PLMN: plmn1, TAC: 1, ECI: 0x101, PCI: 0},
		Cell2:     CellSettings{PLMN: plmn1, TAC: 2, ECI: 0x102, PCI: 2},
		Cell4:     CellSettings{PLMN: plmn2, TAC: 4, ECI: 0x104, PCI: 4},
		CMW500:    CMW500Settings{Instance: 1, BearerProfile: "voice", KeepRRC: true},
		Amarisoft: AmarisoftSettings{CellIDs: []int{1}, MMECode: 1, GBRKbps: 64, InactivityTimer: time.Minute},
		SCPI:      SCPISettings{Terminator: scpi.LF, Cells: []string{"1"}, Identity: "*IDN?", FirstBearerID: 6},
	}
}

func (s Settings) cells() [len(numbers)]CellSettings {
	return [...]CellSettings{s.Cell1, s.Cell2, s.Cell4}
}

// Cell returns cell 1, 2 or 4 as the bench file has it. [Emulator.SwitchOn] refuses any other.
func (s Settings) Cell(number int) Cell {
	i := slices.Index(numbers[:], number)
	if i < 0 {
		return Cell{Number: number}
	}
	c := s.cells()[i]
	return Cell{Number: number, PLMN: c.PLMN, TAC: uint16(c.TAC), ECI: uint32(c.ECI), PCI: c.PCI, PowerDBm: s.PowerDBm}
}

// Capabilities says what the emulator can do, without connecting to it.
func (s Settings) Capabilities() Capabilities {
	switch s.Driver {
	case CMW500:
		return Capabilities{Cells: 1, RRCState: true, RRCRelease: true, Bearers: true}
	case Amarisoft:
		return Capabilities{
			Cells: len(s.Amarisoft.CellIDs), RRCState: true, RRCRelease: true, Paging: true,
			Bearers: true, QCI: true, MBMS: s.Amarisoft.MBMS,
		}
	case SCPI:
		p := s.SCPI
		return Capabilities{
			Cells: len(p.Cells), RRCState: p.State != "", RRCRelease: len(p.ReleaseRRC) > 0, Paging: len(p.Page) > 0,
			Bearers: len(p.AddBearer) > 0, QCI: p.AddBearer.Uses("qci"), MBMS: len(p.StartMBMS) > 0,
		}
	default:
		return Capabilities{}
	}
}

// minPowerDBm is far below what any handset hears.
const minPowerDBm = -200

var apnText = regexp.MustCompile(`^[A-Za-z0-9.-]{0,100}$`)

// Validate lists every mistake in the settings that the chosen driver uses.
func (s Settings) Validate() []instruments.Problem {
	var p problems
	switch s.Driver {
	case None:
		return nil
	case CMW500:
		p.address("address", s.Address, cmwPort)
		s.CMW500.validate(&p)
	case Amarisoft:
		s.validateAmarisoft(&p)
	case SCPI:
		p.address("address", s.Address, 0)
		s.validateSCPI(&p)
	default:
		p.add("driver", "unknown driver %q: choose from cmw500, amarisoft, scpi, none", s.Driver)
	}
	p.positive("timeout", s.Timeout)
	p.positive("switch_timeout", s.SwitchTimeout)
	within(&p, "max_power_dbm", s.MaxPowerDBm, minPowerDBm, 30)
	if err := s.checkPower(s.PowerDBm); err != nil {
		p.add("power_dbm", "%v", err)
	}
	within(&p, "band", s.Band, 0, 256)
	within(&p, "dl_earfcn", s.DLEARFCN, 0, 262143)
	if !slices.Contains([]float64{0, 1.4, 3, 5, 10, 15, 20}, s.BandwidthMHz) {
		p.add("bandwidth_mhz", "is %v, want 1.4, 3, 5, 10, 15 or 20", s.BandwidthMHz)
	}
	if !apnText.MatchString(s.APN) {
		p.add("apn", "is %q, want at most 100 letters, digits, dots and hyphens", s.APN)
	}
	cells := s.cells()
	for i, c := range cells {
		key := fmt.Sprintf("cell%d.", numbers[i])
		if !c.PLMN.valid() {
			p.add(key+"plmn", `is %q, want the form "001/01"`, c.PLMN)
		}
		within(&p, key+"tac", c.TAC, 0, 0xffff)
		within(&p, key+"eci", c.ECI, 0, maxECI)
		within(&p, key+"pci", c.PCI, 0, maxPCI)
		same := slices.IndexFunc(cells[:i], func(o CellSettings) bool { return o.PLMN == c.PLMN && o.ECI == c.ECI })
		if same >= 0 && i < s.Capabilities().Cells {
			p.add(key+"eci", "is the same as cell %d's: a report of the one could not be told from a report of the other", numbers[same])
		}
	}
	return p
}

func (s Settings) checkPower(dbm float64) error {
	switch {
	case dbm > s.MaxPowerDBm:
		return fmt.Errorf("%v dBm is above the ceiling, max_power_dbm = %v", dbm, s.MaxPowerDBm)
	case !(dbm >= minPowerDBm): // NaN too
		return fmt.Errorf("%v dBm is no power level: want %d or more", dbm, minPowerDBm)
	case s.Driver == Amarisoft && dbm > s.fullPower():
		return fmt.Errorf("%v dBm is more than the eNB sends at gain 0, amarisoft.full_power_dbm = %v", dbm, s.fullPower())
	}
	return nil
}

type problems []instruments.Problem

func (p *problems) add(key, format string, args ...any) {
	*p = append(*p, instruments.Problem{Key: key, Text: fmt.Sprintf(format, args...)})
}

func (p *problems) address(key, address string, defaultPort int) {
	if _, err := scpi.ParseAddress(address, defaultPort); err != nil {
		p.add(key, "%v", err)
	}
}

func (p *problems) positive(key string, d time.Duration) {
	if d < time.Millisecond {
		p.add(key, `is %v, want a time with its unit, such as "5s"`, d)
	}
}

func (p *problems) script(key string, s scpi.Script, names ...string) {
	if err := s.Check(names...); err != nil {
		p.add(key, "%v", err)
	}
}

func within[T int | float64](p *problems, key string, v, low, high T) {
	if v < low || v > high || math.IsNaN(float64(v)) {
		p.add(key, "is %v, want %v to %v", v, low, high)
	}
}

// cellList checks the instrument's names for cells 1, 2 and 4.
func cellList[T comparable](p *problems, key string, names []T) {
	if len(names) == 0 || len(names) > len(numbers) {
		p.add(key, "has %d items, want one each for cells 1, 2 and 4, or for the first one or two of them", len(names))
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			p.add(key, "has %v twice", name)
		}
	}
}
