package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.9",
	Title: "On-demand imminent peril chat group call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Joins the chat group with the imminent peril indication and priority, and tells the user of the grant", Catches: []string{"imminent-peril-as-emergency"}},
	},
	Preamble: procedure.Registered(procedure.InChatGroup),
	Run: func(t *bench.T) {
		call := message.ChatCall.With(mmi.Automatic, mmi.ImminentPeril, mmi.ImplicitFloor)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1)
		t.Check("9", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("10", procedure.User(mmi.ReleaseCall))
		t.Step("11", procedure.COCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "The heading of table 6.1.2.9.3.3-2B gives it to a 200 of 6.1.1.3. It is the SDP of step 2."},
		{Text: "Table 6.1.2.9.3.3-2 leaves out the condition INVITE_REFER, which its sister in 6.1.2.7 has. The quoted requirement asks for those elements, so they are checked."},
	},
})
