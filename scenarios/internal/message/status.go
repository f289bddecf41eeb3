package message

import (
	"mcxbench/bench"
)

// Forever is the Expires of a publication or subscription that is to last.
const Forever = "4294967295"

// clientID wants the MCPTT client ID that the handset gave for service authorisation, or any if it gave none.
func clientID(t *bench.T, f Field) Row {
	if id := t.MCX.ClientID(); id != "" {
		return f.IsID(id)
	}
	return f.Given()
}

func statusPublish(t *bench.T, clause, element, path string, rows ...Row) Table {
	return Per(clause, Table{
		RequestURI.IsID(t.ID.PSI),
		preferredService,
		Header("Event").IsToken("presence"),
		Expires.Is(Forever),
		Info("mcptt-request-uri").IsID(t.ID.UserA),
		PresenceEntity.IsID(t.ID.UserA).Warn(),
		clientID(t, TupleID),
		pidf.field(element+"@status", path+"/@status").Absent(),
		pidf.field(element+"@expires", path+"/@expires").Absent(),
	}.With(rows...)...)
}

// AffiliationPublish affiliates the user to group A.
func AffiliationPublish(t *bench.T) Table {
	return statusPublish(t, "TS 24.379 9.2.1.2", "affiliation", affiliations, Groups.AreIDs(t.ID.GroupA), PID.Given())
}

// AliasPublish activates alias A.
func AliasPublish(t *bench.T) Table {
	return statusPublish(t, "TS 24.379 9A.2.1.2", "functionalAlias", aliases, Aliases.AreIDs(t.ID.AliasA), PIDFA.Given())
}
