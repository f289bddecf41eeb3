package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.9",
	Title: "Pre-arranged broadcast group call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Responds correctly to the INVITE of a broadcast group call", Catches: []string{"answers-unasked"}},
		{Text: "Accepts the call once the user has answered it", Catches: []string{"answer-without-feature-tags"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		t.Check("1", procedure.CT{Call: message.GroupCall.With(mmi.Manual, mmi.Broadcast)}.EstablishManually(), 1, 2)
		t.Step("8", procedure.CTCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "Purpose 1 has the call shown to the user, which no step checks and no quoted requirement demands."},
	},
})
