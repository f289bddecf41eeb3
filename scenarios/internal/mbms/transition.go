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
	ID:    "6.4.1",
	Title: "MBMS bearer announcement and listening status, and a call that moves from unicast to MBMS and back",
	Needs: bench.MBMS,
	Purposes: []bench.Purpose{
		{
			Text:    "Accepts a bearer's announcement and its cancellation, and reports its listening status",
			Catches: []string{"listening-status-to-psi", "listening-without-general-purpose", "mbms-cancellation-ignored"},
		},
		{
			Text:    "Reports its listening status when its group is mapped to the bearer and unmapped",
			Catches: []string{"listening-without-session", "unmap-reported-as-listening"},
		},
		{Text: "Follows floor control on the MBMS subchannel, and still by unicast", Catches: []string{"multicast-floor-not-acknowledged", "musik-forgotten"}},
		{Text: "Follows floor control by unicast once it has left the subchannel", Catches: []string{"floor-lost-with-bearer"}},
		{Text: "Accepts an explicit MuSiK download", Catches: []string{"musik-refused"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CO{Call: message.GroupCall.With(mmi.Automatic)}
		b := &bearer{}

		t.Step("1", procedure.StartCall(call.Call))
		t.Step("2-3", call.Invite())
		t.Step("4", procedure.Provisional(180))
		t.Step("5", call.Accept())
		t.Step("6", procedure.AwaitAck)
		t.Step("7", procedure.Notified(mmi.CallEstablished, "TS 36.579-2 table 6.4.1.3.2-1"))
		t.Step("8", procedure.PressPTT)
		t.Step("9", procedure.Steps(procedure.FloorGranted(), procedure.ReleasePTT, procedure.FloorReleaseIdle()))
		t.Step("12", b.announce())
		t.Check("13", b.accepted(), 1)
		t.Check("14", b.generalStatus(listening, "6.4.1.3.3-5, 6.4.1.3.3-6"), 1)
		t.Step("15", b.acknowledge())
		t.Step("16", procedure.PressPTT)
		t.Step("17", procedure.AwaitFloor(floor.Request))
		t.Step("18", b.mapGroup())
		t.Check("19", b.groupStatus(listening, "6.4.1.3.3-7, 6.4.1.3.3-8"), 2)
		t.Step("20", b.acknowledge())
		t.Step("21", procedure.SendFloor(floor.Granted, procedure.AskingAck))
		t.Check("22", procedure.AwaitFloorAck(floor.Granted), 3)
		t.Step("22a1", b.downloadMuSiK())
		t.Check("22a2", b.accepted(), 5)
		t.Step("23", overMBMS(floor.Taken, byUserA(t)))
		t.Step("24", procedure.ReleasePTT)
		t.Check("25", procedure.AwaitFloor(floor.Release), 3)
		t.Step("26a1", procedure.AckRelease)
		t.Step("27", overMBMS(floor.Idle, procedure.AskingAck))
		t.Check("28", procedure.AwaitFloorAck(floor.Idle), 3)
		t.Step("29", procedure.AsCue(overMBMS(floor.Taken)))
		t.If(t.Settings.PICS.DisplayFloorTaken, func() {
			t.Check("30a1", procedure.Notified(mmi.FloorTaken, "TS 24.380 6.2.4.3.3; pics.display_floor_taken"), 3)
		})
		t.Step("31", overMBMS(floor.Idle, procedure.AskingAck))
		t.Check("32", procedure.AwaitFloorAck(floor.Idle), 3)
		t.Step("33", b.unmapGroup())
		t.Check("34", b.groupStatus(notListening, "6.4.1.3.3-9, 6.4.1.3.3-10"), 2)
		t.Step("35", b.acknowledge())
		t.Step("36", b.cancel())
		t.Check("37", b.accepted(), 1)
		t.Check("38", b.generalStatus(notListening, "6.4.1.3.3-13, 6.4.1.3.3-14"), 1)
		t.Step("38a", b.acknowledge())
		t.Step("39", procedure.SendFloor(floor.Idle, procedure.AskingAck))
		t.Check("40", procedure.AwaitFloorAck(floor.Idle), 4)
		t.Step("41", procedure.User(mmi.ReleaseCall))
		t.Step("42", procedure.COCallRelease())
	},
	Readings: slices.Concat([]bench.Reading{
		{Text: "Step 9 names a floor release where step 8 has asked for the floor. The floor is granted and then released, so that step 16 finds it idle."},
		{Text: "Table 6.4.1.3.3-21 gives the Floor Granted the condition EMERGENCY-CALL. The call is a normal one, and so is the indicator that is sent."},
		{Text: "Step 30a1 depends on the implementation, and the text names no PICS for it. It runs if pics.display_floor_taken is set."},
	}, readings),
})
