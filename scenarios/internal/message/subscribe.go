package message

import (
	"slices"
	"strings"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
)

// toTag is present in a request within a dialog.
var toTag = sipField("To tag", func(m *sipmsg.Message) ([]string, error) { return when(m.To().Tag() != "", m.To().Tag()), nil })

var filter = format{"simple-filter", body.TypeFilter, body.NSFilter, "filter-set"}

// eventPackages holds what differs between the conditions of TS 36.579-1 table 5.5.2.14-1.
var eventPackages = map[server.Subject]struct{ clause, event, accept string }{
	server.AffiliationStatus: {"TS 24.379 9.2.1.3", "presence", body.TypePIDF},
	server.AliasStatus:       {"TS 24.379 9A.2.1.3", "presence", body.TypePIDF},
	server.GroupData:         {"TS 24.379 9.2.1.6", "presence", body.TypePIDF},
	server.SettingsStatus:    {"TS 24.379 7.2.4", "poc-settings", body.TypePocSettings},
	server.ConferenceState:   {"TS 24.379 10.1.3.2", "conference", body.TypeConference},
}

// SubscribeClause names the clause that says how a client subscribes to a subject.
func SubscribeClause(subject server.Subject) string { return eventPackages[subject].clause }

// subscribeHeaders is what a SUBSCRIBE has, in a dialog or not.
func subscribeHeaders(subject server.Subject) []Row {
	p := eventPackages[subject]
	return []Row{Header("Event").IsToken(p.event), Header("Accept").Lists(p.accept), Expires.Is(Forever)}
}

// subscribeTarget is how a SUBSCRIBE says what it is about. In a dialog, TS 24.379 asks for none of it.
func subscribeTarget(about server.Topic) []Row {
	rows := []Row{Info("mcptt-request-uri").IsID(about.Target)}
	switch requestType := Info("anyExt/request-type"); about.Subject {
	case server.AliasStatus:
		rows = append(rows, requestType.Is(body.RequestAliasStatus))
	case server.AffiliationStatus:
		rows = append(rows, requestType.Absent())
	case server.GroupData:
		rows = append(rows, filter.field("filter", "filter").Present(),
			filter.field("include", "filter/what/include").Holds("one that selects groupCallOngoing", func(paths []string) bool {
				return slices.ContainsFunc(paths, func(path string) bool { return strings.Contains(path, "additionalData") })
			}).Warn())
	case server.ConferenceState:
		rows = append(rows, AcceptContactTag(mcx.TagICSI).Lists(mcx.ICSI))
	}
	return rows
}

// Subscribe is the SUBSCRIBE that opens a lasting subscription.
func Subscribe(t *bench.T, about server.Topic) Table {
	addressee := t.ID.PSI
	if calls := t.MCX.Calls(); about.Subject == server.ConferenceState && len(calls) > 0 {
		addressee = calls[len(calls)-1].Identity
	}
	opening := []Row{RequestURI.IsID(addressee), preferredService}
	return Per(SubscribeClause(about.Subject), slices.Concat(opening, subscribeHeaders(about.Subject), subscribeTarget(about))...)
}

// Resubscribe is the SUBSCRIBE that renews a subscription: the condition re_SUBSCRIBE. It need not name its target again.
func Resubscribe(about server.Topic) Table {
	dialog := Field{name: "dialog", read: func(m *server.Message) ([]string, error) {
		if m.Topic.Is(about) || m.Refused { // the server has said why it refused
			return nil, nil
		}
		return []string{"that of the " + string(m.Topic.Subject) + " of " + m.Topic.Target}, nil
	}}
	rows := append(subscribeHeaders(about.Subject),
		toTag.Given().wanting("that of the subscription's dialog"),
		dialog.Absent().wanting("that of the "+string(about.Subject)+" of "+about.Target),
	)
	for _, r := range subscribeTarget(about) {
		if !r.holds(nil) {
			r = r.Optional()
		}
		rows = append(rows, r)
	}
	return Per(SubscribeClause(about.Subject), rows...)
}

// Restated is how a SUBSCRIBE in a dialog differs where a case's table gives it the bodies of the first.
func Restated(about server.Topic, table string) Table {
	return Per("TS 36.579-2 table "+table, subscribeTarget(about)...)
}

// Desubscribe is the SUBSCRIBE that ends a subscription.
func Desubscribe(about server.Topic) Table {
	return Resubscribe(about).With(Expires.Is("0").Per(SubscribeClause(about.Subject)))
}
