package mbms

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.4.2",
	Title: "Multi-talker group call over MBMS",
	Needs: bench.MBMS,
	Purposes: []bench.Purpose{
		{
			Text:    "Starts a group call with an implicit floor request, and follows basic floor control",
			Catches: []string{"no-granted-notification", "floor-lost-with-bearer"},
		},
		{
			Text:    "Accepts a bearer's announcement and its cancellation, and reports its listening status",
			Catches: []string{"listening-without-general-purpose", "mbms-cancellation-ignored"},
		},
		{
			Text:    "Reports its listening status when its group is mapped to the bearer and unmapped",
			Catches: []string{"listening-without-session", "unmap-reported-as-listening"},
		},
		{Text: "Accepts an explicit MuSiK download", Catches: []string{"musik-refused"}},
		{Text: "Tells its user of the other talkers that it learns of over MBMS", Catches: []string{"multicast-multi-talker-dropped", "musik-forgotten"}},
		{Text: "Follows floor control on the MBMS subchannel, and still by unicast", Catches: []string{"multicast-floor-not-acknowledged"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(procedure.TwoTalkers),
	Run: func(t *bench.T) {
		call := procedure.CO{Call: message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor), Floor: procedure.GrantByMessage}
		b := &bearer{}

		t.Step("1", procedure.StartCall(call.Call))
		t.Check("2", call.Establish(), 1)
		t.Check("3", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 1)
		t.Step("4", procedure.ReleasePTT)
		t.Check("5", procedure.FloorReleaseIdle(), 1)
		t.Step("6", b.announce())
		t.Check("7", b.accepted(), 2)
		t.Check("8", b.generalStatus(listening, "6.4.2.3.3-10, 6.4.2.3.3-11"), 2)
		t.Step("9", b.acknowledge())
		t.Step("10", procedure.PressPTT)
		t.Check("11", procedure.AwaitFloor(floor.Request), 1)
		t.Step("12", b.mapGroup())
		t.Check("13", b.groupStatus(listening, "6.4.2.3.3-13, 6.4.2.3.3-14"), 3)
		t.Step("14", b.acknowledge())
		t.Step("15", procedure.SendFloor(floor.Granted, procedure.AskingAck))
		t.Check("16", procedure.AwaitFloorAck(floor.Granted), 1)
		t.Step("17", b.downloadMuSiK())
		t.Check("18", b.accepted(), 4)
		t.Step("19", overMBMS(floor.Taken, byUserA(t)))
		t.Step("20", procedure.AsCue(overMBMS(floor.Taken, procedure.Indicating(floor.MultiTalker))))
		t.Check("21", procedure.Notified(mmi.MultiTalker, "TS 24.380 6.2.4.5.8"), 5)
		t.Step("22", procedure.AsCue(overMBMS(floor.ReleaseMultiTalker)))
		t.Check("23", procedure.Notified(mmi.TalkerReleased, "TS 24.380 6.2.4.5.9"), 5)
		t.Step("24", procedure.ReleasePTT)
		t.Check("25", procedure.AwaitFloor(floor.Release), 6)
		t.Step("26a1", procedure.AckRelease)
		t.Step("27", overMBMS(floor.Idle, procedure.AskingAck))
		t.Check("28", procedure.AwaitFloorAck(floor.Idle), 6)
		t.Step("29", b.unmapGroup())
		t.Check("30", b.groupStatus(notListening, "6.4.2.3.3-23, 6.4.2.3.3-24"), 3)
		t.Step("31", b.acknowledge())
		t.Step("32", b.cancel())
		t.Check("33", b.accepted(), 2)
		t.Check("34", b.generalStatus(notListening, "6.4.2.3.3-27, 6.4.2.3.3-28"), 2)
		t.Step("35", b.acknowledge())
		t.Step("36", procedure.SendFloor(floor.Idle, procedure.AskingAck))
		t.Check("37", procedure.AwaitFloorAck(floor.Idle), 1)
		t.Step("38", procedure.User(mmi.ReleaseCall))
		t.Check("39", procedure.COCallRelease(), 7)
	},
	Readings: slices.Concat([]bench.Reading{
		{Steps: []string{"2", "3", "39"}, Text: "Steps 2, 3 and 39 are checks and name a purpose, but have no verdict. They get one, and purpose 7 has no other."},
	}, readings),
})
