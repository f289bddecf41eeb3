package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.3",
	Title: "On-demand private call with automatic commencement and no floor control, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for the call without offering floor control, and tells the user that it is established", Catches: []string{
			"offers-floor-control-anyway", "no-established-notification",
		}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.Automatic, mmi.NoFloorControl)
		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call}.Establish(), 1)
		t.Check("5", toldOfOwnCall, 1)
		t.Step("8", procedure.User(mmi.ReleaseCall))
		t.Check("9", procedure.COCallRelease(), 2)
	},
})
