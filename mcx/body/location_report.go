package body

import (
	"fmt"
	"regexp"
	"strconv"

	"mcxbench/mcx/xmltree"
)

// ECGI names an E-UTRA cell as location-info does: three digits of MCC, three
// of MNC, and the cell's identity as 28 binary digits.
type ECGI string

var ecgiText = regexp.MustCompile(`^[0-9]{6}[01]{28}$`)

// NewECGI returns the ECGI of a cell. An MNC of two digits gets a leading zero.
func NewECGI(mcc, mnc string, eci uint32) ECGI {
	return ECGI(fmt.Sprintf("%s%03s%028b", mcc, mnc, eci))
}

// LocationReport is a location-info body that holds a Report.
type LocationReport struct {
	ID        *string // that of the request, if it answers one
	Emergency bool
	Triggers  []string // the TriggerId of each that has fired

	Serving    ECGI // "" if absent
	Neighbours []ECGI
	Coordinate *Point
}

// Part returns the body. It fails if the coordinate is not on the earth.
func (p LocationReport) Part() (Part, error) {
	root := xmltree.New(NSLocation, "location-info")
	report := root.Add("Report")
	setOptional(report, "ReportID", p.ID)
	report.SetAttr("ReportType", "NonEmergency")
	if p.Emergency {
		report.SetAttr("ReportType", "Emergency")
	}
	for _, id := range p.Triggers {
		report.Add("TriggerId").SetText(id)
	}
	current := report.Add("CurrentLocation")
	wrap := func(parent xmltree.Node, outer, inner, value string) {
		parent.Add(outer).SetAttr("type", "Normal").Add(inner).SetText(value)
	}
	if p.Serving != "" {
		wrap(current, "CurrentServingEcgi", "Ecgi", string(p.Serving))
	}
	for _, cell := range p.Neighbours {
		wrap(current, "NeighbouringEcgi", "Ecgi", string(cell))
	}
	if p.Coordinate != nil {
		latitude, longitude, err := p.Coordinate.Encode()
		if err != nil {
			return Part{}, fmt.Errorf("location report: %w", err)
		}
		coordinate := current.Add("CurrentCoordinate")
		wrap(coordinate, "longitude", "threebytes", strconv.Itoa(int(longitude)))
		wrap(coordinate, "latitude", "threebytes", strconv.Itoa(int(latitude)))
	}
	return Part{Type: TypeLocation, Data: root.Bytes()}, nil
}

// locationReport reads a Report, and skips its MBMS areas.
func (r *reader) locationReport(n xmltree.Node) *LocationReport {
	p := &LocationReport{
		ID:        optionalAttr(n, "ReportID"),
		Emergency: r.choiceAttr(n, "ReportType", "NonEmergency", "Emergency", true),
		Triggers:  n.Values(NSLocation, "TriggerId"),
	}
	current := r.one(n, NSLocation, "CurrentLocation")
	if serving := r.one(current, NSLocation, "CurrentServingEcgi/Ecgi"); serving.Exists() {
		p.Serving = r.ecgi(serving)
	}
	for _, cell := range current.All(NSLocation, "NeighbouringEcgi/Ecgi") {
		p.Neighbours = append(p.Neighbours, r.ecgi(cell))
	}
	if coordinate := r.one(current, NSLocation, "CurrentCoordinate"); coordinate.Exists() {
		point, _ := DecodePoint(r.angle(coordinate, "latitude"), r.angle(coordinate, "longitude")) // both are in range
		p.Coordinate = &point
	}
	return p
}

func (r *reader) ecgi(n xmltree.Node) ECGI {
	if !ecgiText.MatchString(n.Text()) {
		r.fail(fmt.Errorf("%s: got %.40q, want 6 decimal and 28 binary digits", n.Path(), n.Text()))
	}
	return ECGI(n.Text())
}

func (r *reader) angle(coordinate xmltree.Node, name string) uint32 {
	n := r.one(coordinate, NSLocation, name+"/threebytes")
	if !n.Exists() {
		r.fail(fmt.Errorf("%s: has no %s/threebytes", coordinate.Path(), name))
		return 0
	}
	return uint32(r.integer(n, 0, codeRange-1))
}
