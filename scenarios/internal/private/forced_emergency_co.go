package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.5",
	Title: "On-demand emergency private call with forced automatic commencement and no floor control, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for an emergency call with Priv-Answer-Mode and no floor control, and tells the user that it is established", Catches: []string{
			"force-as-auto", "no-resource-priority",
		}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.Emergency, mmi.ForceAutomatic, mmi.NoFloorControl)
		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Expect: message.Forced("TS 36.579-2 table 6.2.5.3.3-1")}.Establish(), 1)
		t.Check("5", andSpeech(toldOfOwnCall), 1)
		t.Step("8", procedure.User(mmi.ReleaseCall))
		t.Check("9", procedure.COCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 5 also judges that, and silence is only a warning."},
	},
})
