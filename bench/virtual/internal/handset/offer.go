package handset

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/media"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
)

const (
	speechCodec       = "AMR-WB"
	speechPayloadType = 99
	// offeredPriority is the highest floor priority that the client would use. The answer may lower it.
	offeredPriority = 5
	// hostPriority is that of an ICE host candidate for the first component (RFC 5245 4.1.2.1).
	hostPriority = 2130706431
)

// agreement is what the server's offer or answer settles.
type agreement struct {
	description *sdp.Session
	speech      netip.AddrPort
	talker      media.TalkerOptions
	mikey       []byte         // the I_MESSAGE, if there is one
	control     netip.AddrPort // not valid without floor control
	floor       sdp.FloorParams
}

func (a agreement) secure() bool { return strings.Contains(a.description.Audio().Proto, "SAVP") }

// terms are what differs among our descriptions of one session.
type terms struct {
	direction sdp.Direction    // empty for both ways
	mikey     []byte           // an I_MESSAGE to carry
	floor     *sdp.FloorParams // nil for no floor control
}

// floorOffer follows TS 24.380 14.2 and, for an offer that is not the session's first, 14.5.
func (b *switchboard) floorOffer(implicit, first bool) *sdp.FloorParams {
	return &sdp.FloorParams{Queueing: !b.quirks.has(noQueueing), Priority: new(uint8(offeredPriority)), Granted: first, ImplicitRequest: implicit}
}

// offer describes the call.
func (k *call) offer(implicit, first bool) body.Part {
	t := terms{direction: k.direction(), mikey: k.sealedPCK}
	if !k.noFloorControl || k.board.quirks.has(offersFloorControlAnyway) {
		t.floor = k.board.floorOffer(implicit, first)
	}
	return k.session.stream.offer(t)
}

// offer follows TS 24.379 6.2.1.
func (s *stream) offer(t terms) body.Part {
	proto := "RTP/AVP"
	if s.secure {
		proto = "RTP/SAVP"
	}
	format := media.TalkerOptions{PayloadType: speechPayloadType}
	if s.agreed.description != nil {
		format = s.agreed.talker
	}
	d := s.newDescription()
	s.addSpeech(d, proto, format, t)
	if t.floor != nil {
		s.addControl(d, *t.floor)
	}
	return body.Part{Type: body.TypeSDP, Data: d.Marshal()}
}

// answer follows TS 24.379 6.2.2 and TS 24.380 14.3. It has a section for each of the offer's (RFC 3264 clause 6).
func (s *stream) answer(offer agreement, mikey []byte) body.Part {
	d, theirs, quirks := s.newDescription(), offer.description, s.board.quirks
	for _, m := range theirs.Media {
		switch {
		case m == theirs.Audio():
			mirror := map[sdp.Direction]sdp.Direction{sdp.SendOnly: sdp.RecvOnly, sdp.RecvOnly: sdp.SendOnly, sdp.Inactive: sdp.Inactive}
			s.addSpeech(d, m.Proto, offer.talker, terms{direction: mirror[theirs.Direction(m)], mikey: mikey})
		case m == theirs.FloorControl() && offer.control.IsValid():
			s.addControl(d, sdp.FloorParams{Queueing: offer.floor.Queueing && !quirks.has(noQueueing), Priority: offer.floor.Priority})
		default:
			d.AddMedia(m.Kind, 0, m.Proto, m.Formats...)
		}
	}
	if theirs.FloorControl() == nil && quirks.has(answerAddsFloorControl) {
		s.addControl(d, *s.board.floorOffer(false, false))
	}
	return body.Part{Type: body.TypeSDP, Data: d.Marshal()}
}

func (s *stream) bandwidth() string {
	if s.board.handset.config.Address.Is6() {
		return "AS:46" // Fifty headers a second, each 20 octets longer.
	}
	return "AS:38"
}

