package procedure

import (
	"fmt"
	"sync/atomic"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// FloorGranted is 'MCPTT Floor Request – Floor Granted' (TS 36.579-1 table 5.3A.11.3-1).
func FloorGranted(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "Floor Request, Floor Granted, Floor Ack", Run: func(t *bench.T) {
		var given atomic.Bool
		stop := t.MCX.AnswerRequests(func(call *server.Call) (floor.Message, bool) {
			return DefaultFloor(t, call, floor.Granted, AskingAck), !given.Swap(true)
		})
		defer stop()
		request := takeFloor(t, floor.Request, differ...)
		stop()
		if request.Answered.IsZero() { // it came before this step began
			grantFloor(t, request.Call)
			return
		}
		t.MCX.TakeAll(func(m *server.Message) bool { return isFloor(floor.Ack)(m) && m.At.Before(request.Answered) })
		takeFloorAck(t, floor.Granted)
		listen(t)
	}}
}

// GrantAtOnce has the server grant each Floor Request as soon as it is read, until stop is called.
// The request still comes to the inbox, to be checked. One whose Answered is zero has had no grant.
func GrantAtOnce(t *bench.T, changes ...FloorChange) (stop func()) {
	return t.MCX.AnswerRequests(func(call *server.Call) (floor.Message, bool) {
		return DefaultFloor(t, call, floor.Granted, changes...), true
	})
}

// grantFloor grants the floor, awaits the Floor Ack and listens to the handset.
func grantFloor(t *bench.T, call *server.Call) {
	sendFloor(t, call, floor.Granted, AskingAck)
	takeFloorAck(t, floor.Granted)
	listen(t)
}

// FloorQueued is 'MCPTT Floor Request – Floor Queue Position Info' (TS 36.579-1 table 5.3A.12.3-1).
func FloorQueued(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "Floor Request, Floor Queue Position Info", Run: func(t *bench.T) {
		call := takeFloor(t, floor.Request, differ...).Call
		if !call.FloorParams().Queueing {
			t.Stop(mcx.Finding{
				Field: "SDP mc_queueing", Got: "none", Want: "one, since pc_MCPTT_FloorRequestQueueing is set", Clause: "TS 24.380 14.2.2",
			})
		}
		sendFloor(t, call, floor.QueuePositionInfo)
	}}
}

// QueuePosition is 'MCPTT Floor Queuing Position Request' (TS 36.579-1 table 5.3A.13.3-1).
func QueuePosition(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "Floor Queue Position Request, Floor Queue Position Info", Run: func(t *bench.T) {
		sendFloor(t, takeFloor(t, floor.QueuePositionRequest, differ...).Call, floor.QueuePositionInfo)
	}}
}

// FloorDenied is 'MCPTT Floor Request – Floor Deny' (TS 36.579-1 table 5.3A.14.3-1). The user must be told of it.
func FloorDenied(changes ...FloorChange) bench.Procedure {
	return bench.Procedure{Text: "Floor Request, Floor Deny, the user is told", Run: func(t *bench.T) {
		call := takeFloor(t, floor.Request).Call
		// The button stays down, so a request that comes before the user is told is a repeat: the Floor Deny was lost.
		var repeats atomic.Int32
		stop := t.MCX.AnswerRequests(func(call *server.Call) (floor.Message, bool) {
			return DefaultFloor(t, call, floor.Deny, changes...), repeats.Add(1) <= maxRepeats
		})
		defer stop()
		sendFloor(t, call, floor.Deny, changes...)
		t.Notified(mmi.FloorDenied, t.Cue().At, "TS 24.380 6.2.4.4.4")
		stop()
		for range t.MCX.TakeAll(func(m *server.Message) bool { return isFloor(floor.Request)(m) && !m.Answered.IsZero() }) {
			t.Note("the Floor Request came again, and was denied again")
		}
	}}
}

// maxRepeats is how often a Floor Request is sent again before counter C101 runs out, at its usual limit of 3.
const maxRepeats = 2

// FloorReleaseIdle is 'MCPTT Floor Release – Floor Idle' (TS 36.579-1 table 5.3A.15.3-1).
func FloorReleaseIdle(differ ...message.Row) bench.Procedure { return floorRelease(floor.Idle, differ) }

