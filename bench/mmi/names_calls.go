package mmi

// The actions of calls and the floor.
const (
	StartCall            Action = "start-call"  // type, target, options
	ModifyCall           Action = "modify-call" // options
	AnswerCall           Action = "answer-call"
	DeclineCall          Action = "decline-call"
	RequestQueuePosition Action = "request-queue-position"
	SetAnswerMode        Action = "set-answer-mode" // mode
	PreEstablish         Action = "pre-establish-session"
	ModifySession        Action = "modify-session"
	ReleaseSession       Action = "release-session"
)

// CallType is the first argument of [StartCall].
type CallType string

// The types of call.
const (
	Prearranged   CallType = "prearranged"
	Chat          CallType = "chat"
	Private       CallType = "private"
	FirstToAnswer CallType = "first-to-answer" // its target is several users, with spaces between
	RemoteAmbient CallType = "remote-init-ambient-listening"
	LocalAmbient  CallType = "local-init-ambient-listening"
)

// CallOption is one word in the options of [StartCall] and [ModifyCall], which have spaces between them.
type CallOption string

// The options. Without one that says otherwise, a call is normal, on demand,
// has floor control, and does not ask for the floor.
const (
	Automatic      CallOption = "automatic"
	ForceAutomatic CallOption = "force-automatic"
	Manual         CallOption = "manual"
	ImplicitFloor  CallOption = "implicit-floor"
	NoFloorControl CallOption = "no-floor-control"
	Normal         CallOption = "normal" // cancels an emergency or imminent peril
	Emergency      CallOption = "emergency"
	ImminentPeril  CallOption = "imminent-peril"
	Broadcast      CallOption = "broadcast"
	WithAlias      CallOption = "with-alias"
	PreEstablished CallOption = "pre-established"
)

var callActions = map[Action]actionSpec{
	StartCall:            {args: []string{"type", "target", "options"}, prompt: "Start a call of the type {type} to {target}. Options: {options}."},
	ModifyCall:           {args: []string{"options"}, prompt: "Upgrade or downgrade the call to: {options}."},
	AnswerCall:           {prompt: "Answer the incoming call."},
	DeclineCall:          {prompt: "Decline the incoming call."},
	RequestQueuePosition: {prompt: "Ask for the position in the floor's queue."},
	SetAnswerMode:        {args: []string{"mode"}, prompt: "Set the way in which calls are answered to {mode}."},
	PreEstablish:         {prompt: "Set up a pre-established session, without asking for the floor."},
	ModifySession:        {prompt: "Modify the pre-established session so that it uses implicit floor requests."},
	ReleaseSession:       {prompt: "Release the pre-established session."},
}

// The notifications of calls and the floor.
const (
	FloorQueued          Notification = "floor-queued"
	QueuePosition        Notification = "queue-position"
	FloorDenied          Notification = "floor-denied"
	FloorRevoked         Notification = "floor-revoked"
	FloorTaken           Notification = "floor-taken"
	MultiTalker          Notification = "multi-talker"
	TalkerReleased       Notification = "talker-released"
	IncomingCall         Notification = "incoming-call"
	CallEstablished      Notification = "call-established"
	CallReleased         Notification = "call-released"
	BroadcastCall        Notification = "broadcast-call"
	EmergencyCall        Notification = "emergency-call"
	ImminentPerilCall    Notification = "imminent-peril-call"
	CallDowngraded       Notification = "call-downgraded"
	EmergencyRefused     Notification = "emergency-not-allowed"
	ImminentPerilRefused Notification = "imminent-peril-not-allowed"
)

var callNotifications = map[Notification]string{
	FloorQueued:          "Did the handset show that its floor request was queued?",
	QueuePosition:        "Did the handset show its position in the floor's queue?",
	FloorDenied:          "Did the handset show that its floor request was denied?",
	FloorRevoked:         "Did the handset show that its permission to talk was revoked?",
	FloorTaken:           "Did the handset show that another user has the floor?",
	MultiTalker:          "Did the handset show that the call has several talkers at once?",
	TalkerReleased:       "Did the handset show that one of the talkers released the floor?",
	IncomingCall:         "Did the handset show an incoming call?",
	CallEstablished:      "Did the handset show that a call was established?",
	CallReleased:         "Did the handset show that the call was released?",
	BroadcastCall:        "Did the handset show that the call is a broadcast call?",
	EmergencyCall:        "Did the handset show that the call is an emergency call?",
	ImminentPerilCall:    "Did the handset show that the call is an imminent peril call?",
	CallDowngraded:       "Did the handset show that the call is a normal one again?",
	EmergencyRefused:     "Did the handset show that an emergency call is not allowed?",
	ImminentPerilRefused: "Did the handset show that an imminent peril call is not allowed?",
}
