package private

import (
	"time"

	"mcxbench/bench"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.8",
	Title: "On-demand private call with manual commencement and no floor control, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Rings, and once answered accepts it without floor control", Catches: []string{"no-ringing", "answers-unasked", "answer-adds-floor-control"}},
		{Text: "Accepts the BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		t.Check("1", andSpeech(procedure.CT{Call: manualCall}.EstablishManually()), 1)
		t.Step("7", procedure.Wait(5*time.Second))
		t.Check("8", procedure.CTCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 1 has the user told of the call. No step asks about it and no quoted requirement demands it, so it is not checked."},
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 1 also judges that, and silence is only a warning."},
	},
})
