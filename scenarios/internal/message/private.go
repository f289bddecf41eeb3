package message

import (
	"mcxbench/bench"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
)

// Forced is the rows of a case's table in which the handset forces automatic commencement.
func Forced(table string) Table {
	return Per(table,
		Header("Answer-Mode").Absent(),
		Header("Priv-Answer-Mode").IsToken("Auto"),
		HeaderParam("Priv-Answer-Mode", "require").Present(),
	)
}

// Forcing is the same rows in the server's INVITE.
var Forcing = Changes{Headers: []sipmsg.Header{{Name: "Answer-Mode"}, {Name: "Priv-Answer-Mode", Value: "Auto;require"}}}

// AnyFloorControl is the rows of a case's table that leave floor control, and an implicit request, to the handset.
func AnyFloorControl(table string) Table {
	return Per(table, FloorStream.IsToken("udp MCPTT").Optional(), ImplicitRequest.Any(), Queueing.Any())
}

// AmbientInvite is the rows in which the handset's INVITE for ambient listening differs from that of a private call.
func AmbientInvite(table string, direction sdp.Direction) Table {
	return Forced(table).With(Direction.Is(string(direction)).Per("TS 24.379 6.2.1; " + table))
}

// AmbientReleasable tells the handset that it may end an ambient listening call itself.
var AmbientReleasable = Changes{Headers: []sipmsg.Header{{Name: "Feature-Caps", Value: "*;+g.3gpp.mcptt.ambient-listening-call-release"}}}

// Silently tells the handset to give its user no sign of the call.
var Silently = Changes{Headers: []sipmsg.Header{{Name: "Alert-Info", Value: "<file:///dev/null>"}}}

// ReleaseReason gives the server's BYE an mcptt-info with a release-reason.
func ReleaseReason(reason string) Changes {
	return Changes{Info: func(i *body.Info) { i.ReleaseReason = &reason }}
}

// ReleasedFor is [ReleaseReason] in the default mcptt-info from user B (TS 36.579-1 table 5.5.3.2.2-1).
func ReleasedFor(t *bench.T, reason string) Changes {
	return ReleaseReason(reason).And(Changes{Info: func(i *body.Info) { i.RequestURI, i.CallingUserID = new(t.ID.UserA), new(t.ID.UserB) }})
}
