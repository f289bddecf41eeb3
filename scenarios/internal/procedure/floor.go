package procedure

import (
	"context"
	"time"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// PressPTT makes the handset ask for the floor.
var PressPTT = bench.Procedure{Text: "Press PTT", Run: (*bench.T).Press}

// talkTime is the Duration of a grant, in seconds. It outlasts an operator who is asked something meanwhile.
const talkTime = 600

// speechWait is how long a handset that has the floor is listened to.
const speechWait = 2 * time.Second

// FloorGranted is 'MCPTT Floor Request – Floor Granted' (TS 36.579-1 table 5.3A.11.3-1).
func FloorGranted(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "Floor Request, Floor Granted, Floor Ack", Run: func(t *bench.T) {
		call := currentCall(t)
		request := awaitFloor(t, floor.Request, "TS 24.380 6.2.4.3.5", message.FloorRequest(call).With(differ...))
		t.Must(grant(request))
		awaitFloor(t, floor.Ack, "TS 24.380 6.2.4.4.2", message.FloorAck(floor.Granted))
		listen(t)
	}}
}

func isFloor(kind floor.Type) func(*server.Message) bool {
	return func(m *server.Message) bool { return m.Floor != nil && m.Floor.Type == kind }
}

// awaitFloor awaits a floor control message. A packet that cannot be read may have been it, and ends the case.
func awaitFloor(t *bench.T, kind floor.Type, clause string, table message.Table) *server.Message {
	return accepted(t, t.Await(bench.Expected{
		Name: kind.String(), Clause: clause,
		Match: func(m *server.Message) bool { return isFloor(kind)(m) || m.Kind == server.FloorControl && m.Refused },
		Check: func(m *server.Message) []mcx.Finding {
			if m.Refused {
				return nil
			}
			return table.Check(m)
		},
	}))
}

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
	t.Report(m.Findings...)
}

func indicator(call *server.Call) *floor.Indicator {
	bits := floor.NormalCall
	if call.FloorParams().Queueing {
		bits |= floor.QueueingSupported
	}
	return &bits
}

func grant(request *server.Message) error {
	priority := request.Floor.Priority
	if limit := request.Call.FloorParams().Priority; priority == nil {
		priority = new(uint8(0))
	} else if limit != nil {
		priority = new(min(*priority, *limit))
	}
	return request.Call.SendFloor(floor.Message{
		Type: floor.Granted, AckRequired: true, Duration: new(uint16(talkTime)), Priority: priority,
		GrantedSSRC: &request.Floor.SSRC, Indicator: indicator(request.Call),
	})
}

// floorIdle answers a Floor Release.
func floorIdle(release *server.Message) error {
	if release.Floor.AckRequired {
		ack := floor.Message{Type: floor.Ack, Source: new(floor.SourceControlling), MessageType: new(floor.Release)}
		if err := release.Call.SendFloor(ack); err != nil {
			return err
		}
	}
	return release.Call.SendFloor(floor.Message{Type: floor.Idle, Indicator: indicator(release.Call)})
}
