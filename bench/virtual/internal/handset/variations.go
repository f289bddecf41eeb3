package handset

import "time"

// A variation is a legal choice. None may make a case fail.
const (
	overTCP               quirk = "tcp"
	compactHeaders        quirk = "compact-headers"
	xmlPrefixes           quirk = "xml-prefixes"
	partsReversed         quirk = "parts-reversed"
	unknownExtensions     quirk = "unknown-extensions"
	authoriseByRegister   quirk = "authorise-by-register"
	authRequestByPost     quirk = "auth-request-by-post"
	noProxy               quirk = "no-proxy"
	fetchInitialConfig    quirk = "fetch-initial-config"
	noStatusSubscriptions quirk = "no-status-subscriptions"
	explicitAffiliation   quirk = "explicit-affiliation"
	noQueueing            quirk = "no-queueing"
	releaseFloorBeforeBye quirk = "release-floor-before-bye"
	lostFirstDatagram     quirk = "lost-first-datagram"
	slow                  quirk = "slow"
	sqnAhead              quirk = "sqn-ahead"
	cutcrNeedsTestMode    quirk = "cutcr-needs-test-mode"
)

var variations = []Quirk{
	{Name: overTCP, Description: "Sends SIP over TCP."},
	{Name: compactHeaders, Description: "Uses the one-letter names of SIP headers."},
	{Name: xmlPrefixes, Description: "Writes XML with other namespace prefixes and white space."},
	{Name: partsReversed, Description: "Puts the parts of a multipart body in reverse order, but for the SDP, which must come first."},
	{Name: unknownExtensions, Description: "Adds SIP headers, XML elements, SDP attributes and floor control fields of its own."},
	{Name: authoriseByRegister, Description: "Asks for service authorisation in a REGISTER, not in the PUBLISH."},
	{Name: authRequestByPost, Description: "Sends the authentication request by POST."},
	{Name: noProxy, Description: "Reaches the KMS and XCAP servers directly, not through the HTTP proxy."},
	{Name: fetchInitialConfig, Description: "Downloads the initial configuration, where it would use the preloaded one."},
	{Name: noStatusSubscriptions, Description: "Does not subscribe to its affiliation and alias status."},
	{Name: explicitAffiliation, Description: "Publishes its groups after start-up."},
	{Name: noQueueing, Description: "Does not offer queueing of floor requests."},
	{Name: releaseFloorBeforeBye, Description: "Releases the floor before it leaves a call."},
	{Name: lostFirstDatagram, Description: "Loses the first datagram of each SIP request and of each Floor Request."},
	{Name: slow, Description: "Answers and acts late, by 1 s or by the time given, as in slow=300ms.", Default: time.Second},
	{Name: sqnAhead, Description: "Has a USIM whose sequence number is ahead of the network's, which forces a resynchronisation."},
	{Name: cutcrNeedsTestMode, Description: "Takes +CUTCR only after +CATM=1,1, which the bench file must then send."},
}

const (
	sendsTrying           quirk = "sends-trying"
	reliableProvisional   quirk = "reliable-provisional"
	noSessionProgress     quirk = "no-session-progress"
	releasesWithoutFloor  quirk = "releases-without-floor"
	pressEndsHandsFree    quirk = "press-ends-hands-free"
	leavesQueuedGrant     quirk = "leaves-queued-grant"
	asksAfterImplicit     quirk = "asks-after-implicit"
	prefersImplicitFloor  quirk = "prefers-implicit-floor"
	prefersNoFloorControl quirk = "prefers-no-floor-control"
	asksFloorAck          quirk = "asks-floor-ack"
	lostFloorDeny         quirk = "lost-floor-deny"
	modifiesByUpdate      quirk = "modifies-by-update"
	byeToReplacedSession  quirk = "bye-to-replaced-session"
)

// callVariations are the legal choices in calls and floor control.
var callVariations = []Quirk{
	{Name: sendsTrying, Description: "Answers each INVITE with 100 at once."},
	{Name: reliableProvisional, Description: "Sends 180 and 183 reliably where the server supports that."},
	{Name: noSessionProgress, Description: "Sends no 183 while a group call waits for the user."},
	{Name: releasesWithoutFloor, Description: "Sends Floor Release when the button is let go, even after a Floor Deny or Floor Revoke."},
	{Name: pressEndsHandsFree, Description: "Releases an implicitly granted floor when the button is pressed, not when it is let go."},
	{Name: leavesQueuedGrant, Description: "Takes up the grant of a queued request only on a new press, and releases it when T132 runs out."},
	{Name: asksAfterImplicit, Description: "Sends Floor Request at once if the answer does not accept its implicit request."},
	{Name: prefersImplicitFloor, Description: "Asks for the floor implicitly in on-demand first-to-answer and remotely initiated private calls."},
	{Name: prefersNoFloorControl, Description: "Offers no floor control in on-demand first-to-answer and remotely initiated private calls."},
	{Name: asksFloorAck, Description: "Asks for a Floor Ack to each Floor Release."},
	{Name: lostFloorDeny, Description: "Loses every other Floor Deny, and so asks again when T101 runs out."},
	{Name: modifiesByUpdate, Description: "Modifies a pre-established session by UPDATE, not by re-INVITE."},
	{Name: byeToReplacedSession, Description: "Sends BYE in a pre-established session that an INVITE has replaced."},
}
