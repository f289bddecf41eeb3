package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:         "6.2.3-draft",
	Title:      "First draft of 6.2.3, with a PTT press in the call without floor control",
	OnlyByName: true,
	Purposes: []bench.Purpose{
		{Text: "Asks for the call without offering floor control, tells the user that it is established, and requests no floor", Catches: []string{
			"floor-request-without-floor-control", "offers-floor-control-anyway",
		}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CO{Call: message.PrivateCall.With(mmi.Automatic, mmi.NoFloorControl)}
		t.Step("1", procedure.StartCall(call.Call))
		t.Check("2-8", call.Invite(), 1)
		t.Step("9-10", procedure.Provisional(183))
		t.Step("11", procedure.Steps(call.Accept(), procedure.AwaitAck))
		t.Check("12", andSpeech(toldOfOwnCall), 1)
		t.Step("14", procedure.PressPTT)
		t.Check("15", procedure.NoFloorRequest(watch, "TS 24.379 11.1.2.2"), 1)
		t.Step("16", procedure.User(mmi.ReleaseCall))
		t.Check("17-18", procedure.COBye(), 2)
		t.Step("19", procedure.Wait(watch))
		t.Step("20", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "Step 8 says \"with floor control\", against the title, the purpose and step 1. The call is without."},
		{Text: "The table for the BYE addresses the participating function, and the quoted requirement the session identity. The requirement rules."},
		{Text: "The draft's message tables are unfinished, so those of 6.2.3 are used. It omits the 100 and the ACK, and has no step 13."},
		{Text: "The call has no floor control port, so step 15 watches the ports of its speech and RTCP."},
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 12 also judges that, and silence is only a warning."},
	},
})
