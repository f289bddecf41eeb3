package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.10",
	Title: "On-demand imminent peril chat group call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the INVITE to an imminent peril call in a chat group, and acknowledges a Floor Taken", Catches: []string{
			"answer-without-feature-tags", "ack-names-floor-granted", "no-floor-ack",
		}},
	},
	Preamble: procedure.Registered(procedure.InChatGroup),
	Run: func(t *bench.T) {
		t.Check("1", procedure.CT{Call: message.ChatCall.With(mmi.Automatic, mmi.ImminentPeril)}.Establish(), 1)
		t.Step("3A", procedure.SendFloor(floor.Taken, procedure.AskingAck))
		t.Check("3B", procedure.AwaitFloorAck(floor.Taken), 1)
		t.Step("4", procedure.CTCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "Table 6.1.2.10.3.3-3 leaves out the condition ACK, which steps 3A and 3B need. The Floor Taken asks for an acknowledgement."},
	},
})
