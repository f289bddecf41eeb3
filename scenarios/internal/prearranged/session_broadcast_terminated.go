package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.18",
	Title: "Broadcast group call over a pre-established session, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the call by acknowledging the Connect", Catches: []string{"connect-not-accepted"}},
		{Text: "Tells the user that it is a broadcast call when the Floor Taken says so", Catches: []string{"no-broadcast-notification"}},
		{Text: "Acknowledges the Disconnect that ends the call", Catches: []string{"disconnect-not-accepted", "no-disconnect-ack"}},
	},
	Preamble: procedure.Steps(procedure.WithSession(), procedure.AnswersAutomatically),
	Run: func(t *bench.T) {
		t.Check("1", procedure.Connection{Call: message.GroupCall.With(mmi.Broadcast), Connect: procedure.Unconfirmed}.Establish(), 1)
		t.Step("3", procedure.AsCue(procedure.SendFloor(floor.Taken, procedure.Indicating(floor.BroadcastCall|floor.QueueingSupported))))
		t.Check("4", procedure.Notified(mmi.BroadcastCall, "TS 24.380 6.2.4.3.3"), 2)
		t.Check("5", procedure.CTCallLeaving, 3)
	},
})
