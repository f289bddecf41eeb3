package procedure

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// WithoutGroupB takes group B out of every document, so that the user can create it.
func WithoutGroupB(t *bench.T, d *document.Set) {
	d.Groups = slices.DeleteFunc(d.Groups, func(g document.Group) bool { return g.ID == t.ID.GroupB })
	d.UserProfile.Groups = slices.DeleteFunc(d.UserProfile.Groups, func(g document.ProfileGroup) bool { return g.ID == t.ID.GroupB })
	d.UEConfig.Groups = slices.DeleteFunc(d.UEConfig.Groups, func(g document.GroupPriority) bool { return g.Group == t.ID.GroupB })
}

// OnlyGroupA leaves group A alone in the user profile. A client may affiliate to each group
// there by itself, and then giving up group A would not call for Expires 0.
func OnlyGroupA(t *bench.T, d *document.Set) {
	d.UserProfile.Groups = slices.DeleteFunc(d.UserProfile.Groups, func(g document.ProfileGroup) bool { return g.ID != t.ID.GroupA })
}

var (
	// GroupCreation is 'MCX CO Group Creation' (TS 36.579-1 table 5.3.26.3-1), of group B.
	GroupCreation = groupChange(server.GroupCreation, "201", "TS 24.481 6.3.2.2.1", message.GroupPut)
	// TemporaryGroupCreation is TS 36.579-1 table 5.3.27.3-1, which combines groups A and B as group T.
	TemporaryGroupCreation = groupChange(server.GroupCombination, "200", "TS 24.481 6.3.14.2", message.GroupPost)
	// TemporaryGroupTearDown is 'MCX CO Group Tear Down' (TS 36.579-1 table 5.3.28.3-1), of group T.
	TemporaryGroupTearDown = groupChange(server.GroupTearDown, "200", "TS 24.481 6.3.15.2", message.GroupDelete)
)

func groupChange(kind server.Kind, status, clause string, table func(*bench.T) message.Table) bench.Procedure {
	return bench.Procedure{Text: string(kind) + ", " + status, Run: func(t *bench.T) {
		accepted(t, t.Await(bench.Expected{Name: string(kind), Clause: clause, Match: ofKind(kind), Check: table(t).Check}))
		t.Trigger("the answer to the " + string(kind))
	}}
}

// TemporaryGroupNews is 'NW initiated notifications regarding temporary group
// creation or tear down' (TS 36.579-1 table 5.3.22.3-1). A temporary group's GMK comes in group A's key document.
// Its cue is the change itself: a client that has fetched the new document before the NOTIFY need not do so again.
var TemporaryGroupNews = bench.Procedure{Text: "NOTIFY, 200, GET of group A's document; NOTIFY of its keys, 200", Run: func(t *bench.T) {
	const clause = "TS 24.481 6.3.13.2.1"
	radio(t, "RRC connection", "set up", t.Cell.Page)
	stillSubscribed(t, t.MCX.NotifyDocuments(document.KindGroup), "group A's document", clause)
	fetch := about(t, server.DocumentRequest, document.KindGroup)
	accepted(t, t.Await(bench.Expected{Name: "GET of group A's document", Clause: "TS 24.481 6.3.3.2.2; RFC 5875 4.8", Match: fetch}))
	if sent := t.MCX.NotifyDocuments(document.KindGroupKeys); t.Settings.Security.Media {
		stillSubscribed(t, sent, "group A's key", "TS 33.180 7.3.3.2; "+clause)
	} else {
		notified(t, sent)
	}
	since := t.Cue().At
	judgeAlike(t, func(m *server.Message) bool { return fetch(m) && !m.At.Before(since) })
}}

// TemporaryGroupByNetwork is 'MCX NW initiated temporary group creation' (TS 36.579-1
// 5.3.22): user B combines groups A and B as group T. It leaves the handset idle, and T ready for a call.
var TemporaryGroupByNetwork = ThenRelease(bench.Procedure{Text: "The network creates the temporary group T", Run: func(t *bench.T) {
	t.Trigger("the creation of group T")
	t.Must(t.MCX.CombineGroups(t.ID.GroupT, t.ID.GroupA, t.ID.GroupB))
	TemporaryGroupNews.Run(t)
}})
