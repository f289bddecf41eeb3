package message

import (
	"slices"

	"mcxbench/bench"
)

// AlertRequest is how the MESSAGE that raises an emergency alert to group A differs from the default.
func AlertRequest(t *bench.T) Table {
	return slices.Concat(
		Per("TS 24.379 12.1.1.1", Info("mcptt-request-uri").IsID(t.ID.GroupA), Info("alert-ind").True(), clientID(t, Info("mcptt-client-id"))),
		Per("TS 24.379 6.2.9.1", ReportType.Is("Emergency")),
	)
}

// AlertCancellation is how the MESSAGE that cancels the user's own alert differs from the default.
func AlertCancellation(t *bench.T) Table {
	return Per("TS 24.379 12.1.1.2",
		Info("mcptt-request-uri").IsID(t.ID.GroupA),
		Info("alert-ind").False(),
		Info("emergency-ind").False().Optional(),
		Info("originated-by").Absent(),
		clientID(t, Info("mcptt-client-id")).Optional(), // the clause does not list it, yet matches the answer by it
	)
}
