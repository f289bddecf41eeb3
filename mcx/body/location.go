package body

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"mcxbench/mcx/xmltree"
)

// Location is a location-info body that has been read. Exactly one of its fields is set.
type Location struct {
	Config  *LocationConfig
	Request *LocationRequest
	Report  *LocationReport
}

// ParseLocation reads a location-info body (TS 24.379 F.3).
func ParseLocation(data []byte) (Location, error) {
	root, err := xmltree.ParseRoot(data, NSLocation, "location-info")
	if err != nil {
		return Location{}, err
	}
	var (
		r     reader
		l     Location
		found int
	)
	if n := r.one(root, NSLocation, "Configuration"); n.Exists() {
		l.Config = r.locationConfig(n)
		found++
	}
	if n := r.one(root, NSLocation, "Request"); n.Exists() {
		l.Request = &LocationRequest{ID: r.requiredAttr(n, "RequestId")}
		found++
	}
	if n := r.one(root, NSLocation, "Report"); n.Exists() {
		l.Report = r.locationReport(n)
		found++
	}
	if found != 1 {
		r.fail(errors.New("location-info: want exactly one of Configuration, Request and Report"))
	}
	return l, r.err()
}

// LocationRequest is a location-info body that asks for a report at once.
type LocationRequest struct {
	ID string // the report repeats it
}

// Part returns the body.
func (q LocationRequest) Part() Part {
	root := xmltree.New(NSLocation, "location-info")
	root.Add("Request").SetAttr("RequestId", q.ID)
	return Part{Type: TypeLocation, Data: root.Bytes()}
}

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

// locationConfig reads a Configuration, and skips the triggers that LocationConfig has no field for.
func (r *reader) locationConfig(n xmltree.Node) *LocationConfig {
	c := &LocationConfig{
		Update:       r.choiceAttr(n, "ConfigScope", "Full", "Update", false),
		NonEmergency: r.locationContent(r.one(n, NSLocation, "NonEmergencyLocationInformation")),
		Emergency:    r.locationContent(r.one(n, NSLocation, "EmergencyLocationInformation")),
	}
	if t := r.one(n, NSLocation, "TriggeringCriteria/CellChange/AnyCellChange"); t.Exists() {
		c.AnyCellChange = r.requiredAttr(t, "TriggerId")
	}
	if t := r.one(n, NSLocation, "TriggeringCriteria/PlmnChange/AnyPlmnChange"); t.Exists() {
		c.AnyPLMNChange = r.requiredAttr(t, "TriggerId")
	}
	if t := r.one(n, NSLocation, "TriggeringCriteria/PeriodicReport"); t.Exists() {
		c.Periodic, c.Period = r.requiredAttr(t, "TriggerId"), r.interval(t)
	}
	return c
}

func (r *reader) locationContent(n xmltree.Node) *LocationContent {
	if !n.Exists() {
		return nil
	}
	has := func(name string) bool { return n.Find(NSLocation, name).Exists() }
	c := &LocationContent{
		ServingECGI: has("ServingEcgi"), NeighbouringECGI: has("NeighbouringEcgi"),
		MBMSServiceArea: has("MbmsSaId"), MBSFNArea: has("MbsfnArea"), Coordinate: has("GeographicalCoordinate"),
	}
	if length := r.one(n, NSLocation, "minimumIntervalLength"); length.Exists() {
		c.MinimumInterval = r.interval(length)
	} else {
		r.fail(fmt.Errorf("%s: has no minimumIntervalLength", n.Path()))
	}
	return c
}

// longestInterval, in seconds, is some 68 years, and keeps a time.Duration from overflowing.
const longestInterval = 1<<31 - 1

func (r *reader) interval(n xmltree.Node) time.Duration {
	return time.Duration(r.integer(n, 1, longestInterval)) * time.Second
}

func (r *reader) integer(n xmltree.Node, low, high int64) int64 {
	v, err := strconv.ParseInt(n.Text(), 10, 64)
	if err != nil || v < low || v > high {
		r.fail(fmt.Errorf("%s: got %.40q, want %d to %d", n.Path(), n.Text(), low, high))
		return 0
	}
	return v
}

func (r *reader) requiredAttr(n xmltree.Node, name string) string {
	v, ok := n.Attr(name)
	if !ok {
		r.fail(fmt.Errorf("%s: has no %s attribute", n.Path(), name))
	}
	return v
}

// choiceAttr reads an attribute that has one of two values, and reports whether it has the second.
func (r *reader) choiceAttr(n xmltree.Node, name, first, second string, required bool) bool {
	v, ok := n.Attr(name)
	if (ok || required) && v != first && v != second {
		r.fail(fmt.Errorf("%s/@%s: got %.40q, want %s or %s", n.Path(), name, v, first, second))
	}
	return v == second
}
