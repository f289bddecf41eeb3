package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.21",
	Title: "On-demand first-to-answer call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Tells the user of the call, rings, and once answered accepts it with a key of its own", Catches: []string{"answer-without-pck", "no-ringing", "pck-for-wrong-user", "no-incoming-notification", "wrong-media-key"}},
		{Text: "Answers a CANCEL with 200, and the INVITE with 487", Catches: []string{"cancel-answered-486"}},
		{Text: "Accepts a BYE that says that another user was selected", Catches: []string{"refuses-bye-with-body"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CT{Call: message.FirstToAnswerCall.With(mmi.NoFloorControl)}

		t.Check("1", procedure.Steps(call.Ring(), toldOfCaller, call.Answer(), procedure.Listen), 1)
		t.Step("2", procedure.CTCallRelease())

		t.Step("3a1-6A", call.Ring())
		t.Check("8", procedure.Cancel, 2)
		t.Check("9", procedure.Terminated, 2)
		t.Step("9B", procedure.ReleaseRRC)

		t.Step("10a1-15", call.EstablishManually())
		t.Check("16", procedure.CTCallRelease(message.ReleasedFor(t, "not selected for call")), 3)
	},
	Readings: []bench.Reading{
		{Text: "The steps cite purposes 3 and 4 where 2 and 3 are meant."},
		{Text: "The CANCEL of step 7 is sent in step 8, and the ACK of step 9A in step 9."},
		{Text: "Steps 10a1 to 15 end at the handset's 200. It is acknowledged before the BYE, as RFC 3261 demands."},
		{Text: "The quoted requirement has the user told of the call, and no step does. Step 1 checks it, and that the speech is under the handset's own PCK."},
	},
})
