package handset

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"mcxbench/mcx/media"
	"mcxbench/mcx/sdp"
)

const (
	speechCodec       = "AMR-WB"
	speechPayloadType = 99
	// offeredPriority is the highest floor priority that the client would use. The answer may lower it.
	offeredPriority = 5
)

// agreement is what an SDP answer settles.
type agreement struct {
	speech  netip.AddrPort
	talker  media.TalkerOptions
	control netip.AddrPort // not valid in a call without floor control
	floor   sdp.FloorParams
}

// offer follows TS 24.379 6.2.1 and TS 24.380 14.2.
func (s *stream) offer() *sdp.Session {
	addr, quirks := s.client.handset.config.Address, s.client.quirks
	bandwidth := "AS:38"
	if addr.Is6() {
		bandwidth = "AS:46" // Fifty headers a second, each 20 octets longer.
	}
	d := sdp.New(addr, uint64(rand.Uint32()), 1, bandwidth)

	proto := "RTP/AVP"
	if s.keys.speech != nil {
		proto = "RTP/SAVP"
	}
	audio := d.AddMedia("audio", portOf(s.speech), proto)
	audio.Add('i', "speech")
	audio.Add('b', bandwidth)
	audio.Add('b', "RS:0") // With RR:0, this turns RTCP reports off (RFC 3556).
	audio.Add('b', "RR:0")
	audio.AddCodec(sdp.Codec{
		PayloadType: speechPayloadType, Name: speechCodec, ClockRate: 16000, Channels: 1, Params: "mode-change-capability=2;max-red=0",
	})
	audio.AddAttribute("ptime", "20")
	audio.AddAttribute("maxptime", "240")

	params := sdp.FloorParams{
		Queueing: !quirks.has(noQueueing), Priority: new(uint8(offeredPriority)), Granted: true, ImplicitRequest: s.implicitRequest,
	}
	if quirks.has(unknownExtensions) {
		audio.AddAttribute("x-maker", "mcxbench")
	}
	d.AddFloorControl(portOf(s.control)).AddFloorParams(params)
	return d
}

func readAnswer(data []byte) (a agreement, err error) {
	d, err := sdp.Parse(data)
	if err != nil {
		return a, err
	}
	audio := d.Audio()
	if audio == nil || audio.Port == 0 {
		return a, errors.New("the SDP answer has no speech")
	}
	if a.speech, err = d.Address(audio); err != nil {
		return a, err
	}
	if a.talker, err = readCodec(audio); err != nil {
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
		return o, errors.New("the SDP answer has no " + speechCodec)
	}
	aligned, _ := codecs[i].Param("octet-align")
	o = media.TalkerOptions{PayloadType: codecs[i].PayloadType, OctetAligned: aligned == "1"}
	if modes, ok := codecs[i].Param("mode-set"); ok {
		for text := range strings.SplitSeq(modes, ",") {
			mode, err := strconv.Atoi(strings.TrimSpace(text))
			if err != nil {
				return o, fmt.Errorf("the SDP answer's mode-set: %w", err)
			}
			o.ModeSet = append(o.ModeSet, mode)
		}
	}
	return o, nil
}
