package groupservices

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.5.2",
	Title: "Remotely initiated group call, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group that another user names, and shows the floor grant", Catches: []string{"wrong-session-type"}},
		{Text: "Reports the outcome to that user", Catches: []string{"response-without-outcome", "outcome-before-call"}},
		{Text: "Accepts the release of the call", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor)
		request := func(m *message.Outgoing) { // tables 6.1.5.2.3.3-1 and -2
			m.FeatureTag, m.Asserted, m.Info.CallingGroupID = true, t.ID.IMPUB, &t.ID.GroupA
			m.Info.RequestType, m.Info.NotifyRemoteUser = new("remotely-initiated-group-call-request"), new(true)
		}
		response := message.Per("TS 24.379 10.1.5.2.2; TS 36.579-2 tables 6.1.5.2.3.3-8, -9",
			message.ListEntries.AreIDs(t.ID.UserB),
			message.Info("mcptt-request-uri").IsID(t.ID.GroupA),
			message.Info("anyExt/response-type").Is("remotely-initiated-group-call-response"),
			message.Info("anyExt/remotely-initiated-call-outcome").Is("success"),
		)

		t.Check("1-3", procedure.MessageCT(request), 1)
		t.Check("4", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Check("6-7", procedure.OutcomeOfCall("TS 24.379 10.1.5.2.2", response...), 2)
		t.Check("7A", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Check("8", procedure.CTCallRelease(), 3)
	},
})
