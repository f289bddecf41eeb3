package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/sdp"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.16",
	Title: "Locally initiated ambient listening call, client originated, released by each side",
	Purposes: []bench.Purpose{
		{Text: "Asks to be listened to, and does not tell its user of the call", Catches: []string{"ambient-shows-start"}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
		{Text: "Accepts a BYE sent by an administrator's action", Catches: []string{"refuses-bye-with-body"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CO{
			Call:   message.LocalAmbientCall.With(mmi.ImplicitFloor),
			Floor:  procedure.GrantInAnswer,
			Expect: message.AmbientInvite("TS 36.579-2 tables 6.2.16.3.3-1 and -3", sdp.SendOnly),
			Send:   message.AmbientReleasable,
		}
		t.Step("1", procedure.StartCall(call.Call))
		t.Check("2", call.Establish(), 1)
		t.Check("7", procedure.NotNotified(mmi.CallEstablished, "TS 24.379 11.1.6.2.1.1"), 1)
		t.Step("9", procedure.User(mmi.ReleaseCall))
		t.Check("10", procedure.COCallRelease(), 2)

		t.Step("13", procedure.StartCall(call.Call))
		t.Check("14", call.Establish(), 1)
		t.Check("19", procedure.CTCallRelease(message.ReleasedFor(t, "administrator-action")), 3)
	},
	Readings: []bench.Reading{
		{Steps: []string{"19"}, Text: "No step cites purpose 3. Step 19 shows it, and is given its verdict."},
	},
})
