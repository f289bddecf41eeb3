package procedure

import (
	"fmt"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/server"
)

// NoMessage is a check with the verdict F: no SIP MESSAGE comes in this time, but for those that a handset may always send.
func NoMessage(within time.Duration, clause string) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("No MESSAGE in ", within), Run: func(t *bench.T) {
		for _, m := range t.Forbid(bench.Expected{
			Name: "MESSAGE", Clause: clause, Within: within,
			Match: func(m *server.Message) bool { return IsMessage(m) && !m.Routine },
		}) {
			if !m.Refused {
				t.Must(t.MCX.Respond(m, 200))
			}
		}
	}}
}

// NotNotified is a check with the verdict F: the handset does not tell its user something, and has not since the last cue.
func NotNotified(n mmi.Notification, clause string) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("The user is not told: ", n), Run: func(t *bench.T) { t.NotNotified(n, t.Cue().At, clause) }}
}
