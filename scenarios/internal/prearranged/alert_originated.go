package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.15",
	Title: "Emergency alert and its cancellation, client originated",
	Purposes: []bench.Purpose{
		{Text: "Sends an emergency alert with its location", Catches: []string{"alert-without-location"}},
		{Text: "Cancels the alert", Catches: []string{"alert-cancelled-as-emergency"}},
	},
	Preamble: procedure.RegisteredInPlace,
	Run: func(t *bench.T) {
		alert := message.AlertRequest(t).With(message.Per("TS 24.379 6.2.9.1; TS 36.579-2 table 6.1.1.15.3.3-1A", message.Located()...)...)
		received := func(m *message.Outgoing) { // tables 6.1.1.15.3.3-2A and -2B
			m.FeatureTag = true
			m.Info.CallingUserID, m.Info.ClientID = nil, new(t.MCX.ClientID())
			m.Info.Alert, m.Info.AlertReceived = new(true), new(true)
		}
		cancelled := func(m *message.Outgoing) { // tables 6.1.1.15.3.3-4 and -5
			received(m)
			m.Info.Emergency, m.Info.Alert = new(false), new(false)
		}

		t.Step("1", procedure.User(mmi.SendAlert, t.ID.GroupA))
		t.Check("2", procedure.ThenRelease(procedure.RequestAcceptCO(alert, received)), 1)
		t.Step("4", procedure.User(mmi.CancelAlert, t.ID.GroupA))
		t.Check("5", procedure.ThenRelease(procedure.RequestAcceptCO(message.AlertCancellation(t), cancelled)), 2)
	},
	Readings: []bench.Reading{
		{Text: "The alert must have coordinates, and the case sets up no source of them. A bench whose GNSS simulator runs at the present date gives the handset a fix; on any other it needs its own."},
		{Text: "TS 24.379 12.1.1.2 lists no mcptt-client-id in the cancellation, yet matches the answer by it. It may be absent."},
	},
})
