package procedure

import (
	"context"
	"fmt"
	"strings"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/cell"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// StartCall makes the user ask for a call.
func StartCall(c message.Call) bench.Procedure {
	return bench.Procedure{Text: strings.TrimSpace(fmt.Sprint("User: ", mmi.StartCall, " ", c.Type, " ", callOptions(c))), Run: func(t *bench.T) {
		letGo(t)
		t.Act(mmi.StartCall, string(c.Type), strings.Join(c.Targets(t), " "), callOptions(c))
	}}
}

// ModifyCall makes the user upgrade the call to c, or with [mmi.Normal] downgrade it.
func ModifyCall(c message.Call) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("User: ", mmi.ModifyCall, " ", callOptions(c)), Run: func(t *bench.T) {
		t.Act(mmi.ModifyCall, callOptions(c))
	}}
}

func callOptions(c message.Call) string {
	var words []string
	for _, option := range c.Options {
		words = append(words, string(option))
	}
	return strings.Join(words, " ")
}

// addBearer gives the call's media its dedicated bearer (TS 36.579-1 5.4.3), unless it has one.
func addBearer(t *bench.T, call *server.Call) {
	low, high := call.Ports()
	radio(t, "dedicated bearer", "set up", func(ctx context.Context) error {
		if call.Over != nil || call.PreEstablished() {
			if have, err := t.Cell.Bearers(ctx); err == nil && len(have) > 0 {
				return nil
			}
		}
		_, err := t.Cell.AddBearer(ctx, cell.Bearer{QCI: cell.QCIVoice, Filters: []cell.Filter{{Low: low, High: high}}})
		return err
	})
}

// currentCall returns the call that the case has set up last.
func currentCall(t *bench.T) *server.Call {
	calls := t.MCX.Calls()
	if len(calls) == 0 {
		t.Stop(mcx.Finding{Field: "call", Got: "one that the handset has ended", Want: "one that goes on", Clause: "TS 24.379 6.2.4.1"})
	}
	return calls[len(calls)-1]
}

// admit lets the server protect a call to a temporary group or a regroup.
func admit(t *bench.T, c message.Call) {
	if c.KeyGroup != "" {
		t.MCX.AdmitGroup(c.Group(t), c.KeyGroup)
	}
}

// COCallRelease is 'MCX CO call release' (TS 36.579-1 table 5.3.10.3-1).
func COCallRelease(differ ...message.Row) bench.Procedure { return ThenRelease(COBye(differ...)) }

// COBye is [COCallRelease] without the release of the bearer and the RRC connection.
func COBye(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "BYE, 200", Run: func(t *bench.T) {
		awaitLeaving(t, bench.Expected{
			Name: "BYE", Clause: "TS 24.379 6.2.4.1",
			Match: func(m *server.Message) bool { return m.Kind == server.Bye && !m.Routine },
			Check: func(m *server.Message) []mcx.Finding {
				if m.Call == nil {
					return nil
				}
				return message.Bye(m.Call).With(differ...).Check(m)
			},
		})
	}}
}

// awaitLeaving awaits the request with which the handset leaves a call. One that has the floor may give it up first.
// A Floor Release from before the cue has nothing to do with leaving, and stays as a message that no step awaits.
func awaitLeaving(t *bench.T, e bench.Expected) *server.Message {
	match, check := e.Match, e.Check
	e.Match = func(m *server.Message) bool { return match(m) || sinceCue(t, floor.Release)(m) }
	e.Check = func(m *server.Message) []mcx.Finding {
		if m.Floor != nil {
			return nil
		}
		return check(m)
	}
	for {
		m := accepted(t, t.Await(e))
		if m.Floor == nil {
			passOverFloor(t, m.Call)
			return m
		}
		_ = floorIdle(m) // the request may have ended the call already
	}
}

// passOverFloor takes a Floor Release that crosses the end of a call.
func passOverFloor(t *bench.T, call *server.Call) {
	t.MCX.TakeAll(func(m *server.Message) bool {
		return isFloor(floor.Release)(m) && m.Call == call && !m.At.Before(t.Cue().At)
	})
}

// CTCallRelease is 'MCX CT call release' (TS 36.579-1 table 5.3.12.3-1).
func CTCallRelease(changes ...message.Changes) bench.Procedure { return ThenRelease(CTBye(changes...)) }

// CTBye is [CTCallRelease] without the release of the bearer and the RRC connection. The BYE is a cue.
func CTBye(changes ...message.Changes) bench.Procedure {
	return bench.Procedure{Text: "BYE to the handset, 200", Run: func(t *bench.T) {
		t.Sleep(t.Settings.Timeouts.Settle) // what the handset shows by itself is not to pass for the BYE's effect
		call := currentCall(t)
		page(t)
		t.Trigger("the server's BYE")
		ask(t, "BYE", message.Per("TS 24.379 6.2.6", message.Status(200)), func(ctx context.Context) (*server.Message, error) {
			return call.Bye(ctx, joined(changes).Content())
		})
		passOverFloor(t, call)
	}}
}

func joined(changes []message.Changes) (all message.Changes) {
	for _, c := range changes {
		all = all.And(c)
	}
	return all
}

// ask sends a request, and checks the handset's response against a table.
func ask(t *bench.T, method string, table message.Table, send func(context.Context) (*server.Message, error)) (res *server.Message) {
	late := mcx.Finding{Field: "response to " + method, Got: "none", Want: "200", Clause: "RFC 3261 8.2.6"}
	t.Within(t.Settings.Timeouts.Message, late, func(ctx context.Context) (err error) {
		res, err = send(ctx)
		return err
	})
	t.ReportOn(res, res.Objections(table.Check(res))...)
	return res
}
