package configuration

import (
	"mcxbench/bench"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.1",
	Title: "Authentication, service authorisation, and retrieval of configuration and keys",
	Purposes: []bench.Purpose{
		{Text: "Authenticates its user", Catches: []string{"no-pkce", "wrong-pkce-verifier"}},
		{Text: "Obtains its keys from the KMS", Catches: []string{"kms-without-token", "kms-for-other-user"}},
		{Text: "Asks for service authorisation", Catches: []string{"authorise-with-id-token", "authorise-with-foreign-token", "altered-i-message", "altered-ciphertext", "wrong-res"}},
		{Text: "Subscribes to the three configuration documents and fetches them", Catches: []string{"skip-service-config", "subscribe-to-other-profile", "subscribe-without-csk"}},
		{Text: "Obtains the group's document and key", Catches: []string{"group-subscribe-to-cms", "skip-group-document"}},
		{Text: "Publishes its service settings", Catches: []string{"settings-without-answer-mode"}},
	},
	Preamble: procedure.Steps(procedure.SwitchedOff(), procedure.AllowAffiliation),
	Run: func(t *bench.T) {
		t.Step("1", procedure.SwitchOn)
		t.Step("2", procedure.SignIn)
		t.Check("3-12", procedure.AuthenticateUser, 1)
		t.Check("13-16", procedure.ObtainKeys, 2)
		// These three go on in parallel. The inbox keeps what comes for a later one.
		t.Check("17", procedure.PublishSettings, 3, 6)
		t.Check("18", procedure.SubscribeToConfiguration, 4)
		t.Check("19", procedure.SubscribeToGroup, 5)
	},
	Readings: []bench.Reading{
		{Steps: []string{"17a1", "17a3", "17b1", "1"}, Text: "Steps 17, 18 and 19 replace 17a1 to 17b2 and the two parallel tables."},
		{Text: "The user signs in at step 2, though a client may send its authentication request before that."},
		{Text: "Step 19 calls the GMK optional, and purpose 5 asks for it. It must be obtained unless `security.media` is off."},
		{Text: "Identity hiding counts as required unless `security.xml` is off, so each SUBSCRIBE to documents must bring the CSK."},
		{Text: "A client may affiliate to groups by itself as it starts. That PUBLISH is served, and its faults are warnings."},
		{Text: "The answer mode may be spelt as in RFC 4354 (automatic, manual) or as in TS 24.379 (auto-answer, manual-answer)."},
	},
})
