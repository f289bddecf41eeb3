package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sipmsg"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.20",
	Title: "On-demand first-to-answer call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Invites all the targeted users, and tells its own user that the call is established", Catches: []string{"first-target-only", "no-established-notification"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CO{
			Call: message.FirstToAnswerCall, Floor: procedure.AcceptRequest,
			Expect: message.AnyFloorControl("TS 36.579-2 table 6.2.20.3.3-2"),
		}
		noContact := message.Changes{Headers: []sipmsg.Header{{Name: "Contact"}}} // table 6.2.20.3.3-4A

		t.Step("1-2", procedure.StartCall(call.Call))
		t.Check("3", call.Invite(), 1)
		implicit := procedure.OfferedImplicitRequest(t)
		t.Step("5", procedure.Provisional(183, noContact))
		t.Step("6", call.Accept())
		t.Step("7", procedure.AwaitAck)
		t.Check("8", toldOfOwnCall, 1)
		t.If(implicit, func() { t.Step("9a1", procedure.SendFloor(floor.Taken)) })
		t.Step("10", procedure.User(mmi.ReleaseCall))
		t.Step("11", endUngranted(procedure.COCallRelease(), implicit))
	},
	Readings: []bench.Reading{
		{Text: "The 100 of step 4 is sent in step 3, before the bearer is set up. The table for the INVITE says step 2 for step 3."},
	},
})
