package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.26",
	Title: "Remotely initiated private call over a pre-established session, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Calls the requester over the session, with no word to its user and no MESSAGE back", Catches: []string{"confirm-call-to-requester", "show-silent-remote-call", "pck-for-wrong-user"}},
		{Text: "Calls the identified user over the session, and confirms that to the requester", Catches: []string{"response-without-outcome"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		const clause = "TS 24.379 11.1.7.2.2"
		referral := procedure.Referral{Call: message.PrivateCall.With(mmi.PreEstablished, mmi.NoFloorControl)}

		t.Step("2-3A", procedure.MessageCT(message.RequestRemotePrivateCall(t, t.ID.UserB, false)))
		t.Check("5-5C", referral.Establish(), 1)
		t.Check("6", procedure.NoMessage(watch, clause), 1)
		t.Check("6A", procedure.Steps(procedure.NotNotified(mmi.CallEstablished, clause), procedure.NotNotified(mmi.RemoteCallRequested, clause)), 1)
		t.Step("7", procedure.User(mmi.ReleaseCall))
		t.Step("8", procedure.COCallLeaving)
		t.Step("9-11", procedure.MessageCT(message.RequestRemotePrivateCall(t, t.ID.UserC, true)))
		t.Check("12-12C", referral.Establish(), 2)
		t.Check("13", procedure.MessageCO(message.RemotePrivateCallResponse(t, "TS 36.579-2 table 6.2.26.3.3-6", t.ID.UserC)...), 2)
		t.Step("15", procedure.User(mmi.ReleaseCall))
		t.Step("16", procedure.COCallLeaving)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 1 also forbids telling the user of the request. Step 6A checks that too."},
		{Text: "The procedure of step 13 would end by releasing the RRC connection. That is left out, since the call goes on."},
		{Text: "A call without floor control still needs the session's control stream for its Connect. So the offer in the REFER may keep that m-line, but with no floor control parameters."},
	},
})
