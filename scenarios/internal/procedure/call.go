package procedure

import (
	"context"

	"mcxbench/bench"
	"mcxbench/cell"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// GroupCall is 'MCPTT CO session establishment' (TS 36.579-1 table 5.3A.1.3-1), option a: no implicit floor request.
func GroupCall(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "INVITE, 100, 200, ACK", Run: func(t *bench.T) {
		invite := accepted(t, t.Await(bench.Expected{
			Name: "INVITE", Clause: "TS 24.379 10.1.1.2.1.1", Match: ofKind(server.Invite),
			Check: message.GroupInvite(t).With(differ...).Check,
		}))
		call, refused, err := t.MCX.NewCall(invite)
		t.Must(err)
		if call == nil {
			t.Stop(refused...)
		}
		addBearer(t, call)
		t.Must(call.Accept(server.Answer{}))
		t.Await(bench.Expected{Name: "ACK", Clause: "RFC 3261 13.2.2.4", Match: func(m *server.Message) bool {
			return m.Kind == server.Ack && m.Call == call
		}})
	}}
}

// addBearer gives the call's media its dedicated bearer (TS 36.579-1 5.4.3).
func addBearer(t *bench.T, call *server.Call) {
	low, high := call.Ports()
	radio(t, "dedicated bearer", "set up", func(ctx context.Context) error {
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

// CallRelease is 'MCX CO call release' (TS 36.579-1 table 5.3.10.3-1). A client that has the floor may give it up first.
func CallRelease(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "BYE, 200", Run: func(t *bench.T) {
		for {
			m := accepted(t, t.Await(bench.Expected{
				Name: "BYE", Clause: "TS 24.379 6.2.4.1",
				Match: func(m *server.Message) bool { return m.Kind == server.Bye || isFloor(floor.Release)(m) },
				Check: func(m *server.Message) []mcx.Finding {
					if m.Kind != server.Bye || m.Call == nil {
						return nil
					}
					return message.Bye(m.Call).With(differ...).Check(m)
				},
			}))
			if m.Kind == server.Bye {
				break
			}
			_ = floorIdle(m) // the BYE may have ended the call already
		}
		t.Release()
		releaseRRC(t)
		t.MCX.TakeAll(isFloor(floor.Release)) // one that the BYE overtook
	}}
}
