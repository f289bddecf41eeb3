package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.8",
	Title: "Pre-arranged broadcast group call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group with the broadcast indication", Catches: []string{"no-broadcast-ind"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Broadcast, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call}.Establish(), 1)
		t.Step("6", procedure.Steps(procedure.CTCallRelease(), procedure.PassOverFloorRequests))
	},
	Readings: []bench.Reading{
		{Text: "Table 6.1.1.8.3.3-4 takes its SDP from a table 2B, which the case lacks. Table 6.1.1.8.3.3-5 is meant."},
		{Text: "The server does not accept the implicit floor request, so the handset may send Floor Requests. They are passed over."},
	},
})
