package procedure

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// AliasChange is steps 2a1 to 4 of TS 36.579-1 table 5.3.37.3-1, caused by a crossing. By default it activates alias A.
func AliasChange(cause Crossing, differ ...message.Row) bench.Procedure {
	return statusChange(server.AliasChange, "TS 24.379 9A.2.1.4", cause, message.AliasPublish, differ)
}

// AffiliationChange is steps 1a1 to 3 of TS 36.579-1 table 5.3.34.3-1, caused by a crossing. By default it affiliates to group A.
func AffiliationChange(cause Crossing, differ ...message.Row) bench.Procedure {
	return statusChange(server.AffiliationChange, "TS 24.379 9.2.1.7", cause, message.AffiliationPublish, differ)
}

// statusChange judges a PUBLISH that the server has answered on arrival, and of which it has notified the subscribers.
func statusChange(kind server.Kind, clause string, cause Crossing, defaults func(*bench.T) message.Table, differ []message.Row) bench.Procedure {
	return bench.Procedure{Text: string(kind), Run: func(t *bench.T) {
		accepted(t, t.Await(bench.Expected{
			Name: string(kind), Clause: clause,
			Match: func(m *server.Message) bool { return m.Kind == kind && !m.Routine },
			Check: func(m *server.Message) []mcx.Finding {
				return append(cause.check(t, m, clause), defaults(t).With(differ...).Check(m)...)
			},
		}))
	}}
}

// ChangeOfAffiliation is steps 1a1 to 7 of 'MCX Group Affiliation status change'
// (TS 36.579-1 table 5.3.34.3-1). By default it affiliates user A to group A.
func ChangeOfAffiliation(differ ...message.Row) bench.Procedure {
	return askedChange(server.AffiliationChange, "TS 24.379 9.2.1.2", message.AffiliationPublish, differ)
}

// ChangeOfAlias is steps 2a1 to 6 of TS 36.579-1 table 5.3.37.3-1. By default it activates alias A.
func ChangeOfAlias(differ ...message.Row) bench.Procedure {
	return askedChange(server.AliasChange, "TS 24.379 9A.2.1.2", message.AliasPublish, differ)
}

// askedChange judges the PUBLISH that follows the last cue, even if it changes nothing, and the answers to its NOTIFYs.
func askedChange(kind server.Kind, clause string, defaults func(*bench.T) message.Table, differ []message.Row) bench.Procedure {
	return bench.Procedure{Text: string(kind) + ", 200, NOTIFY, 200", Run: func(t *bench.T) {
		m := accepted(t, t.Await(bench.Expected{
			Name: string(kind), Clause: clause, Check: defaults(t).With(differ...).Check,
			Match: func(m *server.Message) bool { return m.Kind == kind && (!m.Routine || len(m.Parts) > 0) },
		}))
		notOvertaken(t, m, clause)
		notified(t, m.Notices)
	}}
}

// UserBAffiliates is steps 4 to 7 of table 5.3.34.3-1 when user B affiliates to
// group A by itself. It is a cue. A handset that has not subscribed is told nothing.
var UserBAffiliates = bench.Procedure{Text: "User B affiliates to group A", Run: func(t *bench.T) {
	t.Trigger("user B's affiliation")
	sent, err := t.MCX.SetAffiliations(t.ID.UserB, t.ID.GroupA)
	t.Must(err)
	notified(t, sent)
}}

// AliasDetermination is the whole of 'UE initiated MCX functional alias status
// determination and subscription' (TS 36.579-1 table 5.3.36.3-1), from the user's action to the RRC release.
var AliasDetermination = bench.Procedure{Text: "User: subscribe to the aliases; SUBSCRIBE, 200, NOTIFY, 200, RRC release", Run: func(t *bench.T) {
	own := server.Topic{Subject: server.AliasStatus, Target: t.ID.UserA}
	Subscribe(own).Run(t)
	ThenRelease(Subscription(own)).Run(t)
}}

// AliasActivation is the whole of 'UE initiated MCX functional alias status change'
// (TS 36.579-1 table 5.3.37.3-1), which leaves alias A active and the handset idle.
var AliasActivation = bench.Procedure{Text: "User: activate alias A; PUBLISH, 200, NOTIFY, 200, RRC release", Run: func(t *bench.T) {
	t.Act(mmi.ActivateAlias, t.ID.AliasA)
	ThenRelease(ChangeOfAlias()).Run(t)
}}

// RegisteredAutomatic is [Registered], after which the server notifies the answer mode automatic, whichever the handset has published.
var RegisteredAutomatic = registeredThen(func(t *bench.T) { t.MCX.SetAnswerMode(body.AnswerAutomatic) })

// RegisteredWithUserB is [Registered] with user B affiliated to group A.
var RegisteredWithUserB = registeredThen(UserBAffiliates.Run)
