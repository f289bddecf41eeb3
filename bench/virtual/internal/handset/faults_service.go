package handset

const (
	otherGroupsPastProxy              quirk = "other-groups-past-proxy"
	createGroupInGlobalTree           quirk = "create-group-in-global-tree"
	temporaryGroupWithoutConstituents quirk = "temporary-group-without-constituents"
	tearDownConstituent               quirk = "tear-down-constituent"
	subscribeShortExpiry              quirk = "subscribe-short-expiry"
	subscribeForSelf                  quirk = "subscribe-for-self"
	resubscribeInNewDialog            quirk = "resubscribe-in-new-dialog"
	unsubscribeKeepsExpiry            quirk = "unsubscribe-keeps-expiry"
	ownClientForOtherUser             quirk = "own-client-for-other-user"
	otherDeaffiliationLasting         quirk = "other-deaffiliation-lasting"
	negotiationNamesGroup             quirk = "negotiation-names-group"
	affiliateWithoutAsking            quirk = "affiliate-without-asking"
	keepOldCSK                        quirk = "keep-old-csk"
	oldCSKForFloor                    quirk = "old-csk-for-floor"
	groupDataWithoutFilter            quirk = "group-data-without-filter"
	refuseGroupData                   quirk = "refuse-group-data"
	conferenceSubscribeToPSI          quirk = "conference-subscribe-to-psi"
	alertWithoutLocation              quirk = "alert-without-location"
	alertCancelledAsEmergency         quirk = "alert-cancelled-as-emergency"
	refuseAlertWithLocation           quirk = "refuse-alert-with-location"
	refuseAlertCancellation           quirk = "refuse-alert-cancellation"
	selectionSwapsUserAndGroup        quirk = "selection-swaps-user-and-group"
	responseWithoutOutcome            quirk = "response-without-outcome"
	responseToSelf                    quirk = "response-to-self"
	remoteGroupCallAsPrivate          quirk = "remote-group-call-as-private"
	remoteCallWithoutCallee           quirk = "remote-call-without-callee"
	refuseRemoteCallOutcome           quirk = "refuse-remote-call-outcome"
	showSilentRemoteCall              quirk = "show-silent-remote-call"
	confirmCallToRequester            quirk = "confirm-call-to-requester"
	callBackWithoutUrgency            quirk = "call-back-without-urgency"
	keepCancelledCallBack             quirk = "keep-cancelled-call-back"
	keepFulfilledCallBack             quirk = "keep-fulfilled-call-back"
	regroupWithoutPreconfigured       quirk = "regroup-without-preconfigured"
	regroupUsersAsGroups              quirk = "regroup-users-as-groups"
	callPreconfiguredGroup            quirk = "call-preconfigured-group"
	removePreconfiguredGroup          quirk = "remove-preconfigured-group"
	refuseRegroup                     quirk = "refuse-regroup"
	refuseRegroupRemoval              quirk = "refuse-regroup-removal"
	authoriseWithForeignToken         quirk = "authorise-with-foreign-token"
	keepFirstToken                    quirk = "keep-first-token"
	alteredIMessage                   quirk = "altered-i-message"
	alteredCiphertext                 quirk = "altered-ciphertext"
	subscribeToOtherProfile           quirk = "subscribe-to-other-profile"
	subscribeWithoutCSK               quirk = "subscribe-without-csk"
	ignoreDocumentChange              quirk = "ignore-document-change"
	refuseRegroupedKey                quirk = "refuse-regrouped-key"
	resubscribeWithoutBody            quirk = "resubscribe-without-body"
	outcomeBeforeCall                 quirk = "outcome-before-call"
)

