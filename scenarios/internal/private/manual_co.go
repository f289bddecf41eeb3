package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.7",
	Title: "On-demand private call with manual commencement and no floor control, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for manual commencement without offering floor control, and tells the user that the call is established", Catches: []string{"manual-as-auto"}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		t.Step("1", procedure.StartCall(manualCall))
		t.Check("2", procedure.CO{Call: manualCall}.EstablishManually(), 1)
		t.Check("6", andSpeech(toldOfOwnCall), 1)
		t.Step("9", procedure.User(mmi.ReleaseCall))
		t.Check("10", procedure.COCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 6 also judges that, and silence is only a warning."},
	},
})
