package message

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server"
)

var (
	groupDocument = format{"group document", document.KindGroup.Type(), document.NSListService, "group"}
	gmop          = format{"GMOP document", document.TypeGMOP, document.NSGMOP, "document"}
)

// GroupPut is the HTTP PUT that creates group B (TS 36.579-1 table 5.5.4.4-1,
// condition GROUPCREATE). The server itself judges its token, path and media type.
func GroupPut(t *bench.T) Table {
	return Per("TS 24.481 6.3.2.2.1, 7.2",
		groupDocument.field("list-service@uri", "list-service/@uri").IsID(t.ID.GroupB),
		groupDocument.field("list entry@uri", "list-service/list/entry/@uri").Present().Warn(),
	)
}

// GroupPost is the HTTP POST that makes group T of groups A and B (TS 36.579-1 table 5.5.4.3-1, condition TEMPGROUP).
func GroupPost(t *bench.T) Table {
	const (
		list    = "{" + document.NSListService + "}"
		info    = "{" + document.NSGroupInfo + "}"
		service = "request/group-regroup-creation/" + list + "group/" + list + "list-service/"
	)
	return Per("TS 24.481 6.3.14.2",
		changedGroup.IsID(t.ID.GroupT).Optional(),
		gmop.field("constituent-MCPTT-group-ID", service+info+"on-network-temporary/"+info+"constituent-MCPTT-group-IDs/"+info+"constituent-MCPTT-group-ID").
			AreIDs(t.ID.GroupA, t.ID.GroupB),
	)
}

// GroupDelete is the HTTP DELETE that tears group T down (TS 36.579-1 table 5.5.4.5-1, condition TEMPGROUP).
func GroupDelete(t *bench.T) Table {
	return Per("TS 24.481 6.3.15.2", changedGroup.IsID(t.ID.GroupT).Optional())
}

// changedGroup is the group that a request has made or removed. One that was refused has none.
var changedGroup = Field{name: "group", read: func(m *server.Message) (groups []string, _ error) {
	for _, d := range m.Documents {
		groups = append(groups, when(d.Group != "", d.Group)...)
	}
	return groups, nil
}}

// regroupField is a field of a regroup body, whichever way its elements are nested.
func regroupField(name string, pick func(body.Regroup) []string) Field {
	return Field{name: "regroup " + name, read: func(m *server.Message) ([]string, error) {
		part, ok := body.Find(m.Parts, body.TypeRegroup)
		if !ok {
			return nil, &unreadable{"regroup body", "none"}
		}
		regroup, err := body.ParseRegroup(part.Data)
		if err != nil {
			return nil, &unreadable{"regroup body", err.Error()}
		}
		return pick(regroup), nil
	}}
}

var (
	regroupAction = regroupField("regroup-action", func(r body.Regroup) []string { return when(r.Action != "", r.Action) })
	regroupURI    = regroupField("mcptt-regroup-uri", func(r body.Regroup) []string { return when(r.URI != "", r.URI) })
	regroupGroups = regroupField("groups-for-regroup", func(r body.Regroup) []string { return r.Groups })
	regroupUsers  = regroupField("users-for-regroup", func(r body.Regroup) []string { return r.Users })
	preconfigured = regroupField("preconfigured-group", func(r body.Regroup) []string {
		if r.Preconfigured == nil {
			return nil
		}
		return []string{*r.Preconfigured}
	})
)

var regroupContentID = Field{name: "regroup Content-ID", read: func(m *server.Message) ([]string, error) {
	part, ok := body.Find(m.Parts, body.TypeRegroup)
	if !ok {
		return nil, &unreadable{"regroup body", "none"}
	}
	return when(part.ID != "", part.ID), nil
}}

// GroupRegroup is the condition GROUP_REGROUP of TS 36.579-1 tables 5.5.3.16.2-1 and 5.5.3.16.3-1.
func GroupRegroup(t *bench.T) body.Regroup {
	return body.Regroup{Action: body.RegroupCreate, URI: t.ID.GroupT, Preconfigured: new(t.ID.GroupA), Groups: []string{t.ID.GroupA, t.ID.GroupB}}
}

// UserRegroup is their condition USER_REGROUP.
func UserRegroup(t *bench.T) body.Regroup {
	return body.Regroup{Action: body.RegroupCreate, URI: t.ID.GroupT, Preconfigured: new(t.ID.GroupA), Users: []string{t.ID.UserA, t.ID.UserB, t.ID.UserC}}
}

// RegroupRemoval is their condition REMOVE.
func RegroupRemoval(t *bench.T) body.Regroup {
	return body.Regroup{Action: body.RegroupRemove, URI: t.ID.GroupT}
}

// RegroupRequest is how the handset's MESSAGE for a regroup differs from the default.
func RegroupRequest(t *bench.T, want body.Regroup, clause string) Table {
	rows := []Row{
		AcceptContactTag(mcx.TagMCPTT).Lists("TRUE"),
		Header("P-Asserted-Service").Lists(mcx.ICSI),
		Header("P-Preferred-Service").Absent(),
		Info("mcptt-calling-user-id").Absent(),
		clientID(t, Info("mcptt-client-id")),
		regroupAction.Is(want.Action),
		regroupURI.IsID(want.URI),
	}
	if t.Settings.Security.XML { // a signature refers to it, and the table's note leaves open whether there is one
		rows = append(rows, regroupContentID.Given().Warn())
	}
	if want.Action == body.RegroupCreate {
		rows = slices.Concat(rows, []Row{preconfigured.IsID(*want.Preconfigured), regroupGroups.AreIDs(want.Groups...), regroupUsers.AreIDs(want.Users...)})
	}
	return Per(clause, rows...)
}

// RegroupNotice is the server's MESSAGE that says that user B has made or removed a regroup.
func RegroupNotice(t *bench.T, regroup body.Regroup) func(*Outgoing) {
	return func(m *Outgoing) {
		m.FeatureTag, m.Asserted = true, t.ID.IMPUB
		m.Info = &body.Info{ClientID: new(t.ID.ClientB)}
		m.Parts = []body.Part{Identified(t, regroup.Part())}
	}
}