// FloorReleaseTaken is 'MCPTT Floor Release – Floor Taken' (TS 36.579-1 table 5.3A.16.3-1).
func FloorReleaseTaken(differ ...message.Row) bench.Procedure {
	return floorRelease(floor.Taken, differ)
}

// FloorYielded is [FloorReleaseTaken] after a Floor Revoke. The handset must also stop talking.
func FloorYielded(differ ...message.Row) bench.Procedure {
	release := FloorReleaseTaken(differ...)
	return bench.Procedure{Text: release.Text + ", the speech ends", Run: func(t *bench.T) {
		release.Run(t)
		fallSilent(t, currentCall(t))
	}}
}

// YieldReading lists what [FloorYielded] adds to a step.
func YieldReading(step string) bench.Reading {
	return bench.Reading{Text: "Step " + step + " also checks that the speech ends, as TS 24.380 6.2.4.5.4 demands. Voice a second after the Floor Release fails; comfort noise does not."}
}

func floorRelease(answer floor.Type, differ []message.Row) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("Floor Release, ", answer), Run: func(t *bench.T) {
		release := takeFloor(t, floor.Release, differ...)
		t.Must(ackRelease(release.Call, release.Floor))
		sendFloor(t, release.Call, answer)
	}}
}

// AwaitFloor awaits a Floor Request, Release or Queue Position Request, and leaves it unanswered.
func AwaitFloor(kind floor.Type, differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: kind.String(), Run: func(t *bench.T) { takeFloor(t, kind, differ...) }}
}

// AwaitFloorAck awaits the Floor Ack for a message of the server's.
func AwaitFloorAck(of floor.Type) bench.Procedure {
	return bench.Procedure{Text: floor.Ack.String(), Run: func(t *bench.T) { takeFloorAck(t, of) }}
}

// NoFloorRequest is a check with the verdict F: no Floor Request comes in this time. Then the button is let go.
func NoFloorRequest(within time.Duration, clause string) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprint("No Floor Request in ", within), Run: func(t *bench.T) {
		t.Forbid(bench.Expected{Name: floor.Request.String(), Clause: clause, Match: mayBeFloor(floor.Request), Within: within})
		letGo(t)
	}}
}

// PassOverFloorRequests takes the Floor Requests of a handset whose implicit request the server has not accepted.
// It may send them until it hears who has the floor (TS 24.380 6.2.4.2.2).
var PassOverFloorRequests = bench.Procedure{Text: "Pass over any Floor Request", Run: func(t *bench.T) {
	t.MCX.TakeAll(isFloor(floor.Request))
}}

func isFloor(kind floor.Type) func(*server.Message) bool {
	return func(m *server.Message) bool { return m.Floor != nil && m.Floor.Type == kind }
}

// mayBeFloor also matches a packet that cannot be read.
func mayBeFloor(kind floor.Type) func(*server.Message) bool {
	return func(m *server.Message) bool { return isFloor(kind)(m) || m.Kind == server.FloorControl && m.Refused }
}

// takeFloor awaits a message with which the handset begins an exchange.
func takeFloor(t *bench.T, kind floor.Type, differ ...message.Row) *server.Message {
	call := currentCall(t)
	switch kind {
	case floor.Request:
		return awaitFloor(t, kind, "TS 24.380 6.2.4.3.5", message.FloorRequest(call).With(differ...))
	case floor.Release:
		return awaitFloor(t, kind, "TS 24.380 6.2.4.5.3, 6.2.4.5.4, 6.2.4.9.6", message.FloorRelease(call).With(differ...))
	default:
		return awaitFloor(t, kind, "TS 24.380 6.2.4.9.9", differ)
	}
}

func takeFloorAck(t *bench.T, of floor.Type) {
	awaitFloor(t, floor.Ack, message.AckClause(of), message.FloorAck(of))
}

// awaitFloor awaits a floor control message. A packet that cannot be read may have been it, and ends the case.
func awaitFloor(t *bench.T, kind floor.Type, clause string, table message.Table) *server.Message {
	return accepted(t, t.Await(bench.Expected{
		Name: kind.String(), Clause: clause, Match: mayBeFloor(kind),
		Check: func(m *server.Message) []mcx.Finding {
			if m.Refused {
				return nil
			}
			return table.Check(m)
		},
	}))
}
