package cell

import (
	"regexp"
	"slices"
	"strings"

	"mcxbench/instruments/scpi"
)

// SCPISettings is the bench file's [cell.scpi] section: the commands of an
// instrument for which there is no driver. Power, On and Off are needed. For
// any other operation that is left out, the result lists a deviation.
type SCPISettings struct {
	Terminator scpi.Terminator `toml:"terminator"`
	// ErrorQuery is as in [scpi.Options].
	ErrorQuery string `toml:"error_query"`
	// Cells holds the instrument's names for cells 1, 2 and 4, for {cell}.
	Cells    []string `toml:"cells"`
	Identity string   `toml:"identity"`

	// A cell is started by Off, Configure, USIM, PCSCF, Power and On, in that order.
	Configure scpi.Script `toml:"configure"`
	USIM      scpi.Script `toml:"usim"`
	PCSCF     scpi.Script `toml:"pcscf"`
	Power     scpi.Script `toml:"power"`
	On        scpi.Script `toml:"on"`
	Off       scpi.Script `toml:"off"`
	// IsOn is a query with a boolean reply.
	IsOn string `toml:"is_on"`

	// State is a query, and Connected and Idle are regular expressions for its reply. Any other reply means detached.
	State     string `toml:"state"`
	Connected string `toml:"connected"`
	Idle      string `toml:"idle"`

	ReleaseRRC scpi.Script `toml:"release_rrc"`
	Page       scpi.Script `toml:"page"`
	// FirstBearerID is the lowest value that {bearer} takes.
	FirstBearerID int         `toml:"first_bearer_id"`
	AddBearer     scpi.Script `toml:"add_bearer"`
	ReleaseBearer scpi.Script `toml:"release_bearer"`
	// UEAddress is a query whose reply lists IP addresses.
	UEAddress string      `toml:"ue_address"`
	StartMBMS scpi.Script `toml:"start_mbms"`
	StopMBMS  scpi.Script `toml:"stop_mbms"`
}

// The range of a dedicated bearer's identity; 5 goes to the default bearer (TS 24.007 11.2.3.1.5).
const (
	firstBearerID = 6
	lastBearerID  = 15
)

func (s Settings) validateSCPI(p *problems) {
	c := s.SCPI
	cellList(p, "scpi.cells", c.Cells)
	within(p, "scpi.first_bearer_id", c.FirstBearerID, firstBearerID, lastBearerID)
	for _, op := range []struct {
		key    string
		script scpi.Script
		names  string
		needed bool
	}{
		{"configure", c.Configure, "cell mcc mnc mnc_digits tac eci eci_hex eci_binary pci band dl_earfcn bandwidth_mhz duplex apn ip_version", false},
		{"usim", c.USIM, "cell k opc milenage", false},
		{"pcscf", c.PCSCF, "cell pcscf", false},
		{"power", c.Power, "cell power_dbm", true},
		{"on", c.On, "cell", true},
		{"off", c.Off, "cell", true},
		{"release_rrc", c.ReleaseRRC, "cell", false},
		{"page", c.Page, "cell", false},
		{"add_bearer", c.AddBearer, "cell bearer qci port_low port_high", false},
		{"release_bearer", c.ReleaseBearer, "cell bearer", false},
		{"start_mbms", c.StartMBMS, "cell service", len(c.StopMBMS) > 0},
		{"stop_mbms", c.StopMBMS, "cell service", len(c.StartMBMS) > 0},
	} {
		if op.needed && len(op.script) == 0 {
			p.add("scpi."+op.key, "has no commands: the scpi driver needs them")
		}
		p.script("scpi."+op.key, op.script, strings.Fields(op.names)...)
		if len(c.Cells) > 1 && len(op.script) > 0 && slices.Contains([]string{"power", "on", "off"}, op.key) && !op.script.Uses("cell") {
			p.add("scpi."+op.key, "has no {cell}, so it cannot tell the %d cells apart", len(c.Cells))
		}
	}
	if len(c.Power) > 0 && !c.Power.Uses("power_dbm") {
		p.add("scpi.power", "has no {power_dbm}, so max_power_dbm would not hold")
	}
	for _, unset := range []struct {
		key string
		is  bool
	}{{"band", s.Band == 0}, {"bandwidth_mhz", s.BandwidthMHz == 0}, {"duplex", s.Duplex == ""}, {"apn", s.APN == ""}, {"dl_earfcn", s.DLEARFCN == 0}} {
		if unset.is && c.Configure.Uses(unset.key) {
			p.add(unset.key, "is not set, but scpi.configure uses {%s}", unset.key)
		}
	}
	if c.Identity == "" {
		p.add("scpi.identity", `is empty, want a query such as "*IDN?"`)
	}
	for _, q := range [][2]string{{"identity", c.Identity}, {"is_on", c.IsOn}, {"state", c.State}, {"ue_address", c.UEAddress}} {
		if strings.Contains(q[1], "=>") {
			p.add("scpi."+q[0], "is a single query and takes no =>")
		} else if q[1] != "" {
			p.script("scpi."+q[0], scpi.Script{q[1]}, "cell")
		}
	}
	for _, r := range [][2]string{{"connected", c.Connected}, {"idle", c.Idle}} {
		if _, err := wholeReply(r[1]); err != nil {
			p.add("scpi."+r[0], "%v", err)
		} else if c.State != "" && r[1] == "" {
			p.add("scpi."+r[0], "is empty, want the reply to scpi.state that means %s", r[0])
		}
	}
}

func wholeReply(pattern string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(pattern); err != nil {
		return nil, err
	}
	return regexp.Compile(`(?i)^(?:` + pattern + `)$`)
}
