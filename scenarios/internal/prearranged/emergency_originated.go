package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.11",
	Title: "Pre-arranged emergency group call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group with the emergency indication and priority, and tells the user that the call is up", Catches: []string{
			"no-resource-priority", "call-alert-without-location", "no-established-notification",
		}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Emergency, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Check("5A", procedure.Notified(mmi.CallEstablished, "TS 36.579-2 table 6.1.1.11.3.2-1"), 1)
		t.Step("6", procedure.CTCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "The heading of table 6.1.1.11.3.3-1A gives it to an INVITE of 6.1.1.10. It is the SDP of step 2."},
		{Text: "The user asks for no alert, but a handset may raise one with every emergency call. Then the INVITE must bring its location."},
	},
})
