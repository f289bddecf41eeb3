package server

import (
	"bytes"
	"cmp"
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

// readDescription takes the handset's offer or answer: where its media go, and its PCK.
func (c *Call) readDescription(m *Message) *refusal {
	field, want, clause := "SDP", "an offer", "TS 24.379 6.2.1"
	if !m.SIP.IsRequest() {
		field, want, clause = m.Summary+" SDP", "an answer", "TS 24.379 6.2.2"
	}
	part, ok := body.Find(m.Parts, body.TypeSDP)
	if !ok {
		m.object(field, "none", want, clause)
		return &refusal{status: 488}
	}
	d, err := sdp.Parse(part.Data)
	var found streams
	if binding, registered := c.server.registrar.Binding(); err == nil && !registered {
		err = errNotRegistered
	} else if err == nil {
		found, err = streamsOf(d, binding.Flow.Remote.Addr())
	}
	if err != nil {
		m.object(field, err.Error(), want+" of speech at the handset's own address", clause)
		return &refusal{status: 488}
	}
	if no := c.takePCK(m, d); no != nil {
		return no
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if got := succession(c.theirs, d); got != "" {
		m.object(field+" o=", got, "the last one, with a higher version if anything has changed", "RFC 3264 clause 8")
	}
	c.theirs = d
	if c.Over != nil && !found.control.IsValid() { // the session's stream stays, for call control
		peer := c.plane.peer.Load()
		found.control, found.floor = peer.control, peer.floor
	} else {
		c.whole = d
	}
	c.plane.connect(found)
	return nil
}

// succession says what is wrong with the o= line of a description that follows another, or "".
func succession(before, now *sdp.Session) string {
	if before == nil || bytes.Equal(before.Marshal(), now.Marshal()) {
		return ""
	}
	old, _ := before.Origin() // one that cannot be read is empty, and then differs
	origin, err := now.Origin()
	if err != nil {
		return err.Error()
	}
	line, _ := now.Get('o')
	version, oldVersion := strings.TrimLeft(origin.Version, "0"), strings.TrimLeft(old.Version, "0")
	higher := cmp.Or(cmp.Compare(len(version), len(oldVersion)), cmp.Compare(version, oldVersion)) > 0
	if origin.Version = old.Version; origin != old || !higher {
		return line
	}
	return ""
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

// FloorParams returns what the handset last offered or answered for floor control, with the priority that we allow it.
func (c *Call) FloorParams() sdp.FloorParams {
	params := c.plane.peer.Load().floor
	if params.Priority != nil {
		params.Priority = new(min(*params.Priority, highestFloorPriority))
	}
	return params
}

// Ports returns the range of our ports that carry the call's media.
func (c *Call) Ports() (low, high uint16) { return c.plane.speech.port(), c.plane.control.port() }
