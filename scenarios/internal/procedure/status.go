package procedure

import (
	"mcxbench/bench"
	"mcxbench/mcx"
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
