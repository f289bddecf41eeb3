package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.1",
	Title: "On-demand private call with floor control, upgraded to an emergency and back, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for a protected private call with automatic commencement and floor control, and tells the user of it", Catches: []string{"pck-for-wrong-user", "wrong-media-key", "no-established-notification"}},
		{Text: "Respects the server's control of the floor, with protected messages", Catches: []string{"clear-floor-control"}},
		{Text: "Upgrades the call to an emergency with a re-INVITE", Catches: []string{"no-resource-priority"}},
		{Text: "Respects floor control in the emergency, and overrides the other user", Catches: []string{"normal-indicator-in-emergency"}},
		{Text: "Cancels the emergency with a re-INVITE", Catches: []string{"emergency-cancel-without-ind"}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.Automatic, mmi.ImplicitFloor)
		upgrade := message.PrivateCall.With(mmi.Emergency, mmi.ImplicitFloor)
		downgrade := message.PrivateCall.With(mmi.Normal)
		granted := procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2")

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1, 2)
		t.Check("5A", procedure.Steps(granted, toldOfOwnCall), 1)
		t.Step("6", procedure.ReleasePTT)
		t.Check("7", procedure.FloorReleaseTaken(), 2)
		t.Step("10", procedure.PressPTT)
		t.Check("11", procedure.FloorDenied(), 2)
		t.Step("13", procedure.LetGoOfPTT)
		t.Step("14", procedure.SendFloor(floor.Idle))
		t.Step("15", procedure.PressPTT)
		t.Check("16", procedure.FloorGranted(), 2)
		t.Step("18", procedure.ReleasePTT)
		t.Check("18A", procedure.FloorReleaseIdle(), 2)

		t.Step("19", procedure.ModifyCall(upgrade))
		t.Check("20", procedure.CO{Call: upgrade}.Modify(), 3, 4)
		t.Step("22A", granted)
		t.Step("23", procedure.ReleasePTT)
		t.Check("24", procedure.FloorReleaseTaken(), 4)
		t.Step("27", procedure.PressPTT)
		t.Check("28", procedure.FloorGranted(), 4)
		t.Step("30", procedure.ReleasePTT)
		t.Check("31", procedure.FloorReleaseIdle(), 4)

		t.Step("33", procedure.ModifyCall(downgrade))
		t.Check("34", procedure.CO{Call: downgrade}.Modify(), 5)
		t.Step("34A", procedure.SendFloor(floor.Idle))
		t.Step("36A", procedure.PressPTT)
		t.Check("36B", procedure.FloorGranted(), 2)
		t.Step("37", procedure.ReleasePTT)
		t.Check("38", procedure.FloorReleaseIdle(), 2)
		t.Step("40", procedure.User(mmi.ReleaseCall))
		t.Check("41", procedure.COCallRelease(), 6)
	},
	Readings: []bench.Reading{
		{Text: "Step 41 cites purpose 5, and no step cites purpose 6. It is the release of the call, so its verdict goes to purpose 6."},
		{Text: "The re-INVITE of step 34 cites the SDP of table 2A, with an implicit floor request. The step asks for none, so table 4A is meant."},
		{Text: "Step 5A asks only about the floor. Purpose 1 and the quoted requirement have the user told of the call too, so both are checked."},
	},
})
