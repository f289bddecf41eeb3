package handset

const (
	sessionWithoutICE               quirk = "session-without-ice"
	modifyWithoutImplicitRequest    quirk = "modify-without-implicit-request"
	referWithoutTargetDialog        quirk = "refer-without-target-dialog"
	targetDialogSwapped             quirk = "target-dialog-swapped"
	referInDialog                   quirk = "refer-in-dialog"
	referWithNewPort                quirk = "refer-with-new-port"
	leaveWithoutMethod              quirk = "leave-without-method"
	imminentPerilLeftByBye          quirk = "imminent-peril-left-by-bye"
	connectNotAccepted              quirk = "connect-not-accepted"
	noDisconnectAck                 quirk = "no-disconnect-ack"
	disconnectNotAccepted           quirk = "disconnect-not-accepted"
	disconnectEndsSession           quirk = "disconnect-ends-session"
	replacesWithNewPorts            quirk = "replaces-with-new-ports"
	chatAsPrearranged               quirk = "chat-as-prearranged"
	manualAsAuto                    quirk = "manual-as-auto"
	forceAsAuto                     quirk = "force-as-auto"
	noBroadcastInd                  quirk = "no-broadcast-ind"
	noAssociatedGroup               quirk = "no-associated-group"
	noAliasInCall                   quirk = "no-alias-in-call"
	firstTargetOnly                 quirk = "first-target-only"
	wrongAmbientType                quirk = "wrong-ambient-type"
	pckForWrongUser                 quirk = "pck-for-wrong-user"
	offersFloorControlAnyway        quirk = "offers-floor-control-anyway"
	noResourcePriority              quirk = "no-resource-priority"
	reinviteWithOtherClientID       quirk = "reinvite-with-other-client-id"
	callAlertWithoutLocation        quirk = "call-alert-without-location"
	imminentPerilAsEmergency        quirk = "imminent-peril-as-emergency"
	emergencyCancelWithoutInd       quirk = "emergency-cancel-without-ind"
	imminentPerilCancelWithoutInd   quirk = "imminent-peril-cancel-without-ind"
	answersUnasked                  quirk = "answers-unasked"
	ignoresPrivAnswerMode           quirk = "ignores-priv-answer-mode"
	noRinging                       quirk = "no-ringing"
	declinesWithoutWarning          quirk = "declines-without-warning"
	answerWithoutFeatureTags        quirk = "answer-without-feature-tags"
	answerAddsFloorControl          quirk = "answer-adds-floor-control"
	answerWithoutPCK                quirk = "answer-without-pck"
	refusesEmergencyUpgrade         quirk = "refuses-emergency-upgrade"
	refusesEmergencyCancel          quirk = "refuses-emergency-cancel"
	refusesImminentPerilUpgrade     quirk = "refuses-imminent-peril-upgrade"
	refusesImminentPerilCancel      quirk = "refuses-imminent-peril-cancel"
	cancelAnswered486               quirk = "cancel-answered-486"
	byeAnswered481                  quirk = "bye-answered-481"
	refusesByeWithBody              quirk = "refuses-bye-with-body"
	normalIndicatorInEmergency      quirk = "normal-indicator-in-emergency"
	normalIndicatorInImminentPeril  quirk = "normal-indicator-in-imminent-peril"
	ackNamesFloorGranted            quirk = "ack-names-floor-granted"
	releaseWithoutIndicator         quirk = "release-without-indicator"
	floorRequestWithoutFloorControl quirk = "floor-request-without-floor-control"
	listenerRequestsFloor           quirk = "listener-requests-floor"
	talksAfterRevoke                quirk = "talks-after-revoke"
	ambientShowsStart               quirk = "ambient-shows-start"
	ambientShowsEnd                 quirk = "ambient-shows-end"
	noIncomingNotification          quirk = "no-incoming-notification"
	noEstablishedNotification       quirk = "no-established-notification"
	noReleasedNotification          quirk = "no-released-notification"
	noPriorityNotification          quirk = "no-priority-notification"
	noRefusalNotification           quirk = "no-refusal-notification"
	noBroadcastNotification         quirk = "no-broadcast-notification"
	noRevokedNotification           quirk = "no-revoked-notification"
	noDeniedNotification            quirk = "no-denied-notification"
	noQueuedNotification            quirk = "no-queued-notification"
	noMultiTalkerNotification       quirk = "no-multi-talker-notification"
)

