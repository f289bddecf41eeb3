package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.13",
	Title: "Private call call-back, its cancellation and its fulfilment, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Confirms a request to call back, and shows it to the user", Catches: []string{"response-to-self"}},
		{Text: "Confirms its cancellation, and forgets it", Catches: []string{"keep-cancelled-call-back"}},
		{Text: "Calls back with manual commencement, and forgets the request", Catches: []string{"keep-fulfilled-call-back", "manual-as-auto"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		request := procedure.ThenRelease(procedure.RequestAcceptCT(message.RequestCallBack, message.CallBackResponse(t)))
		shown := procedure.Notified(mmi.CallBackRequested, "TS 24.379 11.1.5.2.2")

		t.Check("1", request, 1)
		t.Check("1A", shown, 1)
		t.Check("3-4B", procedure.RequestAcceptCT(message.CancelCallBack, message.CallBackCancelResponse(t)), 2)
		t.Step("5", tryToCancelCallBack)
		t.Check("6", procedure.NoMessage(watch, "TS 24.379 11.1.5.2.2"), 2)
		t.Step("6A", procedure.ReleaseRRC)

		t.Check("7", request, 1)
		t.Check("7A", shown, 1)
		t.Step("8B", procedure.ReleaseRRC)
		t.Step("9", procedure.StartCall(manualCall))
		t.Check("10", procedure.CO{Call: manualCall}.EstablishManually(), 3)
		t.Step("14", procedure.User(mmi.ReleaseCall))
		t.Step("15-16", procedure.COBye())
		t.Step("17", tryToCancelCallBack)
		t.Check("18", procedure.NoMessage(watch, "TS 24.379 11.1.5.2.3"), 3)
		t.Step("19", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The call back of step 9 is asked for as any private call to user B with manual commencement."},
		{Text: "In steps 5 and 17 the handset may refuse the action, as note 2 allows."},
	},
})
