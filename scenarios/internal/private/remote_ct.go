package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.25",
	Title: "Remotely initiated private call on demand, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Calls the requester without telling its own user, and sends no report", Catches: []string{"show-silent-remote-call", "confirm-call-to-requester"}},
		{Text: "Calls a third user, and reports the outcome to the requester", Catches: []string{"response-without-outcome", "outcome-before-call"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		const clause = "TS 24.379 11.1.7.2.2"
		call := procedure.CO{Call: message.PrivateCall, Expect: message.AnyFloorControl("TS 36.579-2 table 6.2.25.3.3-3A")}

		t.Step("2-3A", procedure.MessageCT(message.RequestRemotePrivateCall(t, t.ID.UserB, false)))
		t.Check("5-7", procedure.Steps(call.Invite(), procedure.Provisional(180)), 1)
		implicit := procedure.OfferedImplicitRequest(t)
		t.Check("8", procedure.NotNotified(mmi.RemoteCallRequested, clause), 1)
		t.Check("9-10", procedure.Steps(call.Accept(), procedure.AwaitAck), 1)
		t.Check("11", procedure.NoMessage(watch, clause), 1)
		t.Step("12", endUngranted(procedure.CTCallRelease(), implicit))

		t.Step("13a1-15", procedure.MessageCT(message.RequestRemotePrivateCall(t, t.ID.UserC, true)))
		t.Check("16-16C", call.Establish(), 2)
		implicit = procedure.OfferedImplicitRequest(t)
		t.Check("17", procedure.OutcomeOfCall(clause, message.RemotePrivateCallResponse(t, "TS 36.579-2 table 6.2.25.3.3-8", t.ID.UserC)...), 2)
		t.Step("19", endUngranted(procedure.CTCallRelease(), implicit))
	},
	Readings: []bench.Reading{
		{Text: "The INVITE cites table 6.2.1.3.3-1B for its mcptt-info. This case's table 3B is meant."},
		{Text: "The table for step 17 lacks the condition RESOURCE_LISTS. The quoted requirement asks for the list, with the requester in it, so that is checked."},
		{Text: "Step 17 leaves out the RRC release that ends its procedure, since the call goes on."},
		{Text: "An implicit floor request is not accepted, so the Floor Requests that follow one are passed over."},
	},
})
