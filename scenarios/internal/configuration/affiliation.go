package configuration

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.3",
	Title: "Affiliation and de-affiliation, of the user and of another user",
	Purposes: []bench.Purpose{
		{Text: "Subscribes to its user's affiliations, and shows each change", Catches: []string{"subscribe-short-expiry"}},
		{Text: "Affiliates to a group", Catches: []string{"affiliation-without-p-id"}},
		{Text: "Subscribes to another user's affiliations, and shows each change", Catches: []string{"subscribe-for-self"}},
		{Text: "Affiliates another user in mandatory mode", Catches: []string{"own-client-for-other-user"}},
		{Text: "De-affiliates another user in mandatory mode", Catches: []string{"other-deaffiliation-lasting"}},
		{Text: "Asks another user to affiliate, in negotiated mode", Catches: []string{"negotiation-names-group"}},
		{Text: "Ends the subscription to another user's affiliations", Catches: []string{"unsubscribe-keeps-expiry", "resubscribe-without-body"}},
		{Text: "De-affiliates from a group", Catches: []string{"deaffiliation-lasting"}},
		{Text: "Affiliates when another user asks and its own user accepts", Catches: []string{"affiliate-without-asking"}},
	},
	Preamble: procedure.Registered(procedure.OnlyGroupA),
	Run: func(t *bench.T) {
		const status = "TS 24.379 9.2.1.3"
		a, b, group := t.ID.UserA, t.ID.UserB, t.ID.GroupA
		own := server.Topic{Subject: server.AffiliationStatus, Target: a}
		other := server.Topic{Subject: server.AffiliationStatus, Target: b}
		leave := message.Deaffiliation("TS 24.379 9.2.1.2; TS 36.579-2 tables 5.3.3.3-21, -23")
		joinB := message.ForUserB(t, "TS 24.379 9.2.1.2; TS 36.579-2 tables 5.3.3.3-16, -17")
		leaveB := message.ForUserB(t, "TS 24.379 9.2.1.2; TS 36.579-2 tables 5.3.3.3-19, -20").
			With(message.Deaffiliation("TS 24.379 9.2.1.2; TS 36.579-2 tables 5.3.3.3-18, -20")...)
		request := func(m *message.Outgoing) { // tables 5.3.3.3-41 and -42
			m.Info.CallingUserID = nil
			m.Parts = []body.Part{body.AffiliationCommand{Affiliate: []string{group}}.Part()}
		}

		t.Step("1", procedure.Subscribe(own))
		t.Check("2-4A", procedure.Subscription(own), 1)
		t.Check("4B", procedure.Notified(mmi.Affiliated, status), 1)
		t.Step("4C", procedure.User(mmi.Deaffiliate, a, group))
		t.Check("4D-4I", procedure.ChangeOfAffiliation(leave...), 8)
		t.Check("4J", procedure.Notified(mmi.Deaffiliated, status), 1)
		t.Step("5", procedure.User(mmi.Affiliate, a, group))
		t.Check("6-9A", procedure.ChangeOfAffiliation(), 2)
		t.Check("10", procedure.Notified(mmi.Affiliated, status), 1)
		t.Step("11", procedure.Subscribe(other))
		t.Check("12-13B", procedure.Subscription(other), 3)
		t.Step("14", procedure.User(mmi.Affiliate, b, group))
		t.Check("15-18A", procedure.ChangeOfAffiliation(joinB...), 4)
		t.Check("19", procedure.Notified(mmi.UserAffiliated, status), 3)
		t.Step("20", procedure.User(mmi.Deaffiliate, b, group))
		t.Check("21-23C", procedure.ChangeOfAffiliation(leaveB...), 5)
		t.Check("24", procedure.Notified(mmi.UserDeaffiliated, status), 3)
		t.Step("25", procedure.User(mmi.RequestAffiliation, b, group))
		t.Check("26-27", procedure.MessageCO(message.AffiliationRequest(t, b)...), 6)
		t.Step("28-29A", procedure.UserBAffiliates)
		t.Check("30", procedure.Notified(mmi.UserAffiliated, status), 3)
		t.Step("31", procedure.Unsubscribe(other))
		t.Check("32-33", procedure.Desubscription(other, message.Restated(other, "5.3.3.3-6")...), 7)
		t.Step("34", procedure.User(mmi.Deaffiliate, a, group))
		t.Check("35-37C", procedure.ChangeOfAffiliation(leave...), 8)
		t.Check("38", procedure.Notified(mmi.Deaffiliated, status), 1)
		t.Check("39-40", procedure.MessageCT(request), 9)
		t.Check("41", procedure.Notified(mmi.AffiliationRequested, "TS 24.379 9.2.1.5"), 9)
		t.Step("42", procedure.User(mmi.AcceptAffiliation))
		t.Check("43-46A", procedure.ChangeOfAffiliation(), 9)
		t.Check("47", procedure.Notified(mmi.Affiliated, status), 1)
	},
	Readings: []bench.Reading{
		{Text: "The user profile has group A alone, implicitly affiliated, so that leaving it calls for Expires 0."},
		{Text: "A handset that has subscribed by itself may, when its user subscribes, open another subscription, renew that one, or send nothing. In the last two cases its own SUBSCRIBE is judged."},
		{Text: "Table 5.3.3.3-45 leaves the NOTIFY of step 13A with user A's identities. It has user B's, from which the handset learns the client ID for step 15."},
		{Text: "The tables for a de-affiliation have no status element, and RFC 3863 asks for one. An empty one is a warning."},
		{Text: "The tables give a SUBSCRIBE within the dialog the bodies of the first, although TS 24.379 does not. The tables are followed."},
		{Text: "The NOTIFY that RFC 6665 asks for at the end of a subscription is sent, though no step has it. Its answer is not judged."},
	},
})
