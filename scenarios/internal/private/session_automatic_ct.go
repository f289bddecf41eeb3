package private

import (
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.10",
	Title: "Private call over a pre-established session, automatic commencement, without floor control, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the call by acknowledging the Connect, tells the user, and never asks for the floor", Catches: []string{"floor-request-without-floor-control", "connect-not-accepted"}},
		{Text: "Acknowledges the Disconnect, and keeps the session for the next call", Catches: []string{"disconnect-ends-session", "disconnect-not-accepted"}},
	},
	Preamble: procedure.Steps(procedure.WithSession(), procedure.AnswersAutomatically),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.PreEstablished, mmi.Automatic, mmi.NoFloorControl)

		t.Check("1", procedure.Connection{Call: call, Connect: func(m *floor.CallControl) { m.AckRequired = false }}.Establish(), 1)
		t.Check("3", procedure.Notified(mmi.CallEstablished, "TS 36.579-2, the case's step 3"), 1)
		t.Step("4", procedure.PressPTT)
		t.Check("4A", procedure.NoFloorRequest(watch, "TS 24.380 9.2.2.3.2"), 1)
		t.Check("5", procedure.CTCallLeaving, 2)
		t.Check("7", procedure.Notified(mmi.CallReleased, "TS 36.579-2, the case's step 7"), 2)
		t.Step("9", procedure.StartCall(call))
		t.Check("10", procedure.Referral{Call: call, Expect: message.Table{message.KeyMgmt.Any()}}.Establish(), 2)
		t.Step("13", procedure.Wait(5*time.Second))
		t.Step("14", procedure.User(mmi.ReleaseCall))
		t.Step("15", procedure.COCallLeaving)
	},
	Readings: []bench.Reading{
		{Text: "Table 6.2.10.3.3-5A has the condition GROUP-CALL for a private call. The session type is private."},
		{Text: "Table 6.2.10.3.3-5 has no PCK, where case 6.2.9 has one after the same action of the user's. Either passes, and a PCK must be a good one."},
		{Text: "A call without floor control still needs the session's control stream for its Connect. So the offer in the REFER may keep that m-line, but with no floor control parameters."},
		{Text: "The purposes have the server's call without end-to-end security, so its Connect brings no PCK."},
	},
})
