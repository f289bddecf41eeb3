package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.2",
	Title: "Chat group call over a pre-established session, with emergency and imminent peril calls, client originated",
	Purposes: []bench.Purpose{
		{Text: "Joins the chat call with a REFER, and takes part in it", Catches: []string{"chat-as-prearranged", "no-granted-notification"}},
		{Text: "Asks for an emergency call, joins it, or tells the user that it is not allowed", Catches: []string{
			"no-resource-priority", "no-refusal-notification", "no-established-notification",
		}},
		{Text: "Asks for an imminent peril call, joins it, or tells the user that it is not allowed", Catches: []string{"imminent-peril-as-emergency"}},
		{Text: "Leaves the call with a REFER, and keeps the session", Catches: []string{"imminent-peril-left-by-bye"}},
	},
	Preamble: procedure.WithSession(procedure.InChatGroup),
	Run: func(t *bench.T) {
		chat := message.ChatCall.With(mmi.PreEstablished)
		normal := procedure.Referral{Call: chat.With(mmi.ImplicitFloor)}
		anyRequest := message.Table{message.ImplicitRequest.Any()}
		emergency := procedure.Referral{Call: chat.With(mmi.Emergency), Expect: anyRequest}
		peril := procedure.Referral{Call: chat.With(mmi.ImminentPeril), Expect: anyRequest}
		forbid := procedure.Refuse(403, message.Changes{Warning: "100 function not allowed due to user authorisation"})

		t.Step("1", procedure.StartCall(normal.Call))
		t.Check("2", normal.Establish(), 1)
		t.Step("6", procedure.SendFloor(floor.Granted))
		t.Check("7", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("8", procedure.CTCallLeaving)

		t.Step("10", procedure.StartCall(emergency.Call))
		t.Check("11", emergency.Refer(), 2)
		t.Step("12", forbid)
		t.Step("12A", procedure.ReleaseRRC)
		t.Check("13", procedure.Notified(mmi.EmergencyRefused, "TS 24.379 10.1.2.2.2.1; TS 36.579-2, the case's purpose 2"), 2)
		t.Step("14", procedure.StartCall(emergency.Call))
		t.Check("14A-15A", procedure.Steps(emergency.Refer(), emergency.Accept()), 2)
		t.Check("16", emergency.Confirm(), 2)
		t.Check("18", establishedAs(mmi.EmergencyCall, "TS 36.579-2, the case's step 18"), 2)
		t.Step("19", procedure.User(mmi.ReleaseCall))
		t.Step("20", procedure.COUnnamedCallLeaving)

		t.Step("22", procedure.StartCall(peril.Call))
		t.Check("23", peril.Refer(), 3)
		t.Step("24", forbid)
		t.Check("25", procedure.Notified(mmi.ImminentPerilRefused, "TS 24.379 10.1.2.2.2.1; TS 36.579-2, the case's purpose 3"), 3)
		t.Step("25A", procedure.ReleaseRRC)
		t.Step("26", procedure.StartCall(peril.Call))
		t.Check("26A-27A", procedure.Steps(peril.Refer(), peril.Accept()), 3)
		t.Check("28", peril.Confirm(), 3)
		t.Check("30", establishedAs(mmi.ImminentPerilCall, "TS 36.579-2, the case's step 30"), 3)
		t.Step("31", procedure.User(mmi.ReleaseCall))
		t.Check("32", procedure.COUnnamedCallLeaving, 4)
	},
	Readings: []bench.Reading{
		{Text: "Table 6.1.2.2.3.3-10 gives the warning's text without its code. It is sent with the code 100."},
		{Text: "No Connect names the emergency call or the imminent peril call. The REFER that leaves either names the Contact of the server's re-INVITE, which is the session's."},
		{Text: "No step clears the user's emergency state after step 20, and a handset that keeps it must make any group call an emergency call. The tables of steps 23 and 26A-27A have no emergency, and are followed: on such a handset, the action of step 22 must clear that state first."},
		{Text: "Steps 10A and 22A are the handset's own setting up of an RRC connection, which its REFER shows."},
	},
})

// establishedAs checks that the user is told that the call is established, and of its type.
func establishedAs(kind mmi.Notification, clause string) bench.Procedure {
	return procedure.Steps(procedure.Notified(mmi.CallEstablished, clause), procedure.Notified(kind, clause))
}
