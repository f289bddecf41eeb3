package prearranged

import (
	"mcxbench/bench"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.6",
	Title: "Pre-arranged group call over a pre-established session, automatic commencement, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the call by acknowledging the Connect", Catches: []string{"connect-not-accepted"}},
		{Text: "Acknowledges the Disconnect that ends the call", Catches: []string{"disconnect-not-accepted", "no-disconnect-ack"}},
	},
	Preamble: procedure.Steps(procedure.WithSession(), procedure.AnswersAutomatically),
	Run: func(t *bench.T) {
		t.Check("1", procedure.Connection{Call: message.GroupCall, Connect: procedure.Unconfirmed}.Establish(), 1)
		t.Check("3", procedure.CTCallLeaving, 2)
	},
})
