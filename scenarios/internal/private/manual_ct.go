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
		{Text: "Tells the user of the call, rings, and once answered accepts it without floor control", Catches: []string{"no-ringing"}},
		{Text: "Accepts the BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CT{Call: manualCall}
		t.Check("1", procedure.Steps(call.Ring(), toldOfCaller, call.Answer()), 1)
		t.Step("7", procedure.Wait(5*time.Second))
		t.Check("8", procedure.CTCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 1 has the user told of the incoming call. Step 1 checks that."},
	},
})
