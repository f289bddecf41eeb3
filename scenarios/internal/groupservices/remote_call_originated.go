package groupservices

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.5.1",
	Title: "Remotely initiated group call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Finds out whether the other user is affiliated to the group", Catches: []string{"subscribe-for-self"}},
		{Text: "Asks that user to call the group, and accepts the response", Catches: []string{"remote-group-call-as-private"}},
	},
	Preamble: procedure.RegisteredWithUserB,
	Run: func(t *bench.T) {
		other := server.Topic{Subject: server.AffiliationStatus, Target: t.ID.UserB}
		request := message.Per("TS 24.379 10.1.5.2.1; TS 36.579-2 tables 6.1.5.1.3.3-5, -6",
			message.ListEntries.AreIDs(t.ID.UserB),
			message.Info("mcptt-request-uri").IsID(t.ID.GroupA),
			message.Info("anyExt/request-type").Is("remotely-initiated-group-call-request"),
			message.Info("anyExt/notify-remote-user").False(),
		)
		response := func(m *message.Outgoing) { // tables 6.1.5.1.3.3-7 and -8
			m.FeatureTag, m.Asserted, m.Info.CallingGroupID = true, t.ID.IMPUB, &t.ID.GroupA
			m.Info.ResponseType, m.Info.RemotelyInitiatedCallOutcome = new("remotely-initiated-group-call-response"), new("success")
		}

		t.Step("1", procedure.User(mmi.StartRemoteGroupCall, t.ID.UserB, t.ID.GroupA))
		t.Check("2", procedure.Subscription(other), 1)
		t.Check("3", procedure.ThenRelease(procedure.RequestAcceptCO(request, response)), 2)
	},
	Readings: []bench.Reading{
		{Text: "Step 2 does not release the RRC connection, since the MESSAGE of step 3 follows its NOTIFY at once."},
		{Text: "The quoted TS 24.379 10.1.5.2.1 has the request type of a private call, and table 6.1.5.1.3.3-6 that of a group call. The table is followed."},
	},
})
