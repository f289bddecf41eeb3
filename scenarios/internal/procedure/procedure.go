// Package procedure holds the generic procedures of TS 36.579-1, each written
// once. That specification was not to be had, so each is rebuilt from the way
// in which the cases cite it. A procedure that awaits a message takes the rows
// in which the case differs from the default contents.
package procedure

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// Wait is a wait that the case orders.
func Wait(d time.Duration) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("Wait ", d), Run: func(t *bench.T) { t.Sleep(d) }}
}

// User makes the handset's user do something.
func User(action mmi.Action, args ...string) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("User: ", action), Run: func(t *bench.T) { t.Act(action, args...) }}
}

// Notified checks that the handset has told its user something since the last cue.
func Notified(n mmi.Notification, clause string) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("The user is told: ", n), Run: func(t *bench.T) { t.Notified(n, t.Cue().At, clause) }}
}

// Steps is several procedures in one row of a table.
func Steps(procedures ...bench.Procedure) bench.Procedure {
	var texts []string
	for _, p := range procedures {
		texts = append(texts, p.Text)
	}
	return bench.Procedure{Text: strings.Join(texts, ", "), Run: func(t *bench.T) {
		for _, p := range procedures {
			p.Run(t)
		}
	}}
}

// Page is 'MCX CT communication' (TS 36.579-1 5.4.4): it brings an idle handset to RRC_CONNECTED.
var Page = bench.Procedure{Text: "Page the handset", Run: page}

func page(t *bench.T) { radio(t, "RRC connection", "set up", t.Cell.Page) }

// lowerLayers is the wait before a release, in which TCP can finish.
const lowerLayers = 2 * time.Second

// ReleaseRRC is 'MCX communication release' (TS 36.579-1 5.4.14).
var ReleaseRRC = bench.Procedure{Text: "Release the bearers and the RRC connection", Run: releaseRRC}

// releaseRRC ends the RRC connection when the wait is over. Where that takes an inactivity timer, the dedicated
// bearers go earlier, since their release starts the timer anew. They carry media, and not the TCP that is waited for.
func releaseRRC(t *bench.T) {
	end := time.Now().Add(lowerLayers)
	t.Sleep(lowerLayers - t.Cell.ReleaseLag())
	radio(t, "dedicated bearer", "released", t.Cell.ReleaseBearers)
	t.Sleep(time.Until(end))
	radio(t, "RRC connection", "released", t.Cell.ReleaseRRC)
}

// radio works the cell. Radio signalling is only informative in these cases, so
// a handset that does not play along gets a warning; the instrument's own failure is an error.
func radio(t *bench.T, field, want string, work func(context.Context) error) {
	limit := t.Settings.Timeouts.Message
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	err := work(ctx)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = nil
		t.Must(nil)
		t.Report(mcx.Finding{Field: field, Got: fmt.Sprintf("not %s in %v", want, limit), Want: want, Clause: "TS 36.579-1 5.4", Warning: true})
		t.Deviate(fmt.Sprintf("the %s was not %s where the case asks for it", field, want))
	}
	t.Must(err)
}

func ofKind(kinds ...server.Kind) func(*server.Message) bool {
	return func(m *server.Message) bool {
		for _, kind := range kinds {
			if m.Kind == kind {
				return true
			}
		}
		return false
	}
}

// accepted ends the case if the server had to refuse m, since all that follows depends on it.
func accepted(t *bench.T, m *server.Message) *server.Message {
	if m.Refused {
		var grounds []mcx.Finding
		for _, f := range m.Findings {
			if !f.Warning {
				grounds = append(grounds, f)
			}
		}
		t.Stop(grounds...)
	}
	return m
}
