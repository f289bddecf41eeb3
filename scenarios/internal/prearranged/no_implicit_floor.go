package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.21",
	Title: "On-demand pre-arranged group call without implicit floor control, client originated",
	Purposes: []bench.Purpose{
		{Text: "Sends an INVITE with no implicit floor request", Catches: []string{"wrong-session-type", "implicit-floor-request", "clear-xml", "bad-xml-signature"}},
		{Text: "Asks for the floor on a PTT press, and respects the server's control of it", Catches: []string{
			"no-floor-ack", "no-granted-notification", "floor-request-without-press", "clear-floor-control", "wrong-media-key", "replay-rtp",
		}},
		{Text: "Leaves the call with a BYE", Catches: []string{"bye-to-psi"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		t.Step("1", procedure.User(mmi.StartGroupCall, t.ID.GroupA))
		t.Check("2", procedure.CO{Call: message.GroupCall}.Establish(), 1)
		t.Step("3", procedure.PressPTT)
		t.Check("4", procedure.FloorGranted(), 2)
		t.Check("5", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 2)
		t.Step("6", procedure.User(mmi.ReleaseCall))
		t.Check("7", procedure.COCallRelease(), 3)
	},
	Readings: []bench.Reading{
		{Text: "The quoted requirement has a Location field in the Floor Request, which no message table asks for. Its absence is a warning."},
		{Text: "No quoted requirement says how automatic commencement is asked for. An Answer-Mode other than Auto is a warning."},
		{Text: "The button is held until the BYE has come. A Floor Release just before the BYE is allowed."},
		{Text: "Purpose 1 speaks of forcing automatic commencement, which neither the steps nor the INVITE's table do. The call asks for it without force."},
	},
})
