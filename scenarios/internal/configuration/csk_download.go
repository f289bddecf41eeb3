package configuration

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.6",
	Title: "Download of a new CSK",
	Purposes: []bench.Purpose{
		{Text: "Accepts a new CSK, and protects its next INVITE with it", Catches: []string{"keep-old-csk"}},
		{Text: "Follows floor control, protected with the new CSK", Catches: []string{"old-csk-for-floor"}},
		{Text: "Leaves the call", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor)

		t.Check("1", procedure.ThenRelease(procedure.DownloadCSK), 1)
		t.Step("3", procedure.StartCall(call))
		t.Check("4", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Check("5", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 2)
		t.Step("6", procedure.ReleasePTT)
		t.Check("7", procedure.FloorReleaseIdle(), 2)
		t.Step("8", procedure.User(mmi.ReleaseCall))
		t.Check("9", procedure.COCallRelease(), 3)
	},
	Readings: []bench.Reading{
		{Text: "Steps 4 and 9 ask for the new CSK on the ACK and the BYE, which need no body and so have nothing to protect. A BYE that has one is held to the new CSK."},
	},
})
