package location

import (
	"fmt"
	"slices"
	"time"

	"mcxbench/bench"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// report is a location report that a step awaits.
type report struct {
	// rows are those of the case's table, given where the simulated signal put the handset when the report came.
	rows func(here gnss.Position) message.Table
	// The report must wait for after, and must not wait for before. Either may be nil.
	after, before *timer
	// patience, if set, is a timer until whose end the report is awaited, even past the usual time for a message.
	patience *timer

	at time.Time // when it came
}

// await is 'MCX SIP MESSAGE CO' (TS 36.579-1 table 5.3.32.3-1) for the report.
func (r *report) await() bench.Procedure {
	return bench.Procedure{Text: "MESSAGE with a location report, 200", Run: func(t *bench.T) {
		e := bench.Expected{Name: "location report", Clause: "TS 24.379 13.3.4.1", Check: func(m *server.Message) []mcx.Finding {
			here, ok := t.GNSS.PositionAt(m.At)
			if !ok {
				t.Must(fmt.Errorf("the GNSS simulator gave no position at %s", m.At.Format(time.TimeOnly)))
			}
			findings := message.LocationReport(t).With(r.rows(here)...).Check(m)
			if r.after != nil {
				findings = append(findings, r.after.judge(t, m, "TS 24.379 13.3.4.1, 13.3.4.2")...)
			}
			return findings
		}}
		if r.before != nil {
			// However long the instruments have taken, the handset gets time to answer.
			e.Clause, e.Within = "TS 24.379 13.3.3", max(time.Until(r.before.end()).Round(time.Millisecond), connecting)
		}
		if r.patience != nil {
			e.Within = max(time.Until(r.patience.end()).Round(time.Millisecond), t.Settings.Timeouts.Message)
		}
		r.at = procedure.TakeMessage(t, e).At
	}}
}

// alone is the rows that every report has in common: no other body, and no emergency.
func alone(rows ...message.Row) []message.Row {
	return append(rows,
		message.Part(body.TypeInfo).Absent(),
		message.Part(body.TypeAffiliationCommand).Absent(),
		message.ReportType.Is("NonEmergency"),
	)
}

// onAir returns a cell with the identity that the emulator broadcasts.
func onAir(t *bench.T, number int) cell.Cell {
	cells := t.Cell.OnAir()
	i := slices.IndexFunc(cells, func(c cell.Cell) bool { return c.Number == number })
	if i < 0 {
		t.Must(fmt.Errorf("cell %d is not on the air", number))
	}
	return cells[i]
}
