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
	ID:    "5.8",
	Title: "Functional alias: status, activation and deactivation",
	Purposes: []bench.Purpose{
		{Text: "Subscribes to its user's functional aliases", Catches: []string{"subscribe-short-expiry"}},
		{Text: "Activates an alias", Catches: []string{"alias-short-expiry"}},
		{Text: "Deactivates it", Catches: []string{"alias-lasting-deactivation"}},
		{Text: "Ends the subscription", Catches: []string{"unsubscribe-keeps-expiry"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		aliases := server.Topic{Subject: server.AliasStatus, Target: t.ID.UserA}
		deactivation := message.Per("TS 24.379 9A.2.1.2; TS 36.579-2 table 5.8.3.3-1",
			message.Expires.Is("0"),
			message.Aliases.IsID(t.ID.AliasA).Optional(),
		)

		t.Check("1", procedure.AliasDetermination, 1)
		t.Check("2", procedure.AliasActivation, 2)
		t.Step("3", procedure.User(mmi.DeactivateAlias, t.ID.AliasA))
		t.Check("3A-3E", procedure.ThenRelease(procedure.ChangeOfAlias(deactivation...)), 3)
		t.Step("4", procedure.Unsubscribe(aliases))
		t.Check("5-7", procedure.Desubscription(aliases, message.Part(body.TypeInfo).Present().Warn().Per("TS 36.579-1 table 5.3.36.4-1")), 4)
		t.Step("8", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "A handset that has subscribed by itself may, when its user subscribes, open another subscription, renew that one, or send nothing. In the last two cases its own SUBSCRIBE is judged."},
		{Text: "Table 5.8.3.3-1 leaves the alias in the PUBLISH that deactivates it, and TS 24.379 leaves it out. Either passes."},
		{Text: "Table 5.8.3.3-4 leaves the bodies of the SUBSCRIBE within the dialog to TS 36.579-1, and TS 24.379 asks for none. Their absence is a warning."},
		{Text: "Purpose 4 speaks of a NOTIFY, and steps 5-7 stop before it. It is sent, and its answer is not judged."},
	},
})
