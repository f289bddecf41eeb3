package private

import (
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.24",
	Title: "Remotely initiated private call, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks another user to call a third", Catches: []string{"remote-call-without-callee"}},
		{Text: "Accepts the report of the outcome", Catches: []string{"refuse-remote-call-outcome"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		t.Step("1", procedure.User(mmi.StartRemotePrivateCall, t.ID.UserB, t.ID.UserC))
		t.Check("2-4", procedure.MessageCO(message.RemotePrivateCallRequest(t)...), 1)
		t.Step("5", procedure.Wait(3*time.Second))
		t.Check("6-8", procedure.ThenRelease(procedure.MessageCT(message.ConfirmRemotePrivateCall(t))), 2)
	},
})
