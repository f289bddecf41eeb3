package procedure

import (
	"context"
	"fmt"
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// Profile adds a case's own rules to the documents that the handset is served.
type Profile func(t *bench.T, documents *document.Set)

// SwitchedOff leaves the handset off, with cell 1 on the air and the server running.
func SwitchedOff(profiles ...Profile) bench.Procedure {
	return bench.Procedure{Text: "Switch the handset off, and start the cell and the server", Run: func(t *bench.T) {
		t.Assist(mmi.SwitchOff)
		startNetwork(t, profiles...)
	}}
}

func startNetwork(t *bench.T, profiles ...Profile) {
	t.Serve(func(documents *document.Set) {
		for _, profile := range profiles {
			profile(t, documents)
		}
	})
	t.Must(t.Cell.SwitchOn(t.Context(), t.Settings.Cell.Cell(1)))
}

// SwitchOn switches the handset on, and waits for it to attach (TS 36.579-1 5.4.2).
var SwitchOn = bench.Procedure{Text: "Switch the handset on, and await its attach", Run: func(t *bench.T) {
	t.Act(mmi.SwitchOn)
	late := mcx.Finding{Field: "attach to cell 1", Got: "none", Want: "one", Clause: "TS 36.579-1 5.4.2"}
	t.Within(t.Settings.Timeouts.Attach, late, t.Cell.AwaitAttach)
}}

// SignIn gives the MCPTT client its user's name and password. A client may well have begun without them.
var SignIn = bench.Procedure{Text: "User: " + string(mmi.SignIn), Run: func(t *bench.T) {
	t.Assist(mmi.SignIn, t.ID.Username, t.Password())
}}

// Registered is 'Initial registration' (TS 36.579-1 5.4.2), which leaves the
// handset idle, authorised, and in possession of its documents and keys. A
// client that still has a good token and keys need not ask for new ones.
func Registered(profiles ...Profile) bench.Procedure {
	return bench.Procedure{Text: "Initial registration", Run: func(t *bench.T) { register(t, t.Needs(bench.GNSS), profiles...) }}
}

func register(t *bench.T, located bool, profiles ...Profile) {
	SwitchedOff(profiles...).Run(t)
	// A mock location would not outlast the handset's start.
	mock := t.Settings.GNSS.Driver == gnss.ADB
	if located && !mock {
		standAtStart(t)
	}
	SwitchOn.Run(t)
	if located && mock {
		standAtStart(t)
	}
	for _, p := range []bench.Procedure{SignIn, PublishSettings, subscribeToConfiguration, subscribeToGroup} {
		p.Run(t)
	}
	configureLocation(t)
	releaseRRC(t)
	// What else a client does as it starts is not this case's concern, unless it gives up group A or takes an alias.
	stillInGroupA := slices.ContainsFunc(t.MCX.Affiliations(), func(g string) bool { return server.SameID(g, t.ID.GroupA) })
	for _, m := range t.MCX.TakeAll(func(m *server.Message) bool {
		changes := m.Kind == server.AliasChange || m.Kind == server.AffiliationChange && !stillInGroupA
		return m.Routine || m.Refused || !changes && m.Kind != server.Invite
	}) {
		t.ReportOn(m, m.Findings...)
	}
}

func registeredThen(more func(*bench.T)) bench.Procedure {
	p := Registered()
	return bench.Procedure{Text: p.Text, Run: func(t *bench.T) {
		p.Run(t)
		more(t)
	}}
}

// RegisteredInPlace is [Registered] with a position for the handset, if the bench can give it one.
var RegisteredInPlace = bench.Procedure{Text: "Initial registration", Run: func(t *bench.T) {
	// The server follows a simulated date only in a case that needs GNSS.
	register(t, t.Settings.GNSS.Driver != gnss.None && t.Settings.GNSS.StartTime.IsZero())
}}

// registering awaits a message of the initial registration, which must be one that the server could accept.
func registering(t *bench.T, e bench.Expected) *server.Message {
	e.Within = t.Settings.Timeouts.Registration
	return accepted(t, t.Await(e))
}

func served(t *bench.T, kind server.Kind, clause string) {
	registering(t, bench.Expected{Name: string(kind), Clause: clause, Match: ofKind(kind)})
}

// AuthenticateUser is steps 1 to 10 of TS 36.579-1 table 5.3.2.3.1-1.
var AuthenticateUser = bench.Procedure{Text: "OpenID Connect: authentication request, login, token request", Run: func(t *bench.T) {
	const clause = "TS 24.482 6.2.1"
	served(t, server.AuthenticationRequest, clause)
	registering(t, bench.Expected{Name: string(server.Login), Clause: clause, Match: func(m *server.Message) bool {
		return m.Kind == server.Login && !m.Refused
	}})
	for range t.MCX.TakeAll(ofKind(server.Login)) {
		t.Note("a login was refused before the one that succeeded; a user may mistype")
	}
	served(t, server.TokenRequest, clause)
	judgeAlike(t, ofKind(server.AuthenticationRequest, server.Login, server.TokenRequest, server.OtherHTTP))
}}

// ObtainKeys is steps 11 to 14 of the same table.
var ObtainKeys = bench.Procedure{Text: "KMS: init and keyprov", Run: func(t *bench.T) {
	served(t, server.KMSInit, "TS 33.179 7.2.3, annex D")
	served(t, server.KMSKeyProv, "TS 33.179 7.2.3, annex D")
	judgeAlike(t, ofKind(server.KMSInit, server.KMSKeyProv))
}}

// PublishSettings is TS 36.579-1 table 5.3.2.5.1-1, with service authorisation by REGISTER or by that PUBLISH.
var PublishSettings = bench.Procedure{Text: "Service authorisation, and PUBLISH of the service settings", Run: func(t *bench.T) {
	byRegister := false
	for {
		m := registering(t, bench.Expected{
			Name: string(server.ServiceSettings), Clause: "TS 24.379 7.2.2, 7.2.3",
			Match: ofKind(server.Authorisation, server.ServiceSettings),
			Check: func(m *server.Message) []mcx.Finding {
				if m.Kind == server.Authorisation {
					return nil
				}
				if byRegister { // it may still give its token again
					return message.SettingsPublish(t, message.AccessToken.In(m)).Check(m)
				}
				return message.SettingsPublish(t, true).With(message.WithCSK(t, "TS 24.379 7.2.2")...).Check(m)
			},
		})
		if m.Kind == server.ServiceSettings {
			break
		}
		byRegister = true
	}
	// The handset may have registered for IMS before its MCPTT client ran, so it is the latest that counts.
	if latest := t.MCX.Registration(); latest != nil {
		t.ReportOn(latest, message.Register().Check(latest)...)
	}
}}

// about matches a message of a kind that concerns any of these kinds of document; of the groups', only group A's.
func about(t *bench.T, kind server.Kind, documents ...document.Kind) func(*server.Message) bool {
	return func(m *server.Message) bool {
		return m.Kind == kind && slices.ContainsFunc(m.Documents, func(d server.Document) bool {
			return slices.Contains(documents, d.Kind) && (d.Group == "" || server.SameID(d.Group, t.ID.GroupA))
		})
	}
}

// subscribed awaits the SUBSCRIBE to documents of these kinds, and the response to its NOTIFY.
func subscribed(t *bench.T, what, clause string, table message.Table, kinds ...document.Kind) *server.Message {
	subscribe := registering(t, bench.Expected{
		Name: "SUBSCRIBE to " + what, Clause: clause, Match: about(t, server.DocumentSubscription, kinds...), Check: table.Check,
	})
	registering(t, bench.Expected{
		Name: "response to the NOTIFY of " + what, Clause: "RFC 6665 4.1.3", Match: about(t, server.NotifyAnswer, kinds...),
	})
	return subscribe
}

func fetched(t *bench.T, kind document.Kind, clause string) {
	registering(t, bench.Expected{Name: fmt.Sprint("GET of the document ", kind.AUID()), Clause: clause, Match: about(t, server.DocumentRequest, kind)})
}

var configurationKinds = []document.Kind{document.KindUEConfig, document.KindUserProfile, document.KindServiceConfig}

// SubscribeToConfiguration is TS 36.579-1 table 5.3.2.6.1-1.
var SubscribeToConfiguration = judgingAll(subscribeToConfiguration, configurationKinds...)

// SubscribeToGroup is TS 36.579-1 table 5.3.2.7.1-1. The GMK is optional there, and needed here if media is protected.
var SubscribeToGroup = judgingAll(subscribeToGroup, document.KindGroup, document.KindGroupKeys)

// AllowAffiliation lets a client that starts up affiliate to whatever it likes, which no step of the registration is about.
var AllowAffiliation = bench.Procedure{Text: "any affiliation passes", Run: func(t *bench.T) {
	t.MCX.Excuse(server.AffiliationChange)
}}

// judgingAll makes p's verdict cover every SUBSCRIBE and GET for documents of these kinds, and not only those that it awaits.
func judgingAll(p bench.Procedure, kinds ...document.Kind) bench.Procedure {
	return bench.Procedure{Text: p.Text, Run: func(t *bench.T) {
		p.Run(t)
		judgeAlike(t, func(m *server.Message) bool {
			return ofKind(server.DocumentSubscription, server.DocumentRequest)(m) &&
				slices.ContainsFunc(m.Documents, func(d server.Document) bool { return slices.Contains(kinds, d.Kind) })
		})
	}}
}

var subscribeToConfiguration = bench.Procedure{Text: "Subscribe to the three configuration documents, and fetch them", Run: func(t *bench.T) {
	subscribed(t, "the configuration documents", "TS 24.484 6.3.13.2.2", message.ConfigurationSubscribe(t), configurationKinds...)
	for _, kind := range configurationKinds {
		fetched(t, kind, "TS 24.484 4.2.2, 6.3.3.2.2")
	}
}}

var subscribeToGroup = bench.Procedure{Text: "Subscribe to group A's document and key, and fetch the document", Run: func(t *bench.T) {
	const clause = "TS 24.481 6.3.13.2.1"
	subscribe := subscribed(t, "group A's document", clause, message.GroupSubscribe(t), document.KindGroup)
	together := about(t, server.DocumentSubscription, document.KindGroupKeys)(subscribe)
	fetched(t, document.KindGroup, "TS 24.481 6.3.3.2.2")
	if t.Settings.Security.Media && !together {
		subscribed(t, "group A's key", "TS 33.179 5.6.1; "+clause, message.GroupSubscribe(t), document.KindGroupKeys)
	}
}}

// configureLocation sends the location configuration that ends the registration. It asks for no reports.
func configureLocation(t *bench.T) {
	req, err := t.MCX.NewRequest("MESSAGE")
	t.Must(err)
	ctx, cancel := context.WithTimeout(t.Context(), t.Settings.Timeouts.Message)
	defer cancel()
	got := "none"
	res, err := t.MCX.Ask(ctx, req, body.Info{RequestURI: &t.ID.UserA}.Part(), body.LocationConfig{}.Part())
	if err == nil {
		got = fmt.Sprint(res.SIP.Status)
	}
	if err != nil || res.SIP.Status >= 300 {
		t.Report(mcx.Finding{Field: "response to the location configuration", Got: got, Want: "200", Clause: "TS 36.579-1 table 5.3.2.2.1-1", Warning: true})
	}
}
