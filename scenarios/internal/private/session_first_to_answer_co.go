package private

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.2.22",
	Title: "First-to-answer call over a pre-established session, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for the call with a REFER that lists both users", Catches: []string{"first-target-only"}},
		{Text: "Acknowledges the Connect", Catches: []string{"connect-not-accepted"}},
		{Text: "Accepts the re-INVITE that brings the key, and tells the user that the call is established", Catches: []string{"no-established-notification", "answer-without-feature-tags", "wrong-media-key"}},
	},
	Preamble: procedure.WithSession(),
	Run: func(t *bench.T) {
		referral := procedure.Referral{Call: message.FirstToAnswerCall.With(mmi.PreEstablished, mmi.NoFloorControl)}
		sendKey, accepted := referral.KeyFromCallee()

		t.Step("1", procedure.StartCall(referral.Call))
		t.Check("2a1-4", procedure.Steps(referral.Refer(), referral.Accept()), 1)
		t.Step("7", sendKey)
		t.Check("9", accepted, 3)
		t.Check("10A-10B", referral.SendConnect(), 2)
		t.Check("11", andSpeech(procedure.Notified(mmi.CallEstablished, "TS 36.579-2, the case's purpose 3")), 3)
		t.Step("12", procedure.User(mmi.ReleaseCall))
		t.Step("13", procedure.COCallLeaving)
	},
	Readings: []bench.Reading{
		{Text: "Table 6.2.22.3.3-7 has no body in the 200, while the quoted requirement and RFC 3264 want an SDP answer. Either passes, and an answer is checked."},
		{Text: "The optional 100 of step 8a1 and the ACK of step 10 are part of step 9."},
		{Text: "A call without floor control still needs the session's control stream for its Connect. So the offer in the REFER may keep that m-line, but with no floor control parameters."},
		{Text: "No step looks at the speech, which TS 24.380 13.3.3 puts under the PCK. Step 11 also judges that, and silence is only a warning."},
	},
})