// callFaults are the mistakes in calls and floor control.
var callFaults = []Quirk{
	{Name: sessionWithoutICE, Description: "Offers a pre-established session without ICE candidates."},
	{Name: modifyWithoutImplicitRequest, Description: "Leaves the implicit floor request out when it modifies a pre-established session."},
	{Name: referWithoutTargetDialog, Description: "Sends REFER without Target-Dialog."},
	{Name: targetDialogSwapped, Description: "Gives the tags in Target-Dialog as it sees them, not as the server does."},
	{Name: referInDialog, Description: "Sends REFER within the dialog of the pre-established session."},
	{Name: referWithNewPort, Description: "Offers another speech port in a REFER than the pre-established session has."},
	{Name: leaveWithoutMethod, Description: "Leaves a call by a REFER whose Refer-To lacks method=BYE."},
	{Name: imminentPerilLeftByBye, Description: "Leaves an imminent peril call by BYE, even where that ends a pre-established session."},
	{Name: connectNotAccepted, Description: "Acknowledges Connect with the reason code Not Accepted."},
	{Name: noDisconnectAck, Description: "Does not acknowledge Disconnect."},
	{Name: disconnectNotAccepted, Description: "Acknowledges Disconnect with the reason code Not Accepted."},
	{Name: disconnectEndsSession, Description: "Forgets the pre-established session when a Disconnect ends a call on it."},
	{Name: replacesWithNewPorts, Description: "Answers an INVITE with Replaces from new ports, not those of the pre-established session."},
	{Name: chatAsPrearranged, Description: "Gives the session type prearranged in a chat group call."},
	{Name: manualAsAuto, Description: "Sends Answer-Mode Auto when the user asks for manual commencement."},
	{Name: forceAsAuto, Description: "Sends Answer-Mode in place of Priv-Answer-Mode when the user forces automatic commencement."},
	{Name: noBroadcastInd, Description: "Leaves broadcast-ind out of a broadcast call."},
	{Name: noAssociatedGroup, Description: "Leaves associated-group-id out of a call to a temporary group."},
	{Name: noAliasInCall, Description: "Leaves the functional alias out of a call that is to use it."},
	{Name: firstTargetOnly, Description: "Names only the first of the users in a first-to-answer call."},
	{Name: wrongAmbientType, Description: "Calls a remotely initiated ambient listening call local-init."},
	{Name: pckForWrongUser, Description: "Seals a private call's key to another user than the one that it calls."},
	{Name: offersFloorControlAnyway, Description: "Offers floor control in a call that is to have none."},
	{Name: noResourcePriority, Description: "Sends no Resource-Priority."},
	{Name: reinviteWithOtherClientID, Description: "Makes up a new client ID for a re-INVITE."},
	{Name: callAlertWithoutLocation, Description: "Raises an alert with each emergency call, and leaves its location out."},
	{Name: imminentPerilAsEmergency, Description: "Sends emergency-ind where it should send imminentperil-ind."},
	{Name: emergencyCancelWithoutInd, Description: "Cancels an emergency without emergency-ind set to false."},
	{Name: imminentPerilCancelWithoutInd, Description: "Cancels an imminent peril without imminentperil-ind set to false."},
	{Name: answersUnasked, Description: "Accepts a call with manual commencement without asking the user."},
	{Name: ignoresPrivAnswerMode, Description: "Goes by its own setting where Priv-Answer-Mode forces automatic commencement."},
	{Name: noRinging, Description: "Sends no 180 to a private call with manual commencement."},
	{Name: declinesWithoutWarning, Description: "Declines a call without warning 110."},
	{Name: answerWithoutFeatureTags, Description: "Leaves the feature tags out of the Contact of its 200 to an INVITE or UPDATE."},
	{Name: answerAddsFloorControl, Description: "Answers with floor control where none is offered."},
	{Name: answerWithoutPCK, Description: "Accepts a first-to-answer call without making a key for it."},
	{Name: refusesEmergencyUpgrade, Description: "Refuses the re-INVITE that makes a call an emergency call."},
	{Name: refusesEmergencyCancel, Description: "Refuses the re-INVITE that cancels an emergency."},
	{Name: refusesImminentPerilUpgrade, Description: "Refuses the re-INVITE that makes a call an imminent peril call."},
	{Name: refusesImminentPerilCancel, Description: "Refuses the re-INVITE that cancels an imminent peril."},
	{Name: cancelAnswered486, Description: "Ends a cancelled INVITE with 486, not 487."},
	{Name: byeAnswered481, Description: "Does not find the dialog of the server's BYE, and answers 481."},
	{Name: refusesByeWithBody, Description: "Answers 415 to a BYE that has a body."},
	{Name: normalIndicatorInEmergency, Description: "Marks its floor control as a normal call's in an emergency call."},
	{Name: normalIndicatorInImminentPeril, Description: "Marks its floor control as a normal call's in an imminent peril call."},
	{Name: ackNamesFloorGranted, Description: "Names Floor Granted in each Floor Ack, whatever it acknowledges."},
	{Name: releaseWithoutIndicator, Description: "Leaves the Floor Indicator out of each Floor Release."},
	{Name: floorRequestWithoutFloorControl, Description: "Sends Floor Request in a call without floor control."},
	{Name: listenerRequestsFloor, Description: "Asks for the floor where it may only listen."},
	{Name: talksAfterRevoke, Description: "Answers Floor Revoke with Floor Release, but sends speech until the button is let go."},
	{Name: ambientShowsStart, Description: "Tells the user who is listened to that an ambient listening call is established."},
	{Name: ambientShowsEnd, Description: "Tells the user who is listened to that an ambient listening call is released."},
	{Name: noIncomingNotification, Description: "Does not tell the user of a call that waits for an answer."},
	{Name: noEstablishedNotification, Description: "Does not tell the user that a call is established."},
	{Name: noReleasedNotification, Description: "Does not tell the user that a call is released."},
	{Name: noPriorityNotification, Description: "Does not tell the user that a call is an emergency or imminent peril call."},
	{Name: noRefusalNotification, Description: "Does not tell the user that an emergency or imminent peril call is not allowed."},
	{Name: noBroadcastNotification, Description: "Does not tell the user that a call is a broadcast call."},
	{Name: noRevokedNotification, Description: "Does not tell the user that the floor is revoked."},
	{Name: noDeniedNotification, Description: "Does not tell the user that a floor request is denied."},
	{Name: noQueuedNotification, Description: "Does not tell the user that a floor request is queued."},
	{Name: noMultiTalkerNotification, Description: "Does not tell the user of other talkers in a multi-talker group."},
}
