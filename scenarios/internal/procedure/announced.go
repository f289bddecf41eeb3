package procedure

import (
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
)

// Announced is a call of the server's whose type the handset must show. It may do that as soon as it rings.
type Announced struct {
	CT
	invited time.Time
}

// EstablishManually is [CT.EstablishManually], and notes when the INVITE was sent.
func (a *Announced) EstablishManually() bench.Procedure {
	ring, answer := a.Ring(), a.Answer()
	return bench.Procedure{Text: a.CT.EstablishManually().Text, Run: func(t *bench.T) {
		ring.Run(t)
		a.invited = t.Cue().At
		answer.Run(t)
	}}
}

// ShownAs checks that the user is told that the call is established, and has been told its type.
func (a *Announced) ShownAs(kind mmi.Notification, clause string) bench.Procedure {
	return Steps(Notified(mmi.CallEstablished, clause), bench.Procedure{Text: string(kind), Run: func(t *bench.T) {
		t.Notified(kind, a.invited, clause)
	}})
}
