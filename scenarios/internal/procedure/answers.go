package procedure

import (
	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// These serve a run that follows no table, and that chooses for itself when to do each.

// Answer deals with one message as [Oblige] does, and returns why it had to be refused, if it had.
func Answer(t *bench.T, m *server.Message) (refused []mcx.Finding, err error) {
	followUp(t, m)
	return answer(t, m)
}

// AnswerRelease answers a Floor Release with Floor Idle.
func AnswerRelease(release *server.Message) error { return floorIdle(release) }

// AddBearer gives a call its dedicated bearer.
func AddBearer(t *bench.T, call *server.Call) { addBearer(t, call) }

// DropBearers releases the dedicated bearers at once.
func DropBearers(t *bench.T) { radio(t, "dedicated bearer", "released", t.Cell.ReleaseBearers) }

// DropRRC releases the RRC connection at once.
func DropRRC(t *bench.T) { radio(t, "RRC connection", "released", t.Cell.ReleaseRRC) }
