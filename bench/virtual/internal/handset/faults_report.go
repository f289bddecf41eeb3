package handset

const (
	noMinimumInterval     quirk = "no-minimum-interval"
	reportNoNeighbours    quirk = "report-no-neighbours"
	reportStalePosition   quirk = "report-stale-position"
	reportWithoutTrigger  quirk = "report-without-trigger"
	reportWithoutID       quirk = "report-without-id"
	reportEverything      quirk = "report-everything"
	ecgiWithFirstPLMN     quirk = "ecgi-with-first-plmn"
	periodNotReset        quirk = "period-not-reset"
	requestAwaitsInterval quirk = "request-awaits-interval"
	requestResetsNothing  quirk = "request-resets-nothing"
	locationConfigAdded   quirk = "location-config-added"

	listeningStatusToPSI        quirk = "listening-status-to-psi"
	listeningNotGeneral         quirk = "listening-without-general-purpose"
	cancellationIgnored         quirk = "mbms-cancellation-ignored"
	listeningWithoutSession     quirk = "listening-without-session"
	unmapReportedAsListening    quirk = "unmap-reported-as-listening"
	musikRefused                quirk = "musik-refused"
	musikForgotten              quirk = "musik-forgotten"
	multicastNeverAcked         quirk = "multicast-floor-not-acknowledged"
	multicastMultiTalkerDropped quirk = "multicast-multi-talker-dropped"
	floorLostWithBearer         quirk = "floor-lost-with-bearer"
	reportCoarsePosition        quirk = "report-coarse-position"
	ecgiWithoutCell             quirk = "ecgi-without-cell"
)

// reportFaults are the mistakes in location reports and MBMS.
var reportFaults = []Quirk{
	{Name: noMinimumInterval, Description: "Reports its location as soon as a trigger fires, whatever the minimum interval."},
	{Name: reportNoNeighbours, Description: "Leaves the neighbouring cells out of a location report."},
	{Name: reportStalePosition, Description: "Repeats the coordinates of its first location report in the later ones."},
	{Name: reportWithoutTrigger, Description: "Does not name the trigger in a location report."},
	{Name: reportWithoutID, Description: "Does not repeat the request's ID in a location report."},
	{Name: reportEverything, Description: "Reports its cells and its coordinates, whatever the configuration asks for."},
	{Name: ecgiWithFirstPLMN, Description: "Gives each ECGI the PLMN of the cell on which it started."},
	{Name: periodNotReset, Description: "Lets the periodic trigger run on when it reports for another reason."},
	{Name: requestAwaitsInterval, Description: "Answers a location request only when the minimum interval is over."},
	{Name: requestResetsNothing, Description: "Resets neither the minimum interval nor the triggers when it answers a location request."},
	{Name: locationConfigAdded, Description: "Adds a full location configuration to the old one, which it should replace."},

	{Name: listeningStatusToPSI, Description: "Sends its MBMS listening status to the server's usual identity, not the announcement's."},
	{Name: listeningNotGeneral, Description: "Does not say that its listening status is for the general purpose subchannel."},
	{Name: cancellationIgnored, Description: "Accepts the cancellation of an MBMS bearer, and reports that it still listens."},
	{Name: listeningWithoutSession, Description: "Leaves the session out of its listening status for a group's subchannel."},
	{Name: unmapReportedAsListening, Description: "Answers Unmap Group To Bearer with the status listening."},
	{Name: musikRefused, Description: "Takes a MuSiK download for a CSK download, and refuses the key."},
	{Name: musikForgotten, Description: "Accepts a MuSiK, but does not associate it with the group."},
	{Name: multicastNeverAcked, Description: "Acknowledges no floor control message that comes over MBMS."},
	{Name: multicastMultiTalkerDropped, Description: "Drops the multi-talker messages that come over MBMS."},
	{Name: floorLostWithBearer, Description: "Stops taking unicast floor control once an MBMS bearer is cancelled."},
	{Name: reportCoarsePosition, Description: "Rounds its coordinates to a tenth of a degree in a location report."},
	{Name: ecgiWithoutCell, Description: "Gives each ECGI the right PLMN, and a cell identity of zero."},
}
