package chat

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.2.12",
	Title: "On-demand chat group call: emergency and imminent peril begun and cancelled by the server",
	Purposes: []bench.Purpose{
		{Text: "Joins the chat group with an implicit floor request, and tells the user of the grant", Catches: []string{"chat-as-prearranged"}},
		{Text: "Accepts the upgrade to an emergency call, and acknowledges a Floor Taken", Catches: []string{"refuses-emergency-upgrade", "no-floor-ack"}},
		{Text: "Accepts the end of the emergency, and acknowledges a Floor Taken", Catches: []string{"refuses-emergency-cancel"}},
		{Text: "Accepts the upgrade to an imminent peril call, and acknowledges a Floor Taken", Catches: []string{"refuses-imminent-peril-upgrade"}},
		{Text: "Accepts the end of the imminent peril, and acknowledges a Floor Taken", Catches: []string{"refuses-imminent-peril-cancel"}},
		{Text: "Answers the server's BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Registered(procedure.InChatGroup),
	Run: func(t *bench.T) {
		call := message.ChatCall.With(mmi.Automatic, mmi.ImplicitFloor)
		alertOff := message.Changes{Info: func(info *body.Info) { info.Alert = new(false) }} // table 6.1.2.12.3.3-10

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantByMessage}.Establish(), 1)
		t.Check("7", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("7A", procedure.ReleasePTT)
		t.Step("7B", procedure.FloorReleaseIdle())

		t.Check("8", procedure.CT{Call: message.ChatCall.With(mmi.Emergency)}.Modify(), 2)
		t.Step("10", procedure.SendFloor(floor.Taken, procedure.AskingAck))
		t.Check("11", procedure.AwaitFloorAck(floor.Taken), 2)
		t.Step("12", procedure.SendFloor(floor.Idle))
		t.Check("13", procedure.CT{Call: message.ChatCall.With(mmi.Normal), Send: alertOff}.Modify(), 3)
		t.Step("15", procedure.SendFloor(floor.Taken, procedure.AskingAck))
		t.Check("16", procedure.AwaitFloorAck(floor.Taken), 3)
		t.Step("17", procedure.SendFloor(floor.Idle))

		t.Check("18", procedure.CT{Call: message.ChatCall.With(mmi.ImminentPeril)}.Modify(), 4)
		t.Step("20", procedure.SendFloor(floor.Taken, procedure.AskingAck))
		t.Check("21", procedure.AwaitFloorAck(floor.Taken), 4)
		t.Step("22", procedure.SendFloor(floor.Idle))
		t.Check("23", procedure.CT{Call: message.ChatCall.With(mmi.Normal)}.Modify(), 5)
		t.Step("25", procedure.SendFloor(floor.Taken, procedure.AskingAck))
		t.Check("26", procedure.AwaitFloorAck(floor.Taken), 5)
		t.Step("27", procedure.SendFloor(floor.Idle))

		t.Check("28", procedure.CTCallRelease(), 6)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 5 starts from an emergency call, and purpose 6 from a pre-arranged call with manual commencement. The imminent peril call and the chat call of the steps are meant."},
	},
})
