package procedure

import (
	"context"
	"fmt"
	"time"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// speechWait is how long a handset that has the floor is listened to.
const speechWait = 2 * time.Second

// Listen checks the protection of the speech of a handset that has been given the floor unasked, or needs none.
var Listen = bench.Procedure{Text: "speech", Run: listen}

// listen judges the first packets of the handset's speech. No table asks for any, so silence is only a warning.
func listen(t *bench.T) {
	ctx, cancel := context.WithTimeout(t.Context(), speechWait)
	defer cancel()
	m, err := t.MCX.Take(ctx, func(m *server.Message) bool {
		return m.Kind == server.Speech && (m.Refused || len(m.Findings) == 0 && !m.At.Before(t.Cue().At))
	})
	t.Must(nil)
	if err != nil {
		t.Report(mcx.Finding{Field: "speech", Got: "none in " + speechWait.String(), Want: "some, to check its protection", Clause: "TS 24.380 6.2.4.5", Warning: true})
		return
	}
	t.ReportOn(m, m.Findings...)
}

// fallSilent waits until the voice of a handset whose floor is revoked has paused for timeouts.settle.
// Voice that outlasts [server.SpeechGrace] from now was not merely on its way.
func fallSilent(t *bench.T, call *server.Call) {
	released := time.Now()
	for last := call.FloorHistory().Voiced; ; {
		if after := last.Sub(released); after >= server.SpeechGrace {
			t.Report(mcx.Finding{
				Field: "speech after the Floor Revoke", Got: fmt.Sprintf("voice %.1f s after the Floor Release", after.Seconds()),
				Want: "none", Clause: "TS 24.380 6.2.4.5.4",
			})
			return
		}
		t.Sleep(time.Until(last.Add(t.Settings.Timeouts.Settle)))
		next := call.FloorHistory().Voiced
		if next.Equal(last) {
			return
		}
		last = next
	}
}
