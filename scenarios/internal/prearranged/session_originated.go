package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.5",
	Title: "Pre-arranged group call over a pre-established session, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for the call with a REFER, and acknowledges the Connect", Catches: []string{"refer-without-target-dialog", "connect-not-accepted"}},
		{Text: "Leaves the call with a REFER, and keeps the session", Catches: []string{"leave-without-method", "refer-in-dialog"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.PreEstablished, mmi.Automatic, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.Referral{Call: call}.Establish(), 1)
		t.Step("2A", procedure.SendFloor(floor.Granted))
		t.Step("7", procedure.User(mmi.ReleaseCall))
		t.Check("8", procedure.COCallLeaving, 2)
	},
	Readings: []bench.Reading{
		{Text: "No quoted requirement says how the body in a REFER's URI is protected. Protection that it lacks is a warning where the list's own covers it."},
	},
})