// serviceFaults are the mistakes in messages, subscriptions and group management.
var serviceFaults = []Quirk{
	{Name: otherGroupsPastProxy, Description: "Bypasses the HTTP proxy for the documents of groups that it is not implicitly affiliated to."},
	{Name: createGroupInGlobalTree, Description: "Puts a new group's document in the global tree, not under the group creation XUI."},
	{Name: temporaryGroupWithoutConstituents, Description: "Asks for a temporary group without naming the groups to combine."},
	{Name: tearDownConstituent, Description: "Deletes a constituent group's document to tear down a temporary group."},
	{Name: subscribeShortExpiry, Description: "Asks for Expires 3600 when the user subscribes to something."},
	{Name: subscribeForSelf, Description: "Names its own user when it subscribes to another's affiliations."},
	{Name: resubscribeInNewDialog, Description: "Starts a new dialog to subscribe again."},
	{Name: unsubscribeKeepsExpiry, Description: "Ends a subscription with the Expires of its first SUBSCRIBE, not 0."},
	{Name: ownClientForOtherUser, Description: "Gives its own client ID when it affiliates another user."},
	{Name: otherDeaffiliationLasting, Description: "Takes another user out of their last group with Expires 4294967295."},
	{Name: negotiationNamesGroup, Description: "Addresses a request to affiliate to the group, not to the user."},
	{Name: affiliateWithoutAsking, Description: "Follows another user's request to affiliate without asking its own."},
	{Name: keepOldCSK, Description: "Accepts a new CSK but goes on using the old one."},
	{Name: oldCSKForFloor, Description: "Uses a new CSK for XML but the old one for floor control."},
	{Name: groupDataWithoutFilter, Description: "Subscribes to a group's dynamic data without a filter."},
	{Name: refuseGroupData, Description: "Refuses a NOTIFY of group data, because its entity is not the user."},
	{Name: conferenceSubscribeToPSI, Description: "Sends the conference subscription to the public service identity, not the session identity."},
	{Name: alertWithoutLocation, Description: "Sends an emergency alert without a location report."},
	{Name: alertCancelledAsEmergency, Description: "Cancels an alert with emergency-ind in place of alert-ind."},
	{Name: refuseAlertWithLocation, Description: "Answers 415 to an emergency alert that has a location report."},
	{Name: refuseAlertCancellation, Description: "Answers 481 to the cancellation of another user's alert."},
	{Name: selectionSwapsUserAndGroup, Description: "Swaps the user and the group when it changes another's selected group."},
	{Name: responseWithoutOutcome, Description: "Leaves the outcome out of its response to another user's request."},
	{Name: responseToSelf, Description: "Lists its own user as the recipient of a response to another's request."},
	{Name: remoteGroupCallAsPrivate, Description: "Asks for a remotely initiated group call with the request type of a private one."},
	{Name: remoteCallWithoutCallee, Description: "Asks for a remotely initiated private call without saying whom to call."},
	{Name: refuseRemoteCallOutcome, Description: "Answers 488 to the outcome of a remotely initiated call."},
	{Name: showSilentRemoteCall, Description: "Shows a remotely initiated call of which the user was not to be told."},
	{Name: confirmCallToRequester, Description: "Reports a remotely initiated call's success to the very user whom it called."},
	{Name: callBackWithoutUrgency, Description: "Asks for a call-back without an urgency."},
	{Name: keepCancelledCallBack, Description: "Keeps a call-back that was cancelled, so that the user can cancel it again."},
	{Name: keepFulfilledCallBack, Description: "Keeps a call-back after the call was made, so that the user can still cancel it."},
	{Name: regroupWithoutPreconfigured, Description: "Asks for a regroup without naming the preconfigured group."},
	{Name: regroupUsersAsGroups, Description: "Lists the users of a user regroup in groups-for-regroup."},
	{Name: callPreconfiguredGroup, Description: "Names the preconfigured group, not the regroup, when it calls a regroup."},
	{Name: removePreconfiguredGroup, Description: "Names the preconfigured group, not the regroup, when it removes a regroup."},
	{Name: refuseRegroup, Description: "Answers 404 to news of a regroup, because it is not in the user profile."},
	{Name: refuseRegroupRemoval, Description: "Answers 403 to the removal of a regroup that another user made."},
	{Name: authoriseWithForeignToken, Description: "Asks for service authorisation with a token that the identity server did not sign."},
	{Name: keepFirstToken, Description: "Asks for service authorisation with the token of its very first sign-in, which shows once that has expired."},
	{Name: alteredIMessage, Description: "Changes the I_MESSAGE with its CSK after signing it."},
	{Name: alteredCiphertext, Description: "Changes its encrypted XML content before signing it."},
	{Name: subscribeToOtherProfile, Description: "Subscribes to another user's profile as well as its own."},
	{Name: subscribeWithoutCSK, Description: "Protects its subscriptions to documents, but does not send the CSK in them."},
	{Name: ignoreDocumentChange, Description: "Accepts the news that a document has changed, and does not fetch it again."},
	{Name: refuseRegroupedKey, Description: "Answers 488 to a NOTIFY that has a temporary group's key among a group's own."},
	{Name: resubscribeWithoutBody, Description: "Renews and ends a subscription with no body, which TS 24.379 allows and the tables of four cases do not."},
	{Name: outcomeBeforeCall, Description: "Reports the success of a remotely initiated call before it makes the call."},
}
