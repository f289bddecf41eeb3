package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.14",
	Title: "Chat group call over a pre-established session with a functional alias, client originated",
	Purposes: []bench.Purpose{
		{Text: "Joins the chat call under its alias, and tells the user that the floor is granted", Catches: []string{"no-alias-in-call", "refer-in-dialog", "no-granted-notification"}},
		{Text: "Leaves the call with a REFER, and keeps the session", Catches: []string{"leave-without-method"}},
	},
	Preamble: procedure.Steps(procedure.WithSession(procedure.InChatGroup), procedure.AliasDetermination, procedure.AliasActivation),
	Run: func(t *bench.T) {
		call := message.ChatCall.With(mmi.PreEstablished, mmi.Automatic, mmi.ImplicitFloor, mmi.WithAlias)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.Referral{Call: call}.Establish(), 1)
		t.Step("3", procedure.SendFloor(floor.Granted))
		t.Check("4", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("5", procedure.User(mmi.ReleaseCall))
		t.Check("6", procedure.COCallLeaving, 2)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 1 speaks of an on-demand call and an INVITE. The steps and tables have a REFER over the pre-established session, and are followed."},
	},
})
