package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.14",
	Title: "Pre-arranged imminent peril group call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Responds correctly to the INVITE of an imminent peril group call, and shows the user what it is", Catches: []string{"no-priority-notification"}},
		{Text: "Accepts the call once the user has answered it", Catches: []string{"answer-without-feature-tags"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		incoming := &procedure.Announced{CT: procedure.CT{Call: message.GroupCall.With(mmi.Manual, mmi.ImminentPeril)}}

		t.Check("1", incoming.EstablishManually(), 1, 2)
		t.Check("7B", incoming.ShownAs(mmi.ImminentPerilCall, "TS 36.579-2 table 6.1.1.14.3.2-1"), 1)
		t.Step("8", procedure.CTCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "In step 7B the call must be shown as established after the user has answered. That it is an imminent peril call may be shown from the INVITE on."},
	},
})
