package configuration

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.7",
	Title: "Subscription to a group's dynamic data",
	Purposes: []bench.Purpose{
		{Text: "Subscribes to whether a group has a call", Catches: []string{"group-data-without-filter"}},
		{Text: "Accepts the NOTIFY that says so", Catches: []string{"refuse-group-data"}},
		{Text: "Ends the subscription", Catches: []string{"unsubscribe-keeps-expiry", "resubscribe-without-body"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic)
		data := server.Topic{Subject: server.GroupData, Target: t.ID.GroupA}

		t.Step("1", procedure.StartCall(call))
		t.Step("2", procedure.CO{Call: call}.Establish())
		t.Step("4", procedure.Subscribe(data))
		t.Check("5-8", procedure.Subscription(data), 1, 2)
		t.Step("9", procedure.Unsubscribe(data))
		t.Check("10-11", procedure.Desubscription(data, message.Restated(data, "5.7.3.3-6")...), 3)
		t.Step("14", procedure.User(mmi.ReleaseCall))
		t.Step("15", procedure.COCallRelease())
	},
	Readings: []bench.Reading{
		{Text: "The filter must be there. Its expression is known only from other implementations, so one that does not select the ongoing call is a warning."},
		{Text: "The tables give a SUBSCRIBE within the dialog the bodies of the first, although TS 24.379 does not. The tables are followed."},
		{Text: "The NOTIFY that RFC 6665 asks for at the end of a subscription is sent, though no step has it. Its answer is not judged."},
	},
})
