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
	ID:    "6.2.15",
	Title: "Remotely initiated ambient listening call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the protected call without telling the user", Catches: []string{"ambient-shows-start", "replay-rtp", "wrong-media-key"}},
		{Text: "Accepts the BYE without telling the user", Catches: []string{"ambient-shows-end"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		const clause = "TS 24.379 11.1.6.2.1.2"
		call := procedure.CT{
			Call:   message.RemoteAmbientCall,
			Send:   message.Forcing.And(message.Silently).And(message.Changes{SDP: message.Directed(sdp.RecvOnly)}),
			Expect: message.Per("TS 36.579-2 table 6.2.15.3.3-3B", message.Direction.Is(string(sdp.SendOnly))),
		}
		t.Check("1", call.Establish(), 1)
		t.Step("3", procedure.SendFloor(floor.Granted, procedure.AskingAck))
		t.Step("3A", procedure.AwaitFloorAck(floor.Granted))
		t.Check("4", procedure.Steps(
			procedure.Listen, procedure.NotNotified(mmi.CallEstablished, clause), procedure.NotNotified(mmi.IncomingCall, clause),
		), 1)
		t.Check("6", procedure.CTCallRelease(), 2)
		t.Check("8", procedure.NotNotified(mmi.CallReleased, "TS 24.379 11.1.6.2.1.4"), 2)
	},
	Readings: []bench.Reading{
		{Text: "The quoted requirement forbids any sign of the call's progress, so showing an incoming call also fails step 4."},
		{Text: "Purpose 1 asks for end-to-end security, which no step checks. Step 4 also checks that the speech is under the PCK."},
	},
})
