package message

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
)

// Changes is how one of the server's messages in a call differs from the default.
type Changes struct {
	// Headers replace those of the same name. One with no value only removes them.
	Headers []sipmsg.Header
	// Warning is the text of a Warning header.
	Warning string
	// Info edits the mcptt-info, and gives one to a message that has none by default.
	Info  func(*body.Info)
	Parts []body.Part
	SDP   func(*sdp.Session)
}

// And returns both changes in one.
func (c Changes) And(more Changes) Changes {
	c.Headers, c.Parts = slices.Concat(c.Headers, more.Headers), slices.Concat(c.Parts, more.Parts)
	c.Info, c.SDP = both(c.Info, more.Info), both(c.SDP, more.SDP)
	if more.Warning != "" {
		c.Warning = more.Warning
	}
	return c
}

func both[T any](first, second func(T)) func(T) {
	if first == nil {
		return second
	} else if second == nil {
		return first
	}
	return func(v T) { first(v); second(v) }
}

// Content returns the changes to a message that has no mcptt-info by default, such as a 200 or a BYE.
func (c Changes) Content() server.Content { return c.over(nil, nil) }

func (c Changes) over(headers []sipmsg.Header, info *body.Info) server.Content {
	content := server.Content{Warning: c.Warning, Parts: c.Parts, SDP: c.SDP}
	defaults := &sipmsg.Message{Headers: headers}
	for _, h := range c.Headers {
		defaults.Del(h.Name)
	}
	content.Headers = slices.Concat(defaults.Headers, c.Headers)
	if c.Info != nil {
		if info == nil {
			info = &body.Info{}
		}
		c.Info(info)
	}
	if info != nil {
		content.Parts = slices.Concat([]body.Part{info.Part()}, c.Parts)
	}
	return content
}

// Directed gives the speech stream a direction.
func Directed(direction sdp.Direction) func(*sdp.Session) {
	return func(d *sdp.Session) {
		audio := d.Audio()
		audio.Lines = slices.DeleteFunc(audio.Lines, func(l sdp.Line) bool {
			return l.Type == 'a' && slices.Contains([]sdp.Direction{sdp.SendRecv, sdp.SendOnly, sdp.RecvOnly, sdp.Inactive}, sdp.Direction(l.Value))
		})
		audio.AddAttribute(string(direction), "")
	}
}

// ServerInvite is the server's INVITE that begins a call (TS 36.579-1 table 5.5.2.5.2-1).
func ServerInvite(t *bench.T, c Call, changes Changes) server.Offer {
	mode := sipmsg.Header{Name: "Answer-Mode", Value: "Auto"}
	switch {
	case c.Type == mmi.FirstToAnswer:
		mode = sipmsg.Header{Name: "Priv-Answer-Mode", Value: "Manual"}
	case c.Has(mmi.ForceAutomatic):
		mode.Name = "Priv-Answer-Mode"
	case c.Has(mmi.Manual):
		mode.Value = "Manual"
	}
	return server.Offer{
		NoFloorControl: c.Has(mmi.NoFloorControl), PCK: c.callerMakesKey(),
		Content: changes.over(append(serverPriority(t, c), mode), serverInfo(t, c)),
	}
}

// ServerReinvite is the server's re-INVITE that raises a call's priority or, with [mmi.Normal], takes it back.
func ServerReinvite(t *bench.T, c Call, call *server.Call, changes Changes) server.Offer {
	info := serverInfo(t, c)
	if c.Has(mmi.Normal) && call.FloorIndicator()&floor.ImminentPerilCall != 0 {
		info.ImminentPeril = new(false)
	} else if c.Has(mmi.Normal) {
		info.Emergency = new(false)
	}
	return server.Offer{NoFloorControl: c.Has(mmi.NoFloorControl), Content: changes.over(serverPriority(t, c), info)}
}

func serverPriority(t *bench.T, c Call) []sipmsg.Header {
	config := t.MCX.ServiceConfig()
	for option, value := range map[mmi.CallOption]string{
		mmi.Emergency: config.EmergencyPriority, mmi.ImminentPeril: config.ImminentPerilPriority, mmi.Normal: config.NormalPriority,
	} {
		if c.Has(option) {
			return []sipmsg.Header{{Name: "Resource-Priority", Value: value}}
		}
	}
	return nil
}

// serverInfo is table 5.5.3.2.2-1.
func serverInfo(t *bench.T, c Call) *body.Info {
	info := &body.Info{SessionType: new(c.sessionType()), RequestURI: &t.ID.UserA, CallingUserID: &t.ID.UserB}
	if c.IsGroup() {
		info.CallingGroupID = new(c.Group(t))
	}
	if kind := c.listeningType(); kind != "" {
		info.AmbientListeningType = &kind
	}
	if c.Has(mmi.Emergency) {
		info.Emergency, info.Alert = new(true), new(false)
	}
	if c.Has(mmi.ImminentPeril) {
		info.ImminentPeril = new(true)
	}
	if c.Has(mmi.Broadcast) {
		info.Broadcast = new(true)
	}
	if c.Has(mmi.WithAlias) {
		info.FunctionalAliasURI = &t.ID.AliasB
	}
	return info
}
