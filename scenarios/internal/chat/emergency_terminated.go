package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.8",
	Title: "On-demand emergency chat group call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the INVITE to an emergency call in a chat group, and acknowledges a Floor Taken", Catches: []string{
			"answer-without-feature-tags", "ack-names-floor-granted", "no-floor-ack",
		}},
	},
	Preamble: procedure.Registered(procedure.InChatGroup),
	Run: func(t *bench.T) {
		t.Check("1", procedure.CT{Call: message.ChatCall.With(mmi.Automatic, mmi.Emergency)}.Establish(), 1)
		t.Step("3A", procedure.SendFloor(floor.Taken, procedure.AskingAck))
		t.Check("3B", procedure.AwaitFloorAck(floor.Taken), 1)
		t.Step("4", procedure.CTCallRelease())
	},
})
