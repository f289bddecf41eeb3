package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.19",
	Title: "On-demand pre-arranged group call under a functional alias, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group under its active alias, and tells the user of the grant", Catches: []string{"no-alias-in-call"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AliasDetermination, procedure.AliasActivation),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor, mmi.WithAlias)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1)
		t.Check("3", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("4", procedure.User(mmi.ReleaseCall))
		t.Check("5", procedure.COCallRelease(), 2)
	},
})
