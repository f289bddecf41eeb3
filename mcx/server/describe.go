package server

import (
	"strconv"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
)

// defaultCodec is what we offer in a new session.
var defaultCodec = sdp.Codec{PayloadType: 99, Name: "AMR-WB", ClockRate: 16000, Channels: 1, Params: "mode-change-capability=2;max-red=0"}

// shape is how one of our session descriptions is to look.
type shape struct {
	offer bool
	floor *sdp.FloorParams // nil for no floor control
	pck   []byte           // an I_MESSAGE
	edit  func(*sdp.Session)
}

// describe writes our next description. It follows the handset's last one stream for stream (RFC 3264 clauses 6 and 8).
func (ss *session) describe(want shape) body.Part {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	ss.version++
	p, peer := ss.plane, ss.plane.peer.Load()
	d := sdp.New(ss.server.config.Settings.Address, uint64(p.ssrc), ss.version, "AS:38")
	model := ss.theirs
	if model == nil {
		model = ss.firstStreams(want.floor != nil)
	} else if want.offer && ss.preEstablished {
		model = ss.whole
	}
	if ss.lite {
		ss.ice.describe(d, model)
	}
	for _, theirs := range model.Media {
		switch {
		case theirs == model.Audio():
			m := ss.addSpeech(d, theirs.Proto, peer.codec)
			mirror := map[sdp.Direction]sdp.Direction{sdp.SendOnly: sdp.RecvOnly, sdp.RecvOnly: sdp.SendOnly, sdp.Inactive: sdp.Inactive}
			if direction, ok := mirror[model.Direction(theirs)]; ok {
				m.AddAttribute(string(direction), "")
			}
			if want.pck != nil {
				m.AddMIKEY(want.pck)
			}
			ss.addCandidates(m, p.speech, p.reports)
		// A pre-established session needs the stream for its call control, with or without floor control.
		case theirs == model.FloorControl() && theirs.Port != 0 && (want.floor != nil || ss.preEstablished):
			m := d.AddFloorControl(p.control.port())
			if want.floor != nil {
				m.AddFloorParams(*want.floor)
			}
			ss.addCandidates(m, p.control)
		default:
			d.AddMedia(theirs.Kind, 0, theirs.Proto, theirs.Formats...)
		}
	}
	if want.edit != nil {
		want.edit(d)
	}
	ss.ours = d
	return body.Part{Type: body.TypeSDP, Data: d.Marshal()}
}

// firstStreams lists the streams of a session that we begin.
func (ss *session) firstStreams(floorControl bool) *sdp.Session {
	d, proto := &sdp.Session{}, "RTP/AVP"
	if ss.server.config.Security.Media {
		proto = "RTP/SAVP"
	}
	d.AddMedia("audio", ss.plane.speech.port(), proto, strconv.Itoa(int(defaultCodec.PayloadType)))
	if floorControl {
		d.AddFloorControl(ss.plane.control.port())
	}
	return d
}

func (ss *session) addSpeech(d *sdp.Session, proto string, codec sdp.Codec) *sdp.Media {
	m := d.AddMedia("audio", ss.plane.speech.port(), proto)
	m.Add('i', "speech")
	for _, bandwidth := range []string{"AS:38", "RS:0", "RR:2000"} {
		m.Add('b', bandwidth)
	}
	m.AddCodec(codec)
	m.AddAttribute("ptime", "20")
	m.AddAttribute("maxptime", "240")
	return m
}

func (ss *session) lastDescription() body.Part {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	return body.Part{Type: body.TypeSDP, Data: ss.ours.Marshal()}
}

// Descriptions returns the last session description of each side, or nil. The caller must not change them.
func (c *Call) Descriptions() (ours, theirs *sdp.Session) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ours, c.theirs
}
