package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.4",
	Title: "On-demand private call with automatic commencement and no floor control, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the call by itself, with no floor control in its answer", Catches: []string{"answer-adds-floor-control", "wrong-media-key"}},
		{Text: "Accepts the BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersAutomatically),
	Run: func(t *bench.T) {
		t.Check("1", andSpeech(procedure.CT{Call: message.PrivateCall.With(mmi.Automatic, mmi.NoFloorControl)}.Establish()), 1)
		t.Check("5", procedure.CTCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 1 also judges that, and silence is only a warning."},
	},
})
