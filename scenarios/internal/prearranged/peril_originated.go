package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.13",
	Title: "Pre-arranged imminent peril group call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group with the imminent peril indication and priority, and tells the user of the call and the grant", Catches: []string{"imminent-peril-as-emergency"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.ImminentPeril, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Check("5A", procedure.Steps(
			procedure.Notified(mmi.CallEstablished, "TS 36.579-2 table 6.1.1.13.3.2-1"),
			procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"),
		), 1)
		t.Step("6", procedure.CTCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "Table 6.1.1.13.3.3-2A takes its SDP from a table of 6.1.1.10. Table 6.1.1.13.3.3-2B is meant."},
	},
})
