package handset

import (
	"errors"
	"net"
	"net/netip"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// mediaKeys protect the scripted side of a call. Nil stands for no protection.
type mediaKeys struct {
	speech  *media.RTP
	control *media.RTCP
}

// session is the scripted server's side of a call. It grants each Floor Request.
type session struct {
	*lab
	dialog              *sipua.Dialog
	keys                mediaKeys
	speech, control     net.PacketConn
	toSpeech, toControl net.Addr
}

func (c *core) invite(r *sipua.Request, parts []body.Part) {
	part, _ := body.Find(parts, body.TypeSDP)
	offer, info := must(sdp.Parse(part.Data)), infoOf(parts)
	params := must(offer.FloorControl().FloorParams())
	c.note("INVITE %s %s %s %s", *info.SessionType, *info.RequestURI, offer.Audio().Proto, params)
	if c.script.ring {
		c.check(r.Reply(180))
		return
	}
	free := netip.AddrPortFrom(c.config.PCSCF.Addr(), 0)
	s := &session{
		lab: c.lab, dialog: must(sipua.NewServerDialog(r)),
		speech: must(c.network.ListenPacket(free)), control: must(c.network.ListenPacket(free)),
		toSpeech:  net.UDPAddrFromAddrPort(must(offer.Address(offer.Audio()))),
		toControl: net.UDPAddrFromAddrPort(must(offer.Address(offer.FloorControl()))),
	}
	if c.config.Kit.MediaProtection {
		s.keys.control = must(media.NewRTCP(c.csk))
		s.keys.speech = must(media.NewGroupRTP(store.GMK(ids.GroupA), media.GroupOptions{Talker: ids.UserB, Peer: ids.UserA}))
	}
	c.session = s
	c.t.Cleanup(func() { s.speech.Close(); s.control.Close() })
	go s.listen()
	go s.arbitrate()

	answer := sdp.New(free.Addr(), 1, 1)
	answer.AddMedia("audio", portOf(s.speech), offer.Audio().Proto).AddCodec(must(offer.Audio().Codecs())[0])
	answer.AddFloorControl(portOf(s.control)).AddFloorParams(sdp.FloorParams{Queueing: params.Queueing})
	res := sipmsg.NewResponse(r.Message, 200)
	res.Add("Contact", "<sip:session@mcx.example>;isfocus")
	if c.script.sessionTimer != "" {
		res.Add("Session-Expires", c.script.sessionTimer)
	}
	res.SetBody(sdp.ContentType, answer.Marshal())
	c.check(r.Respond(res))
}

// listen notes each kind of speech packet once.
func (s *session) listen() {
	seen := map[string]bool{}
	for buffer := make([]byte, 1500); ; {
		n, _, err := s.speech.ReadFrom(buffer)
		if err != nil {
			return
		}
		kind := "speech"
		switch packet, err := s.keys.speech.Unprotect(buffer[:n]); {
		case errors.Is(err, media.ErrReplay):
			kind = "replayed speech"
		case err != nil:
			kind = "speech under another key"
		default:
			s.check(media.CheckAMRWB(packet[12:], false))
		}
		if !seen[kind] {
			seen[kind] = true
			s.note("%s", kind)
		}
	}
}

func (s *session) arbitrate() {
	for buffer := make([]byte, 1500); ; {
		n, _, err := s.control.ReadFrom(buffer)
		if err != nil {
			return
		}
		plain, err := s.keys.control.Unprotect(buffer[:n])
		if err != nil {
			s.note("unprotected %s", must(floor.Unmarshal(buffer[:n]))[0].(*floor.Message).Type)
			continue
		}
		m := must(floor.Unmarshal(plain))[0].(*floor.Message)
		s.note("%s", m)
		switch m.Type {
		case floor.Request:
			s.send(&floor.Message{Type: floor.Granted, AckRequired: true})
		case floor.Release:
			s.send(&floor.Message{Type: floor.Idle})
		}
	}
}

func (s *session) send(m *floor.Message) {
	must(s.control.WriteTo(must(s.keys.control.Protect(must(m.Marshal()))), s.toControl))
}
