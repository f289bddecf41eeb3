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
	ID:    "6.2.18",
	Title: "Remotely initiated ambient listening over a pre-established session, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for the call with a REFER, and tells the user once it is established", Catches: []string{"wrong-ambient-type", "no-established-notification"}},
		{Text: "Leaves the call with a REFER, and keeps the session", Catches: []string{"leave-without-method"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		call := message.RemoteAmbientCall.With(mmi.PreEstablished)

		t.Step("1", procedure.StartCall(call))
		t.Check("2", procedure.Referral{
			Call:    call.With(mmi.ImplicitFloor),
			Expect:  message.Per("TS 36.579-2 table 6.2.18.3.3-4A", message.Direction.Is(string(sdp.RecvOnly))),
			Send:    message.AmbientReleasable,
			Connect: func(m *floor.CallControl) { m.InvitingUser = &t.ID.UserA },
		}.Establish(), 1)
		t.Step("3", procedure.SendFloor(floor.Taken, procedure.NoPermission))
		t.Check("4", procedure.Notified(mmi.CallEstablished, "TS 24.379 11.1.6.2.2.1"), 1)
		t.Step("5", procedure.User(mmi.ReleaseCall))
		t.Check("6", procedure.COCallLeaving, 2)
	},
	Readings: []bench.Reading{
		{Text: "Table 6.2.18.3.3-3 gives the mcptt-info's media type without +xml. Either spelling passes."},
	},
})
