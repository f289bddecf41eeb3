package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.3",
	Title: "On-demand pre-arranged group call with manual commencement, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group with manual commencement and an implicit floor request, tells the user of the grant, and releases the floor", Catches: []string{"manual-as-auto"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Manual, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1)
		t.Check("6A", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("6B", procedure.ReleasePTT)
		t.Check("6C", procedure.FloorReleaseIdle(), 1)
		t.Step("7", procedure.User(mmi.ReleaseCall))
		t.Check("8", procedure.COCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "The Floor Granted of option b.ii asks for no Floor Ack, as in the only tables that describe it, those of 6.1.2.7 and 6.1.2.9."},
		{Text: "Step 2 names a procedure for manual commencement and cites table 5.3A.1.3-1, which has no ringing. The table is followed."},
	},
})
