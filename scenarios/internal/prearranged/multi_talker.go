package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.20",
	Title: "On-demand pre-arranged group call with several talkers",
	Purposes: []bench.Purpose{
		{Text: "Calls the group with an implicit floor request, and tells the user of the grant", Catches: []string{"wrong-session-type", "no-granted-notification"}},
		{Text: "Tells the user when a second talker takes the floor, and releases it", Catches: []string{"no-multi-talker-notification"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(procedure.TwoTalkers),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1)
		t.Check("3", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("4", procedure.AsCue(procedure.SendFloor(floor.Taken, procedure.Indicating(floor.MultiTalker))))
		t.Check("5", procedure.Notified(mmi.MultiTalker, "TS 24.380 6.2.4.5.8"), 2)
		t.Step("6", procedure.AsCue(procedure.SendFloor(floor.ReleaseMultiTalker)))
		t.Check("7", procedure.Notified(mmi.TalkerReleased, "TS 24.380 6.2.4.5.9"), 2)
		t.Step("8", procedure.User(mmi.ReleaseCall))
		t.Check("9", procedure.COCallRelease(), 3)
	},
})
