package groupservices

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.4.1",
	Title: "Remote change of another user's selected group, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks to change another user's selected group, and accepts the response", Catches: []string{"selection-swaps-user-and-group"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		request := message.Per("TS 24.379 10.1.4.2.1; TS 36.579-2 table 6.1.4.1.3.3-2",
			message.Info("mcptt-request-uri").IsID(t.ID.GroupB),
			message.Info("anyExt/request-type").Is("group-selection-change-request"),
			message.ListEntries.AreIDs(t.ID.UserC).Per("TS 24.379 10.1.4.2.1; TS 36.579-2 table 6.1.4.1.3.3-3"),
		)
		response := func(m *message.Outgoing) { // tables 6.1.4.1.3.3-4 and -5
			m.FeatureTag, m.Asserted = true, t.ID.IMPUC
			m.Info.CallingUserID, m.Info.CallingGroupID = &t.ID.UserC, &t.ID.GroupB
			m.Info.ResponseType, m.Info.SelectedGroupChangeOutcome = new("group-selection-change-response"), new("success")
		}

		t.Step("1", procedure.User(mmi.ChangeSelectedGroup, t.ID.UserC, t.ID.GroupB))
		t.Check("2", procedure.ThenRelease(procedure.RequestAcceptCO(request, response)), 1)
	},
})
