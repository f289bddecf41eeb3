package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.1",
	Title: "On-demand pre-arranged group call with automatic commencement: floor control, emergency and imminent peril, client originated",
	Purposes: []bench.Purpose{
		{Text: "Calls the group with an implicit floor request, and tells the user of the grant", Catches: []string{"wrong-session-type", "no-granted-notification"}},
		{Text: "Follows the server when it grants, revokes, denies and frees the floor", Catches: []string{
			"release-without-indicator", "no-revoked-notification", "no-denied-notification", "no-floor-ack", "talks-after-revoke",
		}},
		{Text: "Answers the server's BYE", Catches: []string{"bye-answered-481"}},
		{Text: "Upgrades the call to an emergency call with a re-INVITE", Catches: []string{"no-resource-priority", "reinvite-with-other-client-id"}},
		{Text: "Follows floor control in the emergency call", Catches: []string{"normal-indicator-in-emergency"}},
		{Text: "Cancels the emergency with a re-INVITE", Catches: []string{"emergency-cancel-without-ind"}},
		{Text: "Upgrades the call to an imminent peril call with a re-INVITE", Catches: []string{"imminent-peril-as-emergency"}},
		{Text: "Follows floor control in the imminent peril call", Catches: []string{"normal-indicator-in-imminent-peril"}},
		{Text: "Cancels the imminent peril with a re-INVITE", Catches: []string{"imminent-peril-cancel-without-ind"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
		{Text: "Waits in the queue for the floor, asks for its position, and leaves the queue", Catches: []string{"no-queued-notification"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor)
		emergency := message.GroupCall.With(mmi.Emergency, mmi.ImplicitFloor)
		peril := message.GroupCall.With(mmi.ImminentPeril, mmi.ImplicitFloor)
		normal := message.GroupCall.With(mmi.Normal)
		granted := procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2")

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Check("7", granted, 1)
		t.Step("8", procedure.ReleasePTT)
		t.Check("9", procedure.FloorReleaseIdle(), 2)
		t.Step("12", procedure.PressPTT)
		t.Check("13", procedure.FloorGranted(), 2)
		t.Step("17", preEmpt)
		t.Step("18", procedure.SendFloor(floor.Revoke, procedure.Cause(floor.RevokePreEmpted, "Media Burst pre-empted")))
		t.Check("19", procedure.FloorYielded(message.AfterRevoke), 2)
		t.Check("parallel-1", procedure.Notified(mmi.FloorRevoked, "TS 24.380 6.2.4.5.4"), 2)
		t.Step("21", procedure.PressPTT)
		t.Check("22", procedure.FloorDenied(procedure.Cause(floor.DenyOther, "Other reason")), 2)
		t.If(t.Settings.PICS.FloorRequestQueueing, func() {
			t.Step("25a1", procedure.PressPTT)
			t.Check("25a2", procedure.FloorQueued(), 11)
			t.Check("25a3", procedure.Notified(mmi.FloorQueued, "TS 24.380 6.2.4.4.9"), 11)
			t.Step("25a4", procedure.User(mmi.RequestQueuePosition))
			t.Check("25a5", procedure.QueuePosition(), 11)
			t.Check("25a6", procedure.Notified(mmi.QueuePosition, "TS 36.579-2 table 6.1.1.1.3.2-1, step 25a6"), 11)
			t.Step("25a7", procedure.ReleasePTT)
			t.Check("25a8", procedure.FloorReleaseTaken(), 11)
			t.Step("25a9", procedure.PressPTT)
			t.Check("25a10", procedure.FloorQueued(), 11)
			t.Check("25a11", procedure.Notified(mmi.FloorQueued, "TS 24.380 6.2.4.4.9"), 11)
			t.Step("25a12", procedure.AsCue(procedure.SendFloor(floor.Granted)))
			t.Check("25a13", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.9.4"), 11)
		})
		t.If(!t.Settings.PICS.FloorRequestQueueing, func() {
			t.Step("25b1", procedure.PressPTT)
			t.Check("25b2", procedure.FloorGranted(), 2)
		})
		t.Step("41", procedure.ReleasePTTOrLapse)
		t.Check("42", procedure.FloorReleaseIdle(), 2)
		t.Check("45", procedure.CTCallRelease(), 3)

		t.Step("47", procedure.StartCall(call))
		t.Check("48", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 1)
		t.Step("53", granted)
		t.Step("54", procedure.ReleasePTT)
		t.Check("55", procedure.FloorReleaseIdle(), 2)

		t.Step("59", procedure.ModifyCall(emergency))
		t.Check("60", procedure.CO{Call: emergency, Floor: procedure.GrantByMessage}.Modify(), 4, 5)
		t.Check("61D", granted, 5)
		t.Step("62", procedure.ReleasePTT)
		t.Check("63", procedure.FloorReleaseIdle(), 5)
		t.Step("66", procedure.PressPTT)
		t.Check("67", procedure.FloorGranted(), 5)
		t.Step("71", procedure.ReleasePTT)
		t.Check("72", procedure.FloorReleaseIdle(), 5)
		t.Step("75", procedure.ModifyCall(normal))
		t.Check("76", procedure.CO{Call: normal, Expect: message.Per("TS 36.579-2 table 6.1.1.1.3.3-9", message.Info("emergency-ind").False())}.Modify(), 5, 6)
		t.Step("77", procedure.PressPTT)
		t.Check("77A", procedure.FloorGranted(), 5)
		t.Step("78", procedure.ReleasePTT)
		t.Check("79", procedure.FloorReleaseIdle(), 5)

		t.Step("82", procedure.ModifyCall(peril))
		t.Check("83", procedure.CO{Call: peril, Floor: procedure.GrantByMessage}.Modify(), 7, 8)
		t.Check("84D", granted, 8)
		t.Step("85", procedure.ReleasePTT)
		t.Check("86", procedure.FloorReleaseIdle(), 8)
		t.Step("89", procedure.PressPTT)
		t.Check("90", procedure.FloorGranted(), 8)
		t.Step("94", procedure.ReleasePTT)
		t.Check("95", procedure.FloorReleaseIdle(), 8)
		t.Step("98", procedure.ModifyCall(normal))
		t.Check("99", procedure.CO{Call: normal, Expect: message.Per("TS 36.579-2 table 6.1.1.1.3.3-13", message.Info("imminentperil-ind").False())}.Modify(), 8, 9)
		t.Step("100", procedure.PressPTT)
		t.Check("100A", procedure.FloorGranted(), 8)
		t.Step("101", procedure.ReleasePTT)
		t.Check("102", procedure.FloorReleaseIdle(), 8)

		t.Step("105", procedure.User(mmi.ReleaseCall))
		t.Check("106", procedure.COCallRelease(), 10)
	},
	Readings: []bench.Reading{
		{Text: "Purpose 1 speaks of forcing automatic commencement, which neither the steps nor the INVITE's table do. The call asks for it without force."},
		{Text: "Step 53 is worded as a check and has no verdict. A missing notification there makes the case inconclusive."},
		{Text: "After the queued request is granted the button stays down. A handset that instead gives the floor back when T132 runs out has released it."},
		procedure.YieldReading("19"),
		{Text: "Step 22 also checks that the user is told of the Floor Deny, as the quoted TS 24.380 6.2.4.4.4 demands."},
		{Text: "In an emergency or imminent peril call, a Floor Release with the wrong Floor Indicator fails. One with none draws a warning, since no quoted requirement asks for the field there."},
		{Text: "No quoted requirement puts mcptt-client-id in a re-INVITE. A wrong one fails. Where the table has the condition INVITE_REFER, a missing one draws a warning."},
	},
})

// preEmpt is the server's decision to give the floor to another user. Nothing is sent until the next step.
var preEmpt = bench.Procedure{Text: "A user of higher priority pre-empts the floor", Run: func(*bench.T) {}}
