package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.23",
	Title: "First-to-answer call in place of a pre-established session, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Rings, and once the user answers accepts with the session's speech parameters", Catches: []string{"replaces-with-new-ports", "no-ringing"}},
		{Text: "Sends the call's key in its answer", Catches: []string{"answer-without-pck", "wrong-media-key"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		ct := procedure.CT{
			Call: message.FirstToAnswerCall.With(mmi.PreEstablished, mmi.NoFloorControl), Replacing: true,
			Send:   message.Changes{SDP: message.NewOrigin("87654321")},
			Expect: message.Per("TS 36.579-2 table 6.2.23.3.3-6", message.ControlSections.Absent(), message.OwnSessionID),
		}

		t.Check("1", procedure.Steps(ct.Ring(), toldOfCaller, ct.Answer(), procedure.Listen), 1, 2)
		t.Step("5", procedure.User(mmi.ReleaseCall))
		t.Check("6", procedure.COCallRelease(), 3)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 2 is void, and still counted. It stands here for the PCK of table 6.2.23.3.3-6, and has the verdict of step 1."},
		{Text: "Table 6.2.23.3.3-6 wants the formats of the session's offer. An answer may hold only those that were offered to it, so the one in use is compared."},
		{Text: "The handset may release the replaced session with a BYE, as RFC 3891 has it, or without one, as the steps do."},
		{Text: "The quoted requirement has the user told of the call, and no step does. Step 1 checks it, and that the speech is under the handset's own PCK."},
	},
})
