package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.14",
	Title: "Remotely initiated ambient listening call, client originated, released by each side",
	Purposes: []bench.Purpose{
		{Text: "Asks to listen to another user, tells its own user of the call, and requests no floor", Catches: []string{"listener-requests-floor", "wrong-ambient-type"}},
		{Text: "Ends the call with a BYE", Catches: []string{"bye-to-psi"}},
		{Text: "Accepts a BYE sent by an administrator's action", Catches: []string{"refuses-bye-with-body"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		call := procedure.CO{
			Call:   message.RemoteAmbientCall.With(mmi.ImplicitFloor),
			Expect: message.AmbientInvite("TS 36.579-2 tables 6.2.14.3.3-1 and -3", sdp.RecvOnly),
			Send:   message.AmbientReleasable,
		}
		taken := procedure.SendFloor(floor.Taken, procedure.NoPermission)

		t.Step("1", procedure.StartCall(call.Call))
		t.Check("2", call.Establish(), 1)
		t.Step("4", taken)
		t.Check("5", procedure.Notified(mmi.CallEstablished, "TS 24.379 11.1.6.2.1.1"), 1)
		t.Step("6", procedure.PressPTT)
		t.Check("6A", procedure.NoFloorRequest(watch, "TS 36.579-2 table 6.2.14.3.3-5"), 1)
		t.Step("7", procedure.User(mmi.ReleaseCall))
		t.Check("8", procedure.COCallRelease(), 2)

		t.Step("11", procedure.StartCall(call.Call))
		t.Check("12", call.Establish(), 1)
		t.Step("14", taken)
		t.Check("16", procedure.CTCallRelease(message.ReleasedFor(t, "administrator-action")), 3)
	},
	Readings: []bench.Reading{
		{Text: "Steps 2 and 12 cite option a, with no implicit floor request. Table 3 and the quoted requirement ask for mc_implicit_request, so the offer must have it; the answer does not."},
	},
})
