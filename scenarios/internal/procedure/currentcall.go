package procedure

import (
	"mcxbench/bench"
	"mcxbench/mcx/server"
)

// CurrentCall returns the call that the procedures act on, for a step that a clause keeps to itself.
func CurrentCall(t *bench.T) *server.Call { return currentCall(t) }
