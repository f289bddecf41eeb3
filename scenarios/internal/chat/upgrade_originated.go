package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.11",
	Title: "On-demand chat group call: emergency and imminent peril begun and cancelled by the client",
	Purposes: []bench.Purpose{
		{Text: "Joins the chat group with an implicit floor request, and tells the user of the grant", Catches: []string{"chat-as-prearranged"}},
		{Text: "Upgrades the call to an emergency call, and follows floor control in it", Catches: []string{"no-resource-priority"}},
		{Text: "Cancels the emergency, and follows floor control afterwards", Catches: []string{"emergency-cancel-without-ind"}},
		{Text: "Upgrades the call to an imminent peril call, and follows floor control in it", Catches: []string{"imminent-peril-as-emergency"}},
		{Text: "Cancels the imminent peril, and follows floor control afterwards", Catches: []string{"imminent-peril-cancel-without-ind"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(procedure.InChatGroup),
	Run: func(t *bench.T) {
		call := message.ChatCall.With(mmi.Automatic, mmi.ImplicitFloor)
		emergency := message.ChatCall.With(mmi.Emergency, mmi.ImplicitFloor)
		peril := message.ChatCall.With(mmi.ImminentPeril, mmi.ImplicitFloor)
		normal := message.ChatCall.With(mmi.Normal)
		granted := procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2")

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1)
		t.Check("7", granted, 1)
		t.Step("7A", procedure.ReleasePTT)
		t.Step("7B", procedure.FloorReleaseIdle())

		t.Step("8", procedure.ModifyCall(emergency))
		t.Check("9", procedure.CO{Call: emergency, Floor: procedure.GrantByMessage}.Modify(), 2)
		t.Check("14", granted, 2)
		t.Step("15", procedure.ReleasePTT)
		t.Check("16", procedure.FloorReleaseIdle(), 2)
		t.Step("19", procedure.ModifyCall(normal))
		t.Check("20", procedure.CO{Call: normal, Expect: message.Per("TS 36.579-2 table 6.1.2.11.3.3-11", message.Info("emergency-ind").False())}.Modify(), 3)
		t.Step("20A", procedure.SendFloor(floor.Idle))
		t.Step("24A", procedure.PressPTT)
		t.Check("24B", procedure.FloorGranted(), 3)
		t.Step("26", procedure.ReleasePTT)
		t.Check("27", procedure.FloorReleaseIdle(), 3)

		t.Step("30", procedure.ModifyCall(peril))
		t.Check("31", procedure.CO{Call: peril, Floor: procedure.GrantByMessage}.Modify(), 4)
		t.Check("36", granted, 4)
		t.Step("37", procedure.ReleasePTT)
		t.Check("38", procedure.FloorReleaseIdle(), 4)
		t.Step("41", procedure.ModifyCall(normal))
		t.Check("42", procedure.CO{Call: normal, Expect: message.Per("TS 36.579-2 table 6.1.2.11.3.3-19", message.Info("imminentperil-ind").False())}.Modify(), 5)
		t.Step("42A", procedure.SendFloor(floor.Idle))
		t.Step("46A", procedure.PressPTT)
		t.Check("46B", procedure.FloorGranted(), 5)
		t.Step("48", procedure.ReleasePTT)
		t.Check("49", procedure.FloorReleaseIdle(), 5)

		t.Step("52", procedure.User(mmi.ReleaseCall))
		t.Check("53", procedure.COCallRelease(), 6)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 6 calls the chat call pre-arranged. It is a chat call throughout."},
		{Text: "Table 6.1.2.11.3.3-1 derives from the server's INVITE, and tables 1, 4 and 10 take their SDP from 6.1.1.1. The handset's INVITE and this case's own tables 1A, 4A and 10A are meant."},
		{Text: "Table 6.1.2.11.3.3-6B accepts an implicit floor request in steps 20 and 42 too, whose offers make none. Those two answers accept none."},
		{Text: "Tables 6.1.2.11.3.3-7 and -16 leave out the condition ACK, which the same procedure has in 6.1.1.1. Each Floor Granted asks for an acknowledgement."},
		{Text: "No quoted requirement puts mcptt-client-id in a re-INVITE. A wrong one fails. Where the table has the condition INVITE_REFER, a missing one draws a warning."},
	},
})
