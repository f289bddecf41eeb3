package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.19",
	Title: "Remotely initiated ambient listening in place of a pre-established session, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the INVITE that replaces the session, and does not tell the user", Catches: []string{"ambient-shows-start", "replaces-with-new-ports"}},
		{Text: "Accepts the BYE, and does not tell the user", Catches: []string{"ambient-shows-end"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		const clause = "TS 24.379 11.1.6.2.1.2"

		t.Check("1", procedure.CT{
			Call: message.RemoteAmbientCall.With(mmi.PreEstablished), Replacing: true,
			Send:   message.Silently.And(message.Changes{SDP: message.NewOrigin("87654321")}).And(message.Changes{SDP: message.Directed(sdp.RecvOnly)}),
			Expect: message.Per("TS 36.579-2 table 6.2.19.3.3-2B", message.Direction.Is(string(sdp.SendOnly))),
		}.Establish(), 1)
		t.Step("2", procedure.SendFloor(floor.Granted, procedure.AskingAck))
		t.Step("2A", procedure.AwaitFloorAck(floor.Granted))
		t.Check("3", procedure.Steps(
			procedure.Listen, procedure.NotNotified(mmi.CallEstablished, clause), procedure.NotNotified(mmi.IncomingCall, clause),
		), 1)
		t.Check("4", procedure.CTCallRelease(message.ReleasedFor(t, "call-request-for-listened-to-client"), message.Changes{Info: func(i *body.Info) {
			i.SessionType, i.AmbientListeningType = new(body.SessionAmbientListening), new("remote-init")
		}}), 2)
		t.Check("5", procedure.NotNotified(mmi.CallReleased, "TS 24.379 11.1.6.2.1.4"), 2)
	},
	Readings: []bench.Reading{
		{Text: "Step 3 also fails a handset that shows the call as incoming, and judges the speech that it sends."},
		{Text: "The handset may release the replaced session with a BYE, as RFC 3891 has it, or without one, as the steps do."},
	},
})
