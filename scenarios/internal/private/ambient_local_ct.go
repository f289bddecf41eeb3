package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.17",
	Title: "Locally initiated ambient listening call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the protected call, and requests no floor", Catches: []string{"listener-requests-floor"}},
		{Text: "Accepts the BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CT{
			Call:   message.LocalAmbientCall,
			Send:   message.Forcing.And(message.Changes{SDP: message.Directed(sdp.SendOnly)}),
			Expect: message.Per("TS 36.579-2 table 6.2.17.3.3-3B", message.Direction.Is(string(sdp.RecvOnly))),
		}
		t.Check("1", call.Establish(), 1)
		t.Step("3", procedure.SendFloor(floor.Taken, procedure.NoPermission))
		t.Check("3A", procedure.Notified(mmi.CallEstablished, "TS 36.579-2 table 6.2.17.3.2-1"), 1)
		t.Step("4", procedure.PressPTT)
		t.Check("4A", procedure.NoFloorRequest(watch, "TS 36.579-2 table 6.2.17.3.3-4"), 1)
		t.Check("5", procedure.CTCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "The Floor Taken derives from table 5.5.6.3-7 of TS 36.579-1. The other cases' 5.5.6.7-1 is meant."},
	},
})
