package location

import (
	"slices"
	"time"

	"mcxbench/bench"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/mcx/body"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.3.2",
	Title: "Location report on request, and a new full configuration",
	Needs: bench.GNSS,
	Purposes: []bench.Purpose{
		{
			Text:    "Answers a location request at once, with its ID, and restarts the minimum interval",
			Catches: []string{"request-resets-nothing", "request-awaits-interval", "report-without-id", "report-coarse-position"},
		},
		{Text: "Replaces its location configuration with a new full one", Catches: []string{"location-config-added", "report-everything", "ecgi-without-cell"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.ResetUTC),
	Run: func(t *bench.T) {
		wait := &timer{name: "t_Wait", length: 10 * time.Second}
		period := &timer{name: "t_PeriodicReport", length: 15 * time.Second}
		minimum := &timer{name: "t_MinimumReportInterval", length: 20 * time.Second}

		send := func(location body.Part) bench.Procedure {
			return procedure.MessageCT(func(m *message.Outgoing) {
				m.Info.CallingUserID = nil // table 6.3.2.3.3-13
				m.Parts = []body.Part{location}
			})
		}
		emergency := &body.LocationContent{ServingECGI: true, NeighbouringECGI: true, Coordinate: true, MinimumInterval: 5 * time.Second}
		placeEachPeriod := body.LocationConfig{ // table 6.3.2.3.3-2
			NonEmergency: &body.LocationContent{Coordinate: true, MinimumInterval: minimum.length}, Emergency: emergency,
			Periodic: "PERIODIC", Period: period.length,
		}
		cellOnRequest := body.LocationConfig{ // table 6.3.2.3.3-8
			NonEmergency: &body.LocationContent{ServingECGI: true, MinimumInterval: 10 * time.Second}, Emergency: emergency,
		}

		placeOnly := func(tables string, reason message.Row) func(gnss.Position) message.Table {
			return func(here gnss.Position) message.Table {
				return message.Per("TS 36.579-2 tables "+tables, slices.Concat(message.Per(truthful, message.LocatedAt(here)...), alone(
					reason,
					message.ServingECGI.Absent(),
					message.NeighbouringECGI.Absent(),
				))...)
			}
		}
		first := &report{before: period, rows: placeOnly("6.3.2.3.3-5, 6.3.2.3.3-6", message.ReportID.Is("1"))}
		periodic := &report{after: minimum, rows: placeOnly("6.3.2.3.3-6A, 6.3.2.3.3-6B", message.TriggerID.Is("PERIODIC"))}
		second := &report{rows: func(gnss.Position) message.Table {
			return message.Per("TS 36.579-2 tables 6.3.2.3.3-11, 6.3.2.3.3-12", alone(append(servingCell(t),
				message.ReportID.Is("2"),
				message.NeighbouringECGI.Absent(),
				message.Coordinate.Absent(),
			)...)...)
		}}

		t.Step("1-1AB", send(placeEachPeriod.Part()))
		t.Step("1A", wait.start())
		t.Step("1B", period.start())
		t.Step("1C", procedure.ReleaseRRC)
		t.Step("1D", wait.expire())
		t.Step("2-2B", send(body.LocationRequest{ID: "1"}.Part()))
		t.Check("3-3AA", first.await(), 1)
		t.Step("3A", minimum.startAt(first))
		t.Step("3B", period.stop())
		t.Step("3C", procedure.ReleaseRRC)
		t.Step("3D", minimum.expire())
		t.Check("3E-3G", periodic.await(), 1)
		t.Step("4-4A", send(cellOnRequest.Part()))
		t.Step("5-5A", send(body.LocationRequest{ID: "2"}.Part()))
		t.Check("6-6A", second.await(), 2)
		t.Check("9", procedure.NoMessage(25*time.Second, "TS 24.379 F.3.3"), 2)
		t.Step("10", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The text names no GNSS simulator, yet wants coordinates, which a shielded handset has only from one. So the case needs one."},
		{Text: "The tables take any coordinates and any ECGI. The bench is stricter: they must be those that the instruments produce, within the tolerances of 6.3.1. So the preamble resets the handset's time and location, and waits for a fix, as that case does."},
		{Text: "The text gives t_MinimumReportInterval no tolerance. A report fails if it is more than 10 % early. One that is more than 10 % and 2 s late draws a warning."},
		{Text: "The message tables cite one another as 6.3.1.3.3, where 6.3.2.3.3 is meant. Step 1DC is step 1D."},
		{Text: "What the tables leave to the default configuration is ours: a minimum interval of 10 s at step 4, and for emergencies both cells and the coordinates at 5 s."},
	},
})

// truthful is the ground for wanting the right place and cell, where the tables take any.
const truthful = "TS 24.379 13.3.1, 13.3.4.2"

// servingCell wants cell 1's ECGI, unless the bench has no cell for the handset to name.
func servingCell(t *bench.T) []message.Row {
	if t.Settings.Cell.Driver == cell.None {
		t.Deviate("there is no cell, so a location report need not name one")
		return nil
	}
	return []message.Row{message.ServingECGI.IsCell(onAir(t, 1)).Per(truthful)}
}
