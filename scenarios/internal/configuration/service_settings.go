package configuration

import (
	"mcxbench/bench"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.5",
	Title: "Subscription to the service settings",
	Purposes: []bench.Purpose{
		{Text: "Subscribes to its service settings", Catches: []string{"subscribe-short-expiry"}},
		{Text: "Renews the subscription", Catches: []string{"resubscribe-in-new-dialog", "resubscribe-without-body"}},
		{Text: "Ends the subscription", Catches: []string{"unsubscribe-keeps-expiry", "resubscribe-without-body"}},
	},
	Preamble: procedure.RegisteredAutomatic,
	Run: func(t *bench.T) {
		settings := server.Topic{Subject: server.SettingsStatus, Target: t.ID.UserA}

		t.Step("1", procedure.Subscribe(settings))
		t.Check("2", procedure.ThenRelease(procedure.Subscription(settings)), 1)
		t.Step("6", procedure.Subscribe(settings))
		t.Check("7", procedure.ThenRelease(procedure.Resubscription(settings, message.Restated(settings, "5.5.3.3-1A")...)), 2)
		t.Step("11", procedure.Unsubscribe(settings))
		t.Check("12-14", procedure.Desubscription(settings, message.Restated(settings, "5.5.3.3-7")...), 3)
		t.Step("15", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "A handset that has subscribed by itself may, when its user subscribes, open another subscription, renew that one, or send nothing. In the last two cases its own SUBSCRIBE is judged."},
		{Text: "The tables give a SUBSCRIBE within the dialog the bodies of the first, although TS 24.379 does not. The tables are followed."},
		{Text: "Purpose 3 speaks of a NOTIFY, and steps 12-14 stop before it. It is sent, and its answer is not judged."},
	},
})
