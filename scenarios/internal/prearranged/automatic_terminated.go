package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.2",
	Title: "On-demand pre-arranged group call with automatic commencement: floor control, emergency and imminent peril, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Answers a group call by itself", Catches: []string{"answer-without-feature-tags"}},
		{Text: "Follows the server when it grants, revokes, denies and frees the floor", Catches: []string{"release-without-indicator", "no-floor-ack", "talks-after-revoke"}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
		{Text: "Accepts the upgrade to an emergency call", Catches: []string{"refuses-emergency-upgrade"}},
		{Text: "Follows floor control in the emergency call", Catches: []string{"normal-indicator-in-emergency"}},
		{Text: "Accepts the end of the emergency", Catches: []string{"refuses-emergency-cancel"}},
		{Text: "Accepts the upgrade to an imminent peril call", Catches: []string{"refuses-imminent-peril-upgrade"}},
		{Text: "Follows floor control in the imminent peril call", Catches: []string{"normal-indicator-in-imminent-peril"}},
		{Text: "Accepts the end of the imminent peril", Catches: []string{"refuses-imminent-peril-cancel"}},
		{Text: "Answers the server's BYE", Catches: []string{"bye-answered-481"}},
		{Text: "Waits in the queue for the floor, asks for its position, and leaves the queue", Catches: []string{"no-queued-notification"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersAutomatically),
	Run: func(t *bench.T) {
		call := message.GroupCall.With(mmi.Automatic)
		alertOff := message.Changes{Info: func(info *body.Info) { info.Alert = new(false) }} // table 6.1.1.2.3.3-6

		t.Check("1", procedure.CT{Call: call}.Establish(), 1)
		t.Step("10", procedure.PressPTT)
		t.Check("11", procedure.FloorGranted(), 2)
		t.Step("15", preEmpt)
		t.Step("16", procedure.SendFloor(floor.Revoke, procedure.Cause(floor.RevokePreEmpted, "Media Burst pre-empted")))
		t.Check("17", procedure.FloorYielded(message.AfterRevoke), 2)
		t.Check("parallel-1", procedure.Notified(mmi.FloorRevoked, "TS 24.380 6.2.4.5.4"), 2)
		t.Step("19", procedure.PressPTT)
		t.Check("20", procedure.FloorDenied(procedure.Cause(floor.DenyOther, "Other reason")), 2)
		t.If(t.Settings.PICS.FloorRequestQueueing, func() {
			t.Step("23a1", procedure.PressPTT)
			t.Check("23a2", procedure.FloorQueued(), 11)
			t.Check("23a3", procedure.Notified(mmi.FloorQueued, "TS 24.380 6.2.4.4.9"), 11)
			t.Step("23a4", procedure.User(mmi.RequestQueuePosition))
			t.Check("23a5", procedure.QueuePosition(), 11)
			t.Check("23a6", procedure.Notified(mmi.QueuePosition, "TS 36.579-2 table 6.1.1.1.3.2-1, step 25a6"), 11)
			t.Step("23a7", procedure.ReleasePTT)
			t.Check("23a8", procedure.FloorReleaseTaken(), 11)
			t.Step("23a9", procedure.PressPTT)
			t.Check("23a10", procedure.FloorQueued(), 11)
			t.Check("23a11", procedure.Notified(mmi.FloorQueued, "TS 24.380 6.2.4.4.9"), 11)
			t.Step("23a12", procedure.AsCue(procedure.SendFloor(floor.Granted)))
			t.Check("23a13", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.9.4"), 11)
		})
		t.If(!t.Settings.PICS.FloorRequestQueueing, func() {
			t.Step("23b1", procedure.PressPTT)
			t.Check("23b2", procedure.FloorGranted(), 2)
		})
		t.Step("39", procedure.ReleasePTTOrLapse)
		t.Check("40", procedure.FloorReleaseIdle(), 2)
		t.Step("43", procedure.User(mmi.ReleaseCall))
		t.Check("44", procedure.COCallRelease(), 3)

		t.Check("46", procedure.CT{Call: call}.Establish(), 1)
		t.Step("52", procedure.SendFloor(floor.Taken))
		t.Check("53", procedure.CT{Call: call.With(mmi.Emergency)}.Modify(), 4)
		t.Step("54B", procedure.SendFloor(floor.Taken))
		t.Step("55", procedure.SendFloor(floor.Idle))
		t.Step("56", procedure.PressPTT)
		t.Check("57", procedure.FloorGranted(), 5)
		t.Step("61", procedure.ReleasePTT)
		t.Check("62", procedure.FloorReleaseIdle(), 5)
		t.Check("65", procedure.CT{Call: call.With(mmi.Normal), Send: alertOff}.Modify(), 6)
		t.Step("67", procedure.SendFloor(floor.Taken))
		t.Step("68", procedure.SendFloor(floor.Idle))
		t.Step("69", procedure.PressPTT)
		t.Check("70", procedure.FloorGranted(), 2)
		t.Step("74", procedure.ReleasePTT)
		t.Check("75", procedure.FloorReleaseIdle(), 2)

		t.Check("78", procedure.CT{Call: call.With(mmi.ImminentPeril)}.Modify(), 7)
		t.Step("80", procedure.SendFloor(floor.Idle))
		t.Step("81", procedure.PressPTT)
		t.Check("82", procedure.FloorGranted(), 8)
		t.Step("86", procedure.ReleasePTT)
		t.Check("87", procedure.FloorReleaseIdle(), 8)
		t.Check("90", procedure.CT{Call: call.With(mmi.Normal)}.Modify(), 9)
		t.Step("92", procedure.SendFloor(floor.Taken))
		t.Step("93", procedure.SendFloor(floor.Idle))
		t.Step("94", procedure.PressPTT)
		t.Check("95", procedure.FloorGranted(), 9)
		t.Step("99", procedure.ReleasePTT)
		t.Check("100", procedure.FloorReleaseIdle(), 9)

		t.Check("103", procedure.CTCallRelease(), 10)
	},
	Readings: []bench.Reading{
		{Text: "Step 23a6 asks for a floor granted notification while the request is still queued. The queue position is meant, as in step 25a6 of 6.1.1.1."},
		{Text: "Table 6.1.1.2.3.3-27 gives the Floor Deny to step 21, which is void. It is that of step 20."},
		{Text: "Purpose 1 has the user told of the call, which no step checks."},
		{Text: "After the queued request is granted the button stays down. A handset that instead gives the floor back when T132 runs out has released it."},
		procedure.YieldReading("17"),
		{Text: "Step 20 also checks that the user is told of the Floor Deny, as the quoted TS 24.380 6.2.4.4.4 demands."},
		{Text: "In an emergency or imminent peril call, a Floor Release with the wrong Floor Indicator fails. One with none draws a warning, since no quoted requirement asks for the field there."},
	},
})
