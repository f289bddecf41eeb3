package message

import (
	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
)

// Forever is the Expires of a publication or subscription that is to last.
const Forever = "4294967295"

// clientID wants the MCPTT client ID that the handset gave for service authorisation, or any if it gave none.
func clientID(t *bench.T, f Field) Row {
	if t.MCX != nil && t.MCX.ClientID() != "" { // there is no server while a case's steps are only listed
		return f.IsID(t.MCX.ClientID())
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

// Deaffiliation is how a PUBLISH that gives up the last group differs from the default.
func Deaffiliation(clause string) Table {
	return Per(clause,
		Expires.Is("0"),
		Groups.Absent(),
		TupleStatus.Absent().Warn(), // RFC 3863 asks for one, so an empty one passes
	)
}

// ForUserB is how a PUBLISH that changes user B's affiliations in mandatory mode differs from the default.
func ForUserB(t *bench.T, clause string) Table {
	return Per(clause, Info("mcptt-request-uri").IsID(t.ID.UserB), PresenceEntity.IsID(t.ID.UserB), TupleID.IsID(t.ID.ClientB))
}

var affiliationCommand = format{"affiliation command", body.TypeAffiliationCommand, body.NSAffiliationCommand, "command-list"}

// AffiliationRequest is the condition AFFILIATION of the handset's MESSAGE: it asks a user to affiliate to group A.
func AffiliationRequest(t *bench.T, user string) Table {
	return Per("TS 24.379 9.2.1.4, F.4",
		AcceptContactTag(mcx.TagICSI).Any(), // this clause alone asks for none
		Info("mcptt-request-uri").IsID(user),
		affiliationCommand.field("affiliate group", "affiliate/group").AreIDs(t.ID.GroupA),
		affiliationCommand.field("de-affiliate group", "de-affiliate/group").Absent(),
	)
}
