package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.10",
	Title: "Broadcast group call to a temporary group, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the temporary group with the broadcast indication and its associated group, and acknowledges a Floor Taken", Catches: []string{
			"no-associated-group", "no-broadcast-ind", "no-floor-ack",
		}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.TemporaryGroupByNetwork),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Broadcast, mmi.ImplicitFloor).To(t.ID.GroupT)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Expect: message.Per("TS 36.579-2 table 6.1.1.10.3.3-2",
			message.Info("mcptt-request-uri").IsID(t.ID.GroupT),
			message.Info("associated-group-id").IsID(t.ID.GroupA),
		)}.Establish(), 1)
		t.Step("5A", procedure.SendFloor(floor.Taken, procedure.AskingAck, procedure.AsNormalCall))
		t.Check("5B", procedure.AwaitFloorAck(floor.Taken), 1)
		t.Step("6", procedure.Steps(procedure.CTCallRelease(), procedure.PassOverFloorRequests))
	},
	Readings: []bench.Reading{
		{Text: "The server does not accept the implicit floor request, so the handset may send Floor Requests. They are passed over."},
		{Text: "Table 6.1.1.10.3.3-4 names no condition for a broadcast call. It is followed: the Floor Taken is marked as a normal call's."},
	},
})
