package message

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server"
)

// Register is the REGISTER of a handset whose MCPTT client is running.
func Register() Table { return Per("TS 24.379 7.2.1", tagged(ContactTag)...) }

// AccessToken is the token in a request's mcptt-info. Its value is never shown.
var AccessToken = Field{name: "mcptt-info mcptt-access-token", read: func(m *server.Message) ([]string, error) {
	tokens, err := Info("mcptt-access-token").read(m)
	for i, token := range tokens {
		if token != "" {
			tokens[i] = "a token"
		}
	}
	return tokens, err
}}

// SettingsPublish is the PUBLISH of service settings. With authorises, it also asks for service authorisation.
func SettingsPublish(t *bench.T, authorises bool) Table {
	clause, identity := "TS 24.379 7.2.3", Info("mcptt-request-uri").IsID(t.ID.UserA)
	if authorises {
		clause, identity = "TS 24.379 7.2.2", AccessToken.Given()
	}
	return slices.Concat(
		Per("TS 24.379 7.2.1A", RequestURI.IsID(t.ID.PSI), preferredService, Expires.Is(Forever)),
		Per(clause,
			identity,
			clientID(t, Info("mcptt-client-id")),
			// RFC 4354 has the first pair of values, and TS 24.379's text the second.
			pocSettings.field("answer-mode", "entity/am-settings/answer-mode").
				Is(body.AnswerAutomatic, body.AnswerManual, "auto-answer", "manual-answer").wanting("automatic or manual"),
		))
}

// documentsAsked is the kinds of document that a SUBSCRIBE's resource list leads to.
var documentsAsked = Field{name: "resource-lists", read: func(m *server.Message) (kinds []string, _ error) {
	if m.Parts == nil {
		return nil, &unreadable{"resource-lists", "none"}
	}
	for _, d := range m.Documents {
		kinds = append(kinds, d.Kind.AUID())
	}
	return kinds, nil
}}

// WithCSK is the I_MESSAGE that a request must bring if its XML is protected.
func WithCSK(t *bench.T, clause string) Table {
	if !t.Settings.Security.XML {
		return nil
	}
	return Per(clause, Part(body.TypeMIKEY).Present().wanting("one with the CSK"))
}

// documentSubscribe is the SUBSCRIBE to a subscription proxy for documents of these kinds.
func documentSubscribe(t *bench.T, proxy, clause string, kinds ...document.Kind) Table {
	rows := []Row{RequestURI.IsID(proxy), AccessToken.Given(), preferredService, ContactTag(mcx.TagICSI).Lists(mcx.ICSI)}
	for _, kind := range kinds {
		rows = append(rows, documentsAsked.Lists(kind.AUID()))
	}
	return Per(clause, rows...).With(WithCSK(t, clause)...)
}

// ConfigurationSubscribe subscribes to the three configuration documents at once.
func ConfigurationSubscribe(t *bench.T) Table {
	return documentSubscribe(t, t.ID.CMS, "TS 24.484 4.2.2, 6.3.13.2.2", document.KindUEConfig, document.KindUserProfile, document.KindServiceConfig)
}

// GroupSubscribe subscribes to group documents or their keys.
func GroupSubscribe(t *bench.T) Table { return documentSubscribe(t, t.ID.GMS, "TS 24.481 6.3.13.2.1") }
