package private

import (
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.12",
	Title: "Private call call-back, its cancellation and its fulfilment, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks another user to call back, and accepts the confirmation", Catches: []string{"call-back-without-urgency"}},
		{Text: "Cancels the request, and forgets it once that is confirmed", Catches: []string{"keep-cancelled-call-back"}},
		{Text: "Accepts the returned call, and forgets the request", Catches: []string{"keep-fulfilled-call-back"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		request := procedure.RequestAcceptCO(message.CallBackRequest(t), message.ConfirmCallBack)

		t.Step("1", procedure.User(mmi.RequestCallBack, t.ID.UserB))
		t.Check("2-3B", request, 1)
		t.Step("4", procedure.User(mmi.CancelCallBack, t.ID.UserB))
		t.Check("5-6A", procedure.RequestAcceptCO(message.CallBackCancellation(t), message.ConfirmCallBackCancel), 2)
		t.Step("7", tryToCancelCallBack)
		t.Check("8", procedure.NoMessage(watch, "TS 24.379 11.1.5.2.1"), 2)
		t.Step("8A", procedure.ReleaseRRC)

		t.Step("9", procedure.User(mmi.RequestCallBack, t.ID.UserB))
		t.Check("10", procedure.ThenRelease(request), 1)
		t.Step("12", procedure.Wait(5*time.Second))
		t.Check("13", procedure.CT{Call: manualCall}.EstablishManually(), 3)
		t.Step("17-18", procedure.CTBye())
		t.Step("19", tryToCancelCallBack)
		t.Check("20", procedure.NoMessage(watch, "TS 24.379 11.1.5.2.3"), 3)
		t.Step("21", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The time of the request may have a fraction of a second and a time zone. One that is two minutes from the present, in every zone if it names none, is a warning: the bench does not set the handset's clock."},
		{Text: "In steps 7 and 19 the handset may refuse the action, as note 2 allows."},
	},
})
