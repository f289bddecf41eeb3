package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.2",
	Title: "On-demand private call with floor control, upgraded to an emergency and back, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts a protected private call with automatic commencement and floor control", Catches: []string{"answer-without-feature-tags"}},
		{Text: "Respects the server's control of the floor, with protected messages", Catches: []string{"clear-floor-control", "wrong-media-key"}},
		{Text: "Accepts an upgrade to an emergency", Catches: []string{"refuses-emergency-upgrade"}},
		{Text: "Respects floor control in the emergency, and yields to the caller's override", Catches: []string{"normal-indicator-in-emergency", "talks-after-revoke"}},
		{Text: "Accepts the cancellation of the emergency", Catches: []string{"refuses-emergency-cancel"}},
		{Text: "Accepts the BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersAutomatically),
	Run: func(t *bench.T) {
		downgrade := procedure.CT{Call: message.PrivateCall.With(mmi.Normal), Send: message.Changes{
			Info: func(i *body.Info) { i.Emergency, i.Alert = new(false), new(false) }, // table 6.2.2.3.3-5
		}}

		t.Check("1", procedure.CT{Call: message.PrivateCall.With(mmi.Automatic)}.Establish(), 1)
		t.Step("4", procedure.SendFloor(floor.Taken))
		t.Step("5", procedure.PressPTT)
		t.Check("6", procedure.FloorDenied(), 2)
		t.Step("8", procedure.SendFloor(floor.Idle))
		t.Step("9", procedure.PressPTT)
		t.Check("10", procedure.FloorGranted(), 2)
		t.Step("12", procedure.ReleasePTT)
		t.Check("13", procedure.FloorReleaseIdle(), 2)

		t.Check("16", procedure.CT{Call: message.PrivateCall.With(mmi.Emergency)}.Modify(), 3)
		t.If(t.Settings.PICS.DisplayEmergencyCall, func() {
			t.Check("18a1", procedure.Notified(mmi.EmergencyCall, "TS 24.379 11.1.1.2.1.3"), 3)
		})
		t.Step("19", procedure.SendFloor(floor.Taken))
		t.Step("21", procedure.SendFloor(floor.Idle))
		t.Step("22", procedure.PressPTT)
		t.Check("23", procedure.FloorGranted(), 4)
		t.Step("25", procedure.SendFloor(floor.Revoke))
		t.Check("27", procedure.FloorYielded(), 4)
		t.Check("parallel-1", procedure.Notified(mmi.FloorRevoked, "TS 24.380 6.2.4.5.4"), 2)
		t.Step("31", procedure.SendFloor(floor.Idle))
		t.Step("32", procedure.PressPTT)
		t.Check("33", procedure.FloorGranted(), 4)

		t.Check("35", downgrade.Modify(), 5)
		t.If(t.Settings.PICS.DisplayEmergencyCall, func() {
			t.Check("37a1", procedure.Notified(mmi.CallDowngraded, "TS 24.379 11.1.1.2.1.3"), 5)
		})
		t.Step("39A", procedure.ReleasePTT)
		t.Check("39B", procedure.FloorReleaseIdle(), 2)
		t.Step("39C", procedure.PressPTT)
		t.Check("40", procedure.FloorDenied(), 2)
		t.Check("41", procedure.CTCallRelease(), 6)
	},
	Readings: []bench.Reading{
		procedure.YieldReading("27"),
		{Text: "Purpose 1 has the user told of the call. No step asks about it and no quoted requirement demands it, so it is not checked."},
	},
})
