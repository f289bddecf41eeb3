package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.16",
	Title: "Emergency alert and its cancellation, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Acknowledges another user's emergency alert, and shows it", Catches: []string{"refuse-alert-with-location"}},
		{Text: "Acknowledges its cancellation, and shows that", Catches: []string{"refuse-alert-cancellation"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		const clause = "TS 24.379 12.1.1.3"
		cancellation := func(m *message.Outgoing) { // tables 6.1.1.16.3.3-3 and -3A
			m.Info.SessionType, m.Info.CallingGroupID, m.Info.Alert = new(body.SessionPrearranged), &t.ID.GroupA, new(false)
		}
		alert := func(m *message.Outgoing) { // tables 6.1.1.16.3.3-1 to -1B
			cancellation(m)
			m.Info.Alert = new(true)
			at := body.Point{Latitude: t.Settings.MCX.LatitudeB, Longitude: t.Settings.MCX.LongitudeB}
			report, err := body.LocationReport{Emergency: true, Coordinate: &at}.Part()
			t.Must(err)
			m.Parts = []body.Part{report}
		}

		t.Check("1", procedure.ThenRelease(procedure.MessageCT(alert)), 1)
		t.If(t.Settings.PICS.DisplayAlert, func() { t.Check("3a1", procedure.Notified(mmi.Alert, clause), 1) })
		t.Check("4", procedure.ThenRelease(procedure.MessageCT(cancellation)), 2)
		t.If(t.Settings.PICS.DisplayAlert, func() { t.Check("6a1", procedure.Notified(mmi.AlertCancelled, clause), 2) })
	},
	Readings: []bench.Reading{
		{Text: "Step 6a1 names no condition, though the row above it calls it a branch. It depends on pc_MCX_DisplayInfoEmergencyAlert, like step 3a1."},
	},
})
