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
		t.Check("8", procedure.Steps(toldOfOwnCall, speechIfNoFloorControl), 1)
		t.If(implicit, func() { t.Step("9a1", procedure.SendFloor(floor.Taken)) })
		t.Step("10", procedure.User(mmi.ReleaseCall))
		t.Step("11", endUngranted(procedure.COCallRelease(), implicit))
	},
	Readings: []bench.Reading{
		{Text: "The 100 of step 4 is sent in step 3, before the bearer is set up. The table for the INVITE says step 2 for step 3."},
		{Text: "Only speech shows that the handset has opened the PCK. Step 8 judges it in a call without floor control. In one with floor control no step grants the floor, so only a refusal of the key would show."},
	},
})

// speechIfNoFloorControl checks the speech of a handset that has chosen to do without floor control.
var speechIfNoFloorControl = bench.Procedure{Text: "speech, if the call has no floor control", Run: func(t *bench.T) {
	if calls := t.MCX.Calls(); len(calls) > 0 && !message.FloorStream.In(calls[len(calls)-1].FirstInvite()) {
		procedure.Listen.Run(t)
	}
}}
