package groupservices

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.3.1",
	Title: "Subscription to a call's conference events",
	Purposes: []bench.Purpose{
		{Text: "Starts a group call with an implicit floor request, and shows the grant", Catches: []string{"wrong-session-type"}},
		{Text: "Subscribes to the call's conference events, and accepts each NOTIFY", Catches: []string{"conference-subscribe-to-psi"}},
		{Text: "Ends the subscription", Catches: []string{"unsubscribe-keeps-expiry", "resubscribe-without-body"}},
		{Text: "Leaves the call", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor)
		conference := server.Topic{Subject: server.ConferenceState, Target: t.ID.GroupA}
		notify, answer := procedure.Disconnected()

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Check("3", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("4", procedure.Subscribe(conference))
		t.Check("5-8", procedure.Subscription(conference), 2)
		t.Step("9", notify)
		t.Check("10", answer, 2)
		t.Step("11", procedure.Unsubscribe(conference))
		t.Check("12", procedure.Desubscription(conference, message.Restated(conference, "6.1.3.1.3.3-14")...), 3)
		t.Step("14", procedure.User(mmi.ReleaseCall))
		t.Check("15", procedure.COCallRelease(), 4)
	},
	Readings: []bench.Reading{
		{Text: "A handset that has subscribed by itself may, when its user subscribes, open another subscription, renew that one, or send nothing. In the last two cases its own SUBSCRIBE is judged."},
		{Text: "The Contact of table 6.1.3.1.3.3-8 names a host that need not resolve, so the 200 and each NOTIFY also have a Record-Route to the bench."},
		{Text: "The tables give a SUBSCRIBE within the dialog the bodies of the first, although TS 24.379 does not. The tables are followed."},
		{Text: "The 200 of step 13 is sent within step 12."},
		{Text: "The NOTIFY that RFC 6665 asks for at the end of a subscription is sent, though no step has it. Its answer is not judged."},
	},
})