// newDescription starts the session's next description (RFC 3264 clause 8).
func (s *stream) newDescription() *sdp.Session {
	s.version++
	d := sdp.New(s.board.handset.config.Address, s.origin, s.version, s.bandwidth())
	if s.ice {
		if s.icePassword == "" {
			s.icePassword = strings.ReplaceAll(sipmsg.NewID()+sipmsg.NewID(), "-", "")
		}
		d.AddAttribute("ice-ufrag", fmt.Sprintf("%08x", s.ssrc))
		d.AddAttribute("ice-pwd", s.icePassword)
	}
	return d
}

func (s *stream) addSpeech(d *sdp.Session, proto string, format media.TalkerOptions, t terms) {
	audio := d.AddMedia("audio", portOf(s.speech), proto)
	audio.Add('i', "speech")
	audio.Add('b', s.bandwidth())
	audio.Add('b', "RS:0") // With RR:0, this turns RTCP reports off (RFC 3556).
	audio.Add('b', "RR:0")
	params := "mode-change-capability=2;max-red=0"
	if format.OctetAligned { // These two must be answered as they are offered (RFC 4867 8.3.1).
		params += ";octet-align=1"
	}
	if len(format.ModeSet) > 0 {
		params += ";mode-set=" + strings.ReplaceAll(strings.Trim(fmt.Sprint(format.ModeSet), "[]"), " ", ",")
	}
	audio.AddCodec(sdp.Codec{PayloadType: format.PayloadType, Name: speechCodec, ClockRate: 16000, Channels: 1, Params: params})
	audio.AddAttribute("ptime", "20")
	audio.AddAttribute("maxptime", "240")
	if t.direction != "" && t.direction != sdp.SendRecv {
		audio.AddAttribute(string(t.direction), "")
	}
	if t.mikey != nil {
		audio.AddMIKEY(t.mikey)
	}
	if s.board.quirks.has(unknownExtensions) {
		audio.AddAttribute("x-maker", "mcxbench")
	}
	s.addCandidate(audio)
}

func (s *stream) addControl(d *sdp.Session, params sdp.FloorParams) {
	control := d.AddFloorControl(portOf(s.control))
	control.AddFloorParams(params)
	s.addCandidate(control)
}

// addCandidate gives a section its one ICE candidate: there is no RTCP, and no NAT to look through.
func (s *stream) addCandidate(m *sdp.Media) {
	if s.ice {
		m.AddAttribute("candidate", fmt.Sprintf("1 1 UDP %d %s %d typ host", hostPriority, s.board.handset.config.Address.WithZone(""), m.Port))
	}
}

// readDescription reads the server's offer or answer.
func readDescription(data []byte) (a agreement, err error) {
	if data == nil {
		return a, errors.New("it has no SDP")
	}
	d, err := sdp.Parse(data)
	if err != nil {
		return a, err
	}
	audio := d.Audio()
	if audio == nil || audio.Port == 0 {
		return a, errors.New("the SDP has no speech")
	}
	a.description = d
	if a.speech, err = d.Address(audio); err != nil {
		return a, err
	}
	if a.talker, err = readCodec(audio); err != nil {
		return a, err
	}
	if a.mikey, err = d.MIKEY(audio); err != nil {
		return a, err
	}
	if control := d.FloorControl(); control != nil && control.Port != 0 {
		if a.control, err = d.Address(control); err != nil {
			return a, err
		}
		a.floor, err = control.FloorParams()
	}
	return a, err
}

func readCodec(audio *sdp.Media) (o media.TalkerOptions, err error) {
	codecs, err := audio.Codecs()
	if err != nil {
		return o, err
	}
	i := slices.IndexFunc(codecs, func(c sdp.Codec) bool { return strings.EqualFold(c.Name, speechCodec) })
	if i < 0 {
		return o, errors.New("the SDP has no " + speechCodec)
	}
	aligned, _ := codecs[i].Param("octet-align")
	o = media.TalkerOptions{PayloadType: codecs[i].PayloadType, OctetAligned: aligned == "1"}
	if modes, ok := codecs[i].Param("mode-set"); ok {
		for text := range strings.SplitSeq(modes, ",") {
			mode, err := strconv.Atoi(strings.TrimSpace(text))
			if err != nil {
				return o, fmt.Errorf("the SDP's mode-set: %w", err)
			}
			o.ModeSet = append(o.ModeSet, mode)
		}
	}
	return o, nil
}
