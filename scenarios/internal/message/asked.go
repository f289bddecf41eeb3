package message

import (
	"slices"

	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
)

// Asked returns the call that a request asks for, where no case says which it should be.
func Asked(m *server.Message) (c Call, ok bool) {
	part, _ := body.Find(m.Parts, body.TypeInfo)
	info, _ := body.ParseInfo(part.Data) // the tables say what is wrong with it
	if info.SessionType == nil && info.RequestURI == nil {
		return c, false
	}
	c = GroupCall
	for _, kind := range []Call{ChatCall, PrivateCall, FirstToAnswerCall, RemoteAmbientCall, LocalAmbientCall} {
		listening := kind.listeningType() == "" || info.AmbientListeningType != nil && *info.AmbientListeningType == kind.listeningType()
		if info.SessionType != nil && *info.SessionType == kind.sessionType() && listening {
			c = kind
		}
	}
	if users, _ := ListEntries.read(m); !c.IsGroup() {
		c.targets = users
	} else if info.RequestURI != nil {
		c.targets = []string{*info.RequestURI}
	}
	set := func(flag *bool) bool { return flag != nil && *flag }
	modes, _ := Header("Answer-Mode").read(m)
	for option, holds := range map[mmi.CallOption]bool{
		mmi.Emergency: set(info.Emergency), mmi.ImminentPeril: set(info.ImminentPeril), mmi.Broadcast: set(info.Broadcast),
		mmi.ImplicitFloor: ImplicitRequest.In(m), mmi.NoFloorControl: !c.IsGroup() && !FloorStream.In(m),
		mmi.Manual: slices.Contains(modes, "Manual"),
	} {
		if holds {
			c = c.With(option)
		}
	}
	return c, true
}
