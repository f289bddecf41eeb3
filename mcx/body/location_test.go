package body_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mcxbench/mcx/body"
	"mcxbench/mcx/internal/xmltest"
)

var fullReport = body.LocationReport{
	ID: new("7"), Emergency: true, Triggers: []string{"a", "b"},
	Serving: body.NewECGI("001", "01", 0x101), Neighbours: []body.ECGI{body.NewECGI("310", "260", 1<<28-1)},
	Coordinate: &body.Point{Latitude: -45, Longitude: -90},
}

func reportData(t interface{ Fatal(...any) }, r body.LocationReport) []byte {
	part, err := r.Part()
	if err != nil {
		t.Fatal(err)
	}
	return part.Data
}

func TestLocationSchema(t *testing.T) {
	xmltest.Valid(t, "mcpttlocation.xsd", reportData(t, fullReport))
	xmltest.Valid(t, "mcpttlocation.xsd", reportData(t, body.LocationReport{}))
	xmltest.Valid(t, "mcpttlocation.xsd", body.LocationRequest{ID: "1"}.Part().Data)
}

func TestECGI(t *testing.T) {
	if got, want := fullReport.Serving, body.ECGI("001"+"001"+"0000000000000000000100000001"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLocationRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flag := func() bool { return rapid.Bool().Draw(t, "flag") }
		text := func() string { return xmltest.Value().Draw(t, "text") }
		interval := func() time.Duration { return time.Duration(rapid.IntRange(1, 1e6).Draw(t, "seconds")) * time.Second }
		content := func() *body.LocationContent {
			if flag() {
				return nil
			}
			return &body.LocationContent{flag(), flag(), flag(), flag(), flag(), interval()}
		}
		config := body.LocationConfig{Update: flag(), NonEmergency: content(), Emergency: content(), AnyCellChange: text(), AnyPLMNChange: text(), Periodic: text()}
		if config.Periodic != "" {
			config.Period = interval()
		}
		request := body.LocationRequest{ID: text()}
		report := body.LocationReport{Emergency: flag()}
		if flag() {
			report = fullReport
			report.ID, report.Triggers = new(text()), []string{text()}
			report.Serving = body.NewECGI("999", "99", rapid.Uint32Max(1<<28-1).Draw(t, "eci"))
		}
		for data, want := range map[string]body.Location{
			string(config.Part().Data): {Config: &config}, string(request.Part().Data): {Request: &request}, string(reportData(t, report)): {Report: &report},
		} {
			if got, err := body.ParseLocation([]byte(data)); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, %v from %s", got, err, data)
			}
		}
	})
}

func TestLocationRefusals(t *testing.T) {
	const report = `<Report ReportType="Emergency"><CurrentLocation>`
	for content, want := range map[string]string{
		``:                                 "exactly one of",
		`<Request/>`:                       "has no RequestId",
		`<Report/>`:                        `@ReportType: got "", want NonEmergency or Emergency`,
		`<Configuration ConfigScope="x"/>`: `got "x", want Full or Update`,
		`<Configuration><EmergencyLocationInformation/></Configuration>`:                                                              "has no minimumIntervalLength",
		`<Configuration><TriggeringCriteria><PeriodicReport TriggerId="p">0</PeriodicReport></TriggeringCriteria></Configuration>`:    `PeriodicReport: got "0", want 1 to`,
		report + `<NeighbouringEcgi><Ecgi>001010000101</Ecgi></NeighbouringEcgi></CurrentLocation></Report>`:                          "want 6 decimal and 28 binary digits",
		report + `<CurrentCoordinate><latitude><threebytes>-1</threebytes></latitude></CurrentCoordinate></CurrentLocation></Report>`: "has no longitude/threebytes",
	} {
		_, err := body.ParseLocation([]byte(`<location-info xmlns="` + body.NSLocation + `">` + content + `</location-info>`))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
	if _, err := (body.LocationReport{Coordinate: &body.Point{Latitude: 91}}).Part(); err == nil {
		t.Error("a latitude of 91° was written")
	}
}

func FuzzParseLocation(f *testing.F) {
	f.Add(reportData(f, fullReport))
	f.Add(body.LocationRequest{ID: "1"}.Part().Data)
	f.Add(body.LocationConfig{NonEmergency: &body.LocationContent{Coordinate: true}, Periodic: "p"}.Part().Data)
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := body.ParseLocation(data)
		switch {
		case err != nil:
			return
		case l.Config != nil:
			data = l.Config.Part().Data
		case l.Request != nil:
			data = l.Request.Part().Data
		default:
			data = reportData(t, *l.Report)
		}
		if _, err := body.ParseLocation(data); err != nil {
			t.Fatalf("%v\n%s", err, data)
		}
	})
}
