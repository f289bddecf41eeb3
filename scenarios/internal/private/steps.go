package private

import (
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// watch is how long the clause's checks with the verdict F watch for a message.
const watch = 5 * time.Second

var manualCall = message.PrivateCall.With(mmi.Manual, mmi.NoFloorControl)

var (
	toldOfOwnCall = procedure.Notified(mmi.CallEstablished, "TS 24.379 11.1.1.2.1.1")
	// Only in a first-to-answer call must the user be told.
	toldOfCaller = procedure.Notified(mmi.IncomingCall, "TS 24.379 11.1.1.2.1.2")
)

// andSpeech is p, and then a check of the speech of a call without floor control, in which no grant leads to one.
func andSpeech(p bench.Procedure) bench.Procedure { return procedure.Steps(p, procedure.Listen) }

// tryToCancelCallBack has the user cancel a call-back that is no longer pending, which a handset need not offer.
var tryToCancelCallBack = bench.Procedure{Text: "User: " + string(mmi.CancelCallBack) + ", if offered", Run: func(t *bench.T) {
	t.Attempt(mmi.CancelCallBack, t.ID.UserB)
}}

// endUngranted is the release of a call whose implicit floor request, if the handset made one, was never granted.
// T101 has then had the handset ask again (TS 24.380 6.2.4.4.5), which is passed over.
func endUngranted(release bench.Procedure, implicit bool) bench.Procedure {
	return bench.Procedure{Text: release.Text, Run: func(t *bench.T) {
		release.Run(t)
		t.MCX.TakeAll(func(m *server.Message) bool {
			return implicit && m.Floor != nil && (m.Floor.Type == floor.Request || m.Floor.Type == floor.Release)
		})
	}}
}
