package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.7",
	Title: "Pre-arranged group call over a pre-established session, manual commencement, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the re-INVITE once the user answers, and acknowledges the Connect", Catches: []string{"answer-without-feature-tags", "connect-not-accepted"}},
		{Text: "Acknowledges the Disconnect that ends the call", Catches: []string{"disconnect-not-accepted", "no-disconnect-ack"}},
	},
	Preamble: procedure.Steps(procedure.WithSession(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.PreEstablished, mmi.Manual)

		t.Check("1", procedure.CT{Call: call}.EstablishManually(), 1)
		t.Check("7", procedure.Connection{Call: call}.Establish(), 1)
		t.Check("9", procedure.CTCallLeaving, 2)
	},
})
