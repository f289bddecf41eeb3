package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.9",
	Title: "Private call over a pre-established session, automatic commencement, without floor control, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for the call with a REFER that offers no floor control, acknowledges the Connect, and never asks for the floor", Catches: []string{"floor-request-without-floor-control", "target-dialog-swapped", "refer-in-dialog", "refer-with-new-port", "wrong-media-key"}},
		{Text: "Leaves the call with a REFER, and keeps the session", Catches: []string{"leave-without-method"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.PreEstablished, mmi.Automatic, mmi.NoFloorControl)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", andSpeech(procedure.Referral{Call: call}.Establish()), 1)
		t.Step("5A", procedure.PressPTT)
		t.Check("5B", procedure.NoFloorRequest(watch, "TS 24.380 9.2.2.3.2"), 1)
		t.Step("6", procedure.User(mmi.ReleaseCall))
		t.Check("7", procedure.COCallLeaving, 2)
	},
	Readings: []bench.Reading{
		{Text: "A call without floor control still needs the session's control stream for its Connect. So the offer in the REFER may keep that m-line, but with no floor control parameters."},
		{Text: "The quoted requirement has the Answer-Mode Automatic, where RFC 5373 has Auto. Either passes."},
		{Text: "The quoted requirement has a second resource list inside the entry's body, and the tables do not. It is optional."},
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 2 also judges that, and silence is only a warning."},
	},
})
