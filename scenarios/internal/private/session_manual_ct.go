package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.11",
	Title: "Private call over a pre-established session, manual commencement, released with the session, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Rings on the re-INVITE, accepts once the user answers, and never asks for the floor", Catches: []string{"no-ringing", "answer-without-feature-tags", "floor-request-without-floor-control"}},
		{Text: "Acknowledges the Connect", Catches: []string{"connect-not-accepted"}},
		{Text: "Ends the call and the session on a BYE, and tells the user", Catches: []string{"no-released-notification", "bye-answered-481"}},
	},
	Preamble: procedure.Steps(procedure.WithSession(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.PreEstablished, mmi.Manual, mmi.NoFloorControl)
		connect, acknowledged := procedure.Connection{Call: call}.Steps()

		t.Check("1", procedure.CT{Call: call}.EstablishManually(), 1)
		t.Step("4", connect)
		t.Check("5", acknowledged, 2)
		t.Step("7", procedure.PressPTT)
		t.Check("7A", procedure.NoFloorRequest(watch, "TS 24.380 9.2.2.3.2"), 1)
		t.Check("8", procedure.CTCallRelease(), 3)
		t.Check("10", procedure.Notified(mmi.CallReleased, "TS 36.579-2, the case's step 10"), 3)
		t.Step("12", procedure.StartCall(manualCall))
		t.Check("13", procedure.CO{Call: manualCall}.EstablishManually(), 3)
		t.Step("17", procedure.User(mmi.ReleaseCall))
		t.Step("18", procedure.COCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "Step 13 cites purpose 2, but shows that the session has ended. Its verdict goes to purpose 3."},
		{Text: "Table 6.2.11.3.3-6 lacks the condition ACK, without which a session in use need not acknowledge a Connect (TS 24.380 9.2.2.4.2). The Connect asks for it."},
		{Text: "Purpose 1 has the user told of the call. No step asks about it and no quoted requirement demands it, so it is not checked."},
		{Text: "The purposes have the server's call without end-to-end security, so its Connect brings no PCK."},
	},
})
