package location

import (
	"time"

	"mcxbench/bench"
	"mcxbench/gnss"
	"mcxbench/mcx/body"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.3.1",
	Title: "Event triggered location report",
	Needs: bench.GNSS | bench.Cells,
	Purposes: []bench.Purpose{
		{Text: "Reports a change of cell once the minimum interval is over", Catches: []string{"no-minimum-interval", "report-no-neighbours"}},
		{Text: "Reports a change of PLMN", Catches: []string{"ecgi-with-first-plmn", "report-stale-position"}},
		{Text: "Reports when the period is over, counted from its last report", Catches: []string{"period-not-reset", "report-without-trigger"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		minimum := &timer{name: "the minimum report interval", length: 25 * time.Second}
		period := &timer{name: "the report period", length: 60 * time.Second}

		cellsAndPlace := func(interval time.Duration) *body.LocationContent {
			return &body.LocationContent{ServingECGI: true, NeighbouringECGI: true, Coordinate: true, MinimumInterval: interval}
		}
		configure := func(c body.LocationConfig) bench.Procedure {
			return procedure.MessageCT(func(m *message.Outgoing) { m.Info, m.Parts = nil, []body.Part{c.Part()} })
		}
		onCellChange := body.LocationConfig{ // table 6.3.1.3.3-2
			NonEmergency: cellsAndPlace(minimum.length), Emergency: cellsAndPlace(30 * time.Second),
			AnyCellChange: "CELLCHANGE",
		}
		onPLMNChange := body.LocationConfig{ // table 6.3.1.3.3-10
			NonEmergency: cellsAndPlace(10 * time.Second), Emergency: cellsAndPlace(70 * time.Second),
			AnyPLMNChange: "ANY PLMN", Periodic: "PERIODIC", Period: period.length,
		}

		cellChange := &report{after: minimum, rows: func(here gnss.Position) message.Table {
			return message.Per("TS 36.579-2 tables 6.3.1.3.3-3, 6.3.1.3.3-4", alone(append(message.LocatedAt(here),
				message.TriggerID.Is("CELLCHANGE"),
				message.ServingECGI.IsCell(onAir(t, 2)),
				message.NeighbouringECGI.IsCell(onAir(t, 1)),
			)...)...)
		}}
		inCell4 := func(tables, trigger string) func(gnss.Position) message.Table {
			return func(here gnss.Position) message.Table {
				return message.Per("TS 36.579-2 tables "+tables, alone(append(message.LocatedAt(here),
					message.TriggerID.Is(trigger),
					message.ServingECGI.IsCell(onAir(t, 4)),
					message.NeighbouringECGI.Absent(),
				)...)...)
			}
		}
		plmnChange := &report{patience: period, rows: inCell4("6.3.1.3.3-11, 6.3.1.3.3-12", "ANY PLMN")}
		periodic := &report{after: period, rows: inCell4("6.3.1.3.3-13, 6.3.1.3.3-14", "PERIODIC")}

		t.Step("0", procedure.ResetUTC)
		t.Step("1", configure(onCellChange))
		t.Step("1A", minimum.start())
		t.Step("1B", procedure.ReleaseRRC)
		t.Step("1C", procedure.MoveTo(procedure.Location7))
		t.Step("1D", procedure.Wait(10*time.Second))
		t.Step("2", procedure.ChangeCell)
		t.Step("2A", minimum.expire())
		t.Check("3", cellChange.await(), 1)
		t.Step("9", configure(onPLMNChange))
		t.Step("9A", period.start())
		t.Step("9B", procedure.ReleaseRRC)
		t.Step("9C", procedure.MoveTo(procedure.Location8))
		t.Step("9D", procedure.Wait(10*time.Second))
		t.Step("10", procedure.ChangePLMN)
		t.Check("11", plmnChange.await(), 2)
		t.Step("11A", period.stop())
		t.Step("11B", period.startAt(plmnChange))
		t.Step("11C", procedure.ReleaseRRC)
		t.Step("13", period.expire())
		t.Check("14", periodic.await(), 3)
		t.Step("15", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The text gives its timers no tolerance. A report fails if it is more than 10 % early. One that is more than 10 % and 2 s late draws a warning."},
		{Text: "The handset has until the end of the 60 s of step 9A to find the new PLMN and report it, and at least `timeouts.message`."},
		{Text: "Steps 3 and 11 want the coordinates of steps 1B and 9B, where the moves of steps 1C and 9C are meant."},
		{Text: "The tables' TriggerID, TiggerID, PLMNChange and AnyPLMNChange are spelt as the schema has them: TriggerId, PlmnChange and AnyPlmnChange."},
		{Text: "Tables 6.3.1.3.3-11 and -13 want multipart/mixed, and TS 24.379 the type of location-info. Either passes."},
		{Text: "An ECGI has three digits for the MNC. An MNC of two may have its zero before or after it."},
		{Text: "The cells' levels are ours: a neighbour is 6 dB below the serving cell."},
	},
})
