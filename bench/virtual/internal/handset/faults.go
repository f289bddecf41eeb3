package handset

import "time"

// A fault is one specific mistake that a real client could make. It knows no case or step.
const (
	wrongRES                  quirk = "wrong-res"
	noPKCE                    quirk = "no-pkce"
	wrongPKCEVerifier         quirk = "wrong-pkce-verifier"
	kmsWithoutToken           quirk = "kms-without-token"
	kmsForOtherUser           quirk = "kms-for-other-user"
	authoriseWithIDToken      quirk = "authorise-with-id-token"
	settingsWithoutAnswerMode quirk = "settings-without-answer-mode"
	skipServiceConfig         quirk = "skip-service-config"
	groupSubscribeToCMS       quirk = "group-subscribe-to-cms"
	skipGroupDocument         quirk = "skip-group-document"
	ignoreAreaEntry           quirk = "ignore-area-entry"
	ignoreAreaExit            quirk = "ignore-area-exit"
	publishEarly              quirk = "publish-early"
	publishBeforeExit         quirk = "publish-before-exit"
	flapAtBorder              quirk = "flap-at-border"
	aliasShortExpiry          quirk = "alias-short-expiry"
	aliasLastingDeactivation  quirk = "alias-lasting-deactivation"
	deaffiliationLasting      quirk = "deaffiliation-lasting"
	affiliationWithoutPID     quirk = "affiliation-without-p-id"
	wrongSessionType          quirk = "wrong-session-type"
	implicitFloorRequest      quirk = "implicit-floor-request"
	clearXML                  quirk = "clear-xml"
	badXMLSignature           quirk = "bad-xml-signature"
	floorRequestWithoutPress  quirk = "floor-request-without-press"
	noFloorAck                quirk = "no-floor-ack"
	noGrantedNotification     quirk = "no-granted-notification"
	clearFloorControl         quirk = "clear-floor-control"
	wrongMediaKey             quirk = "wrong-media-key"
	replayRTP                 quirk = "replay-rtp"
	byeToPSI                  quirk = "bye-to-psi"
	keyDelay                  quirk = "key-delay"
)

var faults = []Quirk{
	{Name: wrongRES, Description: "Answers the AKA challenge with a wrong RES."},
	{Name: noPKCE, Description: "Sends the authentication request without a code challenge."},
	{Name: wrongPKCEVerifier, Description: "Sends a code verifier that does not match its challenge."},
	{Name: kmsWithoutToken, Description: "Leaves the access token out of its KMS requests."},
	{Name: kmsForOtherUser, Description: "Asks the KMS for the keys of another user."},
	{Name: authoriseWithIDToken, Description: "Gives the ID token as the access token in service authorisation."},
	{Name: settingsWithoutAnswerMode, Description: "Publishes its service settings without the answer mode."},
	{Name: skipServiceConfig, Description: "Neither subscribes to the service configuration nor fetches it."},
	{Name: groupSubscribeToCMS, Description: "Sends the group subscription to the configuration server's URI."},
	{Name: skipGroupDocument, Description: "Subscribes to the group documents but never fetches them."},
	{Name: ignoreAreaEntry, Description: "Does nothing on entering an area."},
	{Name: ignoreAreaExit, Description: "Does nothing on leaving an area."},
	{Name: publishEarly, Description: "Acts on an area's entry rule as soon as it starts to move outside the area."},
	{Name: publishBeforeExit, Description: "Acts on an area's exit rule as soon as it moves again inside the area."},
	{Name: flapAtBorder, Description: "Publishes the change, its reverse and the change again at each crossing."},
	{Name: aliasShortExpiry, Description: "Activates an alias with Expires 3600."},
	{Name: aliasLastingDeactivation, Description: "Deactivates its last alias with an empty list but Expires 4294967295."},
	{Name: deaffiliationLasting, Description: "Leaves its last group with an empty list but Expires 4294967295."},
	{Name: affiliationWithoutPID, Description: "Leaves out the p-id when it affiliates."},
	{Name: wrongSessionType, Description: "Gives the session type chat in a pre-arranged group call."},
	{Name: implicitFloorRequest, Description: "Makes an implicit floor request that the user did not ask for."},
	{Name: clearXML, Description: "Neither encrypts nor signs the XML of its INVITE."},
	{Name: badXMLSignature, Description: "Changes the XML of its INVITE after signing it."},
	{Name: floorRequestWithoutPress, Description: "Asks for the floor as soon as the call is up."},
	{Name: noFloorAck, Description: "Sends no Floor Ack when asked for one."},
	{Name: noGrantedNotification, Description: "Does not tell the user that the floor is granted."},
	{Name: clearFloorControl, Description: "Sends floor control without SRTCP."},
	{Name: wrongMediaKey, Description: "Protects its speech with a key that is not the call's."},
	{Name: replayRTP, Description: "Sends each speech packet twice."},
	{Name: byeToPSI, Description: "Sends BYE to the server's public service identity, not the session identity."},
	{Name: keyDelay, Description: "Acts late on a PTT press, by 120 ms or by the time given, as in key-delay=400ms.", Default: 120 * time.Millisecond},
}
