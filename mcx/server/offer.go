package server

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
)

// highestFloorPriority is the most that we let a handset ask for.
const highestFloorPriority = 3

// streams is the handset's end of a call's media.
type streams struct {
	speech, control netip.AddrPort // control is not valid in a call without floor control
	codec           sdp.Codec
	floor           sdp.FloorParams
}

func (s streams) isAMRWB() bool { return strings.EqualFold(s.codec.Name, "AMR-WB") }

func (s streams) octetAligned() bool {
	value, _ := s.codec.Param("octet-align")
	return value == "1"
}

func (s streams) modes() (modes []int) {
	set, _ := s.codec.Param("mode-set")
	for mode := range strings.SplitSeq(set, ",") {
		if n, err := strconv.Atoi(strings.TrimSpace(mode)); err == nil {
			modes = append(modes, n)
		}
	}
	return modes
}

func (c *Call) readOffer(m *Message) (streams, *refusal) {
	part, ok := body.Find(m.Parts, body.TypeSDP)
	if !ok {
		m.object("SDP", "none", "an offer", "TS 24.379 6.2.1")
		return streams{}, &refusal{status: 488}
	}
	offer, err := sdp.Parse(part.Data)
	var found streams
	if err == nil {
		found, err = streamsOf(offer, m.request.Flow.Remote.Addr())
	}
	if err != nil {
		m.object("SDP", err.Error(), "an offer of speech at the handset's own address", "TS 24.379 6.2.1")
		return streams{}, &refusal{status: 488}
	}
	c.offer = offer
	return found, nil
}

// streamsOf takes AMR-WB if it is offered, and else the first codec. Media goes
// nowhere but to the handset, whatever address a description names.
func streamsOf(d *sdp.Session, handset netip.Addr) (s streams, err error) {
	address := func(m *sdp.Media) (netip.AddrPort, error) {
		to, err := d.Address(m)
		if err == nil && to.Addr().Unmap() != handset.WithZone("") {
			err = fmt.Errorf("the address %v from a handset at %v", to.Addr(), handset)
		}
		return netip.AddrPortFrom(handset, to.Port()), err
	}
	audio := d.Audio()
	if audio == nil || audio.Port == 0 {
		return s, errors.New("no audio stream")
	}
	if s.speech, err = address(audio); err != nil {
		return s, err
	}
	codecs, err := audio.Codecs()
	if err != nil {
		return s, err
	}
	if len(codecs) == 0 {
		return s, errors.New("no codec with an rtpmap")
	}
	s.codec = codecs[max(0, slices.IndexFunc(codecs, func(c sdp.Codec) bool { return streams{codec: c}.isAMRWB() }))]
	if control := d.FloorControl(); control != nil && control.Port != 0 {
		if s.control, err = address(control); err != nil {
			return s, err
		}
		s.floor, err = control.FloorParams()
	}
	return s, err
}

// describe answers the offer, stream for stream (RFC 3264 clause 6). The caller holds c.mu.
func (c *Call) describe(how Answer) *sdp.Session {
	p := c.plane
	answer := sdp.New(c.server.config.Settings.Address, uint64(p.ssrc), c.version, "AS:38")
	for _, offered := range c.offer.Media {
		switch {
		case offered == c.offer.Audio():
			m := answer.AddMedia("audio", p.speech.port(), offered.Proto)
			m.Add('i', "speech")
			for _, bandwidth := range []string{"AS:38", "RS:0", "RR:2000"} {
				m.Add('b', bandwidth)
			}
			m.AddCodec(p.peer.codec)
			m.AddAttribute("ptime", "20")
			m.AddAttribute("maxptime", "240")
			mirror := map[sdp.Direction]sdp.Direction{sdp.SendOnly: sdp.RecvOnly, sdp.RecvOnly: sdp.SendOnly, sdp.Inactive: sdp.Inactive}
			if direction, ok := mirror[c.offer.Direction(offered)]; ok {
				m.AddAttribute(string(direction), "")
			}
		case offered == c.offer.FloorControl() && p.peer.control.IsValid():
			asked := c.FloorParams()
			answer.AddFloorControl(p.control.port()).AddFloorParams(sdp.FloorParams{
				Queueing: asked.Queueing, Priority: asked.Priority,
				ImplicitRequest: how.ImplicitRequest && asked.ImplicitRequest, Granted: how.Granted && asked.Granted,
			})
		default:
			answer.AddMedia(offered.Kind, 0, offered.Proto, offered.Formats...)
		}
	}
	return answer
}

// FloorParams returns what the handset has offered for floor control, with the priority that we allow it.
func (c *Call) FloorParams() sdp.FloorParams {
	params := c.plane.peer.floor
	if params.Priority != nil {
		params.Priority = new(min(*params.Priority, highestFloorPriority))
	}
	return params
}

// Ports returns the range of our ports that carry the call's media.
func (c *Call) Ports() (low, high uint16) { return c.plane.speech.port(), c.plane.control.port() }
