package mmi

// The actions outside calls.
const (
	Affiliate              Action = "affiliate"           // user, group
	Deaffiliate            Action = "deaffiliate"         // user, group
	RequestAffiliation     Action = "request-affiliation" // user, group
	AcceptAffiliation      Action = "accept-affiliation"
	ActivateAlias          Action = "activate-alias"            // alias
	DeactivateAlias        Action = "deactivate-alias"          // alias
	Subscribe              Action = "subscribe"                 // topic, target
	Unsubscribe            Action = "unsubscribe"               // topic, target
	SendAlert              Action = "send-alert"                // group
	CancelAlert            Action = "cancel-alert"              // group
	ChangeSelectedGroup    Action = "change-selected-group"     // user, group
	StartRemoteGroupCall   Action = "start-remote-group-call"   // user, group
	StartRemotePrivateCall Action = "start-remote-private-call" // user, callee
	RequestCallBack        Action = "request-call-back"         // user
	CancelCallBack         Action = "cancel-call-back"          // user
	CreateGroup            Action = "create-group"              // group
	CreateTemporaryGroup   Action = "create-temporary-group"    // group, groups
	DeleteTemporaryGroup   Action = "delete-temporary-group"    // group
	RegroupGroups          Action = "regroup-groups"            // group, preconfigured, groups
	RegroupUsers           Action = "regroup-users"             // group, preconfigured, users
	RemoveRegroup          Action = "remove-regroup"            // group
)

// Topic is the first argument of [Subscribe] and [Unsubscribe].
type Topic string

// The topics, with what the target is.
const (
	Affiliations    Topic = "affiliations"     // a user
	Aliases         Topic = "aliases"          // a user
	ServiceSettings Topic = "service-settings" // a user
	GroupData       Topic = "group-data"       // a group
	Conference      Topic = "conference"       // the group of the ongoing call
)

var serviceActions = map[Action]actionSpec{
	Affiliate:           {args: []string{"user", "group"}, prompt: "Affiliate {user} to {group}; for another user, in mandatory mode."},
	Deaffiliate:         {args: []string{"user", "group"}, prompt: "De-affiliate {user} from {group}; for another user, in mandatory mode."},
	RequestAffiliation:  {args: []string{"user", "group"}, prompt: "Ask {user} to affiliate to {group}, in negotiated mode."},
	AcceptAffiliation:   {prompt: "Accept the request to affiliate."},
	ActivateAlias:       {args: []string{"alias"}, prompt: "Activate the functional alias {alias}."},
	DeactivateAlias:     {args: []string{"alias"}, prompt: "Deactivate the functional alias {alias}."},
	Subscribe:           {args: []string{"topic", "target"}, prompt: "Subscribe, or subscribe again, to the {topic} of {target} and to later changes."},
	Unsubscribe:         {args: []string{"topic", "target"}, prompt: "End the subscription to the {topic} of {target}."},
	SendAlert:           {args: []string{"group"}, prompt: "Send an emergency alert to {group}."},
	CancelAlert:         {args: []string{"group"}, prompt: "Cancel the emergency alert to {group}."},
	ChangeSelectedGroup: {args: []string{"user", "group"}, prompt: "Change the selected group of {user} to {group}."},
	StartRemoteGroupCall: {
		args: []string{"user", "group"}, prompt: "Make {user} call {group}, checking that user's affiliation and without notifying them.",
	},
	StartRemotePrivateCall: {args: []string{"user", "callee"}, prompt: "Make {user} start a private call to {callee}."},
	RequestCallBack:        {args: []string{"user"}, prompt: "Ask {user} to call back."},
	CancelCallBack:         {args: []string{"user"}, prompt: "Cancel the call-back request with {user}, if the handset lets you."},
	CreateGroup:            {args: []string{"group"}, prompt: "Create the group {group}."},
	CreateTemporaryGroup:   {args: []string{"group", "groups"}, prompt: "Create the temporary group {group} from {groups}."},
	DeleteTemporaryGroup:   {args: []string{"group"}, prompt: "Tear down the temporary group {group}."},
	RegroupGroups: {
		args: []string{"group", "preconfigured", "groups"}, prompt: "Regroup the groups {groups} as {group}, on the preconfigured group {preconfigured}.",
	},
	RegroupUsers: {
		args: []string{"group", "preconfigured", "users"}, prompt: "Regroup the users {users} as {group}, on the preconfigured group {preconfigured}.",
	},
	RemoveRegroup: {args: []string{"group"}, prompt: "Remove the regroup {group}."},
}

// The notifications outside calls.
const (
	Affiliated           Notification = "affiliated"
	Deaffiliated         Notification = "deaffiliated"
	UserAffiliated       Notification = "user-affiliated"
	UserDeaffiliated     Notification = "user-deaffiliated"
	AffiliationRequested Notification = "affiliation-requested"
	Alert                Notification = "emergency-alert"
	AlertCancelled       Notification = "emergency-alert-cancelled"
	CallBackRequested    Notification = "call-back-requested"
	RemoteCallRequested  Notification = "remote-call-requested"
)

var serviceNotifications = map[Notification]string{
	Affiliated:           "Did the handset show that it is affiliated to the group?",
	Deaffiliated:         "Did the handset show that it is no longer affiliated to the group?",
	UserAffiliated:       "Did the handset show that the other user is affiliated to the group?",
	UserDeaffiliated:     "Did the handset show that the other user is no longer affiliated to the group?",
	AffiliationRequested: "Did the handset show that another user asks it to affiliate to a group?",
	Alert:                "Did the handset show an emergency alert?",
	AlertCancelled:       "Did the handset show that the emergency alert was cancelled?",
	CallBackRequested:    "Did the handset show a call-back request, with its sender, urgency and time?",
	RemoteCallRequested:  "Did the handset show that another user has asked it to start a call?",
}
