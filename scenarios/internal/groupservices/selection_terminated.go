package groupservices

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.4.2",
	Title: "Remote change of the selected group, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Subscribes to its user's affiliations", Catches: []string{"subscribe-short-expiry"}},
		{Text: "De-affiliates from a group", Catches: []string{"deaffiliation-lasting"}},
		{Text: "Affiliates to the group that another user selects for it", Catches: []string{"affiliation-without-p-id"}},
		{Text: "Reports that the selected group has changed", Catches: []string{"response-without-outcome"}},
	},
	Preamble: procedure.Registered(procedure.OnlyGroupA),
	Run: func(t *bench.T) {
		own := server.Topic{Subject: server.AffiliationStatus, Target: t.ID.UserA}
		leave := message.Deaffiliation("TS 24.379 9.2.1.2; TS 36.579-2 tables 6.1.4.2.3.3-5, -7")
		request := func(m *message.Outgoing) { // tables 6.1.4.2.3.3-12 and -13
			m.FeatureTag, m.Info.CallingGroupID = true, &t.ID.GroupA
			m.Info.RequestType, m.Info.AffiliationRequired = new("group-selection-change-request"), new(true)
		}
		response := message.Per("TS 24.379 10.1.4.2.2; TS 36.579-2 tables 6.1.4.2.3.3-19, -20",
			message.ListEntries.AreIDs(t.ID.UserB),
			message.Info("mcptt-request-uri").IsID(t.ID.GroupA),
			message.Info("anyExt/response-type").Is("group-selection-change-response"),
			message.Info("anyExt/selected-group-change-outcome").Is("success"),
		)

		t.Step("1", procedure.Subscribe(own))
		t.Check("2", procedure.ThenRelease(procedure.Subscription(own)), 1)
		t.Step("3", procedure.User(mmi.Deaffiliate, t.ID.UserA, t.ID.GroupA))
		t.Check("4", procedure.ThenRelease(procedure.ChangeOfAffiliation(leave...)), 2)
		t.Step("5-7", procedure.MessageCT(request))
		t.Check("8-12A", procedure.ChangeOfAffiliation(), 3)
		t.Check("13-15", procedure.ThenRelease(procedure.MessageCO(response...)), 4)
	},
	Readings: []bench.Reading{
		{Text: "The user profile has group A alone, implicitly affiliated, so that leaving it calls for Expires 0."},
		{Text: "A handset that has subscribed by itself may, when its user subscribes, open another subscription, renew that one, or send nothing. In the last two cases its own SUBSCRIBE is judged."},
		{Text: "The tables for a de-affiliation have no status element, and RFC 3863 asks for one. An empty one is a warning."},
		{Text: "Table 6.1.4.2.3.3-20 has an mcptt-request-uri in the response, which TS 24.379 10.1.4.2.2 does not list. The table is followed."},
	},
})
