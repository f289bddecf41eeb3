package mmi

import (
	"context"
	"maps"

	"mcxbench/atcmd"
)

// Action is something that the handset's user does.
type Action string

// The actions. Arguments are given to [Handset.Do] in the order shown.
const (
	SwitchOn       Action = "switch-on"
	SwitchOff      Action = "switch-off"
	ResetUTC       Action = "reset-utc"
	SignIn         Action = "sign-in"          // username, password
	StartGroupCall Action = "start-group-call" // group
	ReleaseCall    Action = "release-call"
	PressPTT       Action = "press-ptt" // only on a bench with no [ptt]
	ReleasePTT     Action = "release-ptt"

	// DefaultAction is no action: as a key of [Settings.Actions] it binds all
	// that have no binding of their own.
	DefaultAction Action = "default"
)

// Notification is something that the handset shows its user.
type Notification string

// The notifications.
const (
	FloorGranted Notification = "floor-granted"

	// DefaultNotification is no notification: as a key of
	// [Settings.Notifications] it binds all that have no binding of their own.
	DefaultNotification Notification = "default"
)

type actionSpec struct {
	args   []string
	prompt string
	// standard is the action by TS 27.007, where that has a command for it.
	standard func(*atcmd.Channel, context.Context) error
}

var actions = merged(basicActions, callActions, serviceActions)

var basicActions = map[Action]actionSpec{
	SwitchOn:  {prompt: "Switch the handset on.", standard: (*atcmd.Channel).SwitchOn},
	SwitchOff: {prompt: "Switch the handset off.", standard: (*atcmd.Channel).SwitchOff},
	ResetUTC:  {prompt: "Reset the handset's stored UTC time and location.", standard: (*atcmd.Channel).ResetUTC},
	SignIn: {
		args:   []string{"username", "password"},
		prompt: "Sign in to MCPTT as {username}, with the password that `mcxbench provision` wrote.",
	},
	StartGroupCall: {
		args:   []string{"group"},
		prompt: "Start a call to the group {group}, with automatic commencement and without asking for the floor.",
	},
	ReleaseCall: {prompt: "End the call."},
	PressPTT:    {prompt: "Press the PTT button and hold it."},
	ReleasePTT:  {prompt: "Let go of the PTT button."},
}

// notifications holds the question that the operator is asked about each.
var notifications = merged(callNotifications, serviceNotifications, map[Notification]string{
	FloorGranted: "Did the handset show that it was granted the floor?",
})

func merged[K comparable, V any](tables ...map[K]V) map[K]V {
	all := map[K]V{}
	for _, table := range tables {
		maps.Copy(all, table)
	}
	return all
}

// isSecret reports whether an argument of this name is kept out of logs, errors and prompts.
func isSecret(arg string) bool { return arg == "password" }
