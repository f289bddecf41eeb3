package message

import (
	"fmt"
	"math"
	"strconv"

	"mcxbench/bench"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
)

var locationInfo = format{"location-info", body.TypeLocation, body.NSLocation, "location-info"}

const currentLocation = "Report/CurrentLocation"

// The fields of a location report.
var (
	Report           = locationInfo.field("Report", "Report")
	ReportID         = locationInfo.field("ReportID", "Report/@ReportID")
	ReportType       = locationInfo.field("ReportType", "Report/@ReportType")
	TriggerID        = locationInfo.field("TriggerId", "Report/TriggerId")
	CurrentLocation  = locationInfo.field("CurrentLocation", currentLocation)
	ServingECGI      = locationValue("CurrentServingEcgi", "Ecgi")
	NeighbouringECGI = locationValue("NeighbouringEcgi", "Ecgi")
	MBMSServiceArea  = locationValue("MbmsSaId", "SaId")
	MBSFNArea        = locationValue("MbsfnArea", "MbsfnAreaId")
	Coordinate       = locationInfo.field("CurrentCoordinate", currentLocation+"/CurrentCoordinate")
	// Latitude and Longitude are in degrees.
	Latitude  = angle("latitude", func(code uint32) (float64, error) { p, err := body.DecodePoint(code, 0); return p.Latitude, err })
	Longitude = angle("longitude", func(code uint32) (float64, error) { p, err := body.DecodePoint(0, code); return p.Longitude, err })
)

// locationValue is what an element of CurrentLocation wraps. An element that wraps nothing has an empty value.
func locationValue(path, wrapped string) Field {
	return Field{name: locationInfo.name + " " + path, read: func(m *server.Message) (values []string, _ error) {
		root, err := locationInfo.parse(m)
		for _, element := range root.All(body.NSLocation, currentLocation+"/"+path) {
			values = append(values, element.Find(body.NSLocation, wrapped).Text())
		}
		return values, err
	}}
}

func angle(name string, decode func(code uint32) (float64, error)) Field {
	codes := locationValue("CurrentCoordinate/"+name, "threebytes")
	return Field{name: locationInfo.name + " " + name, read: func(m *server.Message) ([]string, error) {
		values, err := codes.read(m)
		for i, text := range values {
			code, malformed := strconv.ParseInt(text, 10, 32)
			degrees, outside := decode(uint32(code))
			if malformed != nil || outside != nil {
				return nil, fmt.Errorf("threebytes %.40q, which is not 0 to 16777215", text)
			}
			values[i] = strconv.FormatFloat(degrees, 'f', 6, 64)
		}
		return values, err
	}}
}

// degrees wants one angle near another, on either side of the 180° meridian.
func (f Field) degrees(want, tolerance float64) Row {
	return f.single(fmt.Sprintf("%.6f ± %.5f degrees", want, tolerance), func(text string) bool {
		got, err := strconv.ParseFloat(text, 64)
		return err == nil && math.Abs(math.Remainder(got-want, 360)) <= tolerance
	})
}

// LocatedAt wants a report's coordinates to be those of a place, within the tolerances of TS 36.508 4.11.
func LocatedAt(p gnss.Position) []Row {
	return []Row{Longitude.degrees(p.Longitude, gnss.ToleranceLongitude), Latitude.degrees(p.Latitude, gnss.ToleranceLatitude)}
}

// Located wants a report to have coordinates, whatever they are.
func Located() []Row { return []Row{Longitude.Given(), Latitude.Given()} }

// LocationReport is the MESSAGE in which the handset, in no emergency, reports its location.
func LocationReport(t *bench.T) Table {
	return Per("TS 24.379 13.3.4.2",
		RequestURI.IsID(t.ID.PSI), // which the configuration asserts
		AcceptContactTag(mcx.TagMCPTT).Lists("TRUE"),
		Report.Present(),
		// Only the default table may ask for these two.
		preferredService.Warn().Per("TS 36.579-1 table 5.5.2.7.1-1"),
		AcceptContactTag(mcx.TagICSI).Lists(mcx.ICSI).Warn().Per("TS 36.579-1 table 5.5.2.7.1-1"),
		ReportID.Absent().Warn(),
		CurrentLocation.Present().Per("TS 24.379 F.3.2"),
		MBMSServiceArea.Absent().Per("TS 24.379 13.3.1"),
		MBSFNArea.Absent().Per("TS 24.379 13.3.1"),
	)
}

// IsCell wants exactly one ECGI, which is that of a cell. How a two-digit MNC
// fills three places is unconfirmed, so its zero may come first or last.
func (f Field) IsCell(c cell.Cell) Row {
	forms := []string{string(body.NewECGI(c.PLMN.MCC, c.PLMN.MNC, c.ECI))}
	if len(c.PLMN.MNC) == 2 {
		forms = append(forms, string(body.NewECGI(c.PLMN.MCC, c.PLMN.MNC+"0", c.ECI)))
	}
	return f.Is(forms...).wanting(fmt.Sprintf("%s (cell %d)", forms[0], c.Number))
}
