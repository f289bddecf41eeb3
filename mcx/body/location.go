package body

import (
	"strconv"
	"time"

	"mcxbench/mcx/xmltree"
)

// LocationConfig is a location-info body that holds a Configuration (TS 24.379
// F.3): what a client is to report, and when. The zero value asks for nothing.
type LocationConfig struct {
	Update                  bool // ConfigScope is Update, not Full
	NonEmergency, Emergency *LocationContent

	// Each trigger is on when it has a TriggerId.
	AnyCellChange, AnyPLMNChange, Periodic string
	Period                                 time.Duration // of Periodic
}

// LocationContent says what a report is to hold.
type LocationContent struct {
	ServingECGI, NeighbouringECGI, MBMSServiceArea, MBSFNArea, Coordinate bool

	MinimumInterval time.Duration // between reports
}

// Part returns the body. Times are rounded up to whole seconds, and to at least one.
func (c LocationConfig) Part() Part {
	root := xmltree.New(NSLocation, "location-info")
	config := root.Add("Configuration").SetAttr("ConfigScope", "Full")
	if c.Update {
		config.SetAttr("ConfigScope", "Update")
	}
	c.NonEmergency.write(config, "NonEmergencyLocationInformation")
	c.Emergency.write(config, "EmergencyLocationInformation")
	triggers := config.Add("TriggeringCriteria")
	if c.AnyCellChange != "" {
		triggers.Add("CellChange").Add("AnyCellChange").SetAttr("TriggerId", c.AnyCellChange)
	}
	if c.AnyPLMNChange != "" {
		triggers.Add("PlmnChange").Add("AnyPlmnChange").SetAttr("TriggerId", c.AnyPLMNChange)
	}
	if c.Periodic != "" {
		triggers.Add("PeriodicReport").SetAttr("TriggerId", c.Periodic).SetText(seconds(c.Period))
	}
	triggers.Add("GeographicalAreaChange") // mandatory, even when empty
	return Part{Type: TypeLocation, Data: root.Bytes()}
}

func (c *LocationContent) write(config xmltree.Node, name string) {
	if c == nil {
		return
	}
	n := config.Add(name)
	add := func(wanted bool, name string) {
		if wanted {
			n.Add(name)
		}
	}
	add(c.ServingECGI, "ServingEcgi")
	add(c.NeighbouringECGI, "NeighbouringEcgi")
	add(c.MBMSServiceArea, "MbmsSaId")
	add(c.MBSFNArea, "MbsfnArea")
	add(c.Coordinate, "GeographicalCoordinate")
	n.Add("minimumIntervalLength").SetText(seconds(c.MinimumInterval))
}

func seconds(d time.Duration) string {
	return strconv.FormatInt(int64(max((d+time.Second-1)/time.Second, 1)), 10)
}
