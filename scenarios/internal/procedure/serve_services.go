package procedure

import (
	"mcxbench/bench"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// usualService is [usual] for a SUBSCRIBE, and for a PUBLISH about another user. Either may last, or have Expires 0.
func usualService(t *bench.T, m *server.Message, lasting message.Row) message.Table {
	switch {
	case m.Topic.Subject == "": // it was refused before its topic was known
		return nil
	case m.Kind == server.AffiliationChange:
		return message.AffiliationPublish(t).With(lasting).
			Without(message.Groups, message.Info("mcptt-request-uri"), message.PresenceEntity, message.TupleID)
	case m.SIP.To().Tag() != "":
		return message.Resubscribe(m.Topic).With(lasting.Per(message.SubscribeClause(m.Topic.Subject)))
	}
	return message.Subscribe(t, m.Topic).With(lasting.Per(message.SubscribeClause(m.Topic.Subject)))
}

// followUp does what the network does after the handset has changed a group or asked for a regroup.
func followUp(t *bench.T, m *server.Message) {
	if ofKind(server.GroupCreation, server.GroupCombination, server.GroupTearDown)(m) {
		t.MCX.NotifyDocuments(document.KindGroup, document.KindGroupKeys)
	}
	if part, ok := body.Find(m.Parts, body.TypeRegroup); ok {
		if regroup, err := body.ParseRegroup(part.Data); err == nil && regroup.Action == body.RegroupCreate && regroup.Preconfigured != nil {
			t.MCX.AdmitGroup(regroup.URI, *regroup.Preconfigured)
		}
	}
}
