package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/document"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.6",
	Title: "On-demand emergency private call with forced automatic commencement and no floor control, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the call by itself although it is set to manual commencement", Catches: []string{"ignores-priv-answer-mode"}},
		{Text: "Accepts the BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Steps(procedure.Registered(func(_ *bench.T, documents *document.Set) {
		documents.UserProfile.Rights["allow-automatic-commencement"] = false // table 6.2.6.3.3-1
	}), procedure.AnswersManually),
	Run: func(t *bench.T) {
		call := message.PrivateCall.With(mmi.Emergency, mmi.ForceAutomatic, mmi.NoFloorControl)
		t.Check("1", andSpeech(procedure.CT{Call: call, Send: message.Forcing}.Establish()), 1)
		t.If(t.Settings.PICS.DisplayEmergencyCall, func() {
			t.Check("3a1", procedure.Notified(mmi.EmergencyCall, "TS 24.379 11.1.1.2.1.2"), 1)
		})
		t.Check("6", procedure.CTCallRelease(), 2)
	},
	Readings: []bench.Reading{
		{Text: "Step 3a1 asks whether the user is told of the call. Its condition and the quoted requirement are about showing an emergency call, so that is the notification checked."},
		{Text: "The handset's 200 cites table 6.2.4.3.3-5, which is void. This case's table 5 is meant."},
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 1 also judges that, and silence is only a warning."},
	},
})
