package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.17",
	Title: "Broadcast group call over a pre-established session, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for a broadcast call with a REFER, and acknowledges the Connect", Catches: []string{"no-broadcast-ind"}},
		{Text: "Leaves the call with a REFER, and keeps the session", Catches: []string{"leave-without-method"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.PreEstablished, mmi.Automatic, mmi.Broadcast)

		t.Step("1", procedure.StartCall(call.With(mmi.ImplicitFloor)))
		t.Check("2", procedure.Referral{Call: call, Expect: message.Table{message.ImplicitRequest.Any()}}.Establish(), 1)
		t.Step("6", procedure.User(mmi.ReleaseCall))
		t.Check("7", procedure.Steps(procedure.COCallLeaving, procedure.PassOverFloorRequests), 2)
	},
	Readings: []bench.Reading{
		{Text: "The user asks for the floor, but table 6.1.1.17.3.3-3A lists no SDP. An offer is optional, and so is its implicit request."},
		{Text: "No step grants the floor. Floor Requests are passed over, whether they repeat an implicit request or take its place."},
	},
})
