package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.12",
	Title: "Pre-arranged emergency group call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Responds correctly to the INVITE of an emergency group call", Catches: []string{"answers-unasked"}},
		{Text: "Accepts the call once the user has answered it, and shows the user what it is", Catches: []string{"answer-without-feature-tags", "no-priority-notification"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		incoming := &procedure.Announced{CT: procedure.CT{Call: message.GroupCall.With(mmi.Manual, mmi.Emergency)}}

		t.Check("1", incoming.EstablishManually(), 1, 2)
		t.Check("7B", incoming.ShownAs(mmi.EmergencyCall, "TS 36.579-2 table 6.1.1.12.3.2-1"), 2)
		t.Step("8", procedure.CTCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "Table 6.1.1.12.3.3-4 derives from no table. The handset's default 200 is meant, as in 6.1.1.14."},
		{Text: "In step 7B the call must be shown as established after the user has answered. That it is an emergency call may be shown from the INVITE on."},
	},
})
