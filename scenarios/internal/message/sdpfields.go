package message

import (
	"fmt"
	"slices"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/server"
)

func sdpField(name string, read func(*sdp.Session) ([]string, error)) Field {
	return Field{name: "SDP " + name, read: func(m *server.Message) ([]string, error) {
		part, ok := body.Find(m.Parts, body.TypeSDP)
		if !ok {
			return nil, &unreadable{"SDP", "none"}
		}
		session, err := sdp.Parse(part.Data)
		if err != nil {
			return nil, &unreadable{"SDP", err.Error()}
		}
		return read(session)
	}}
}

// inSections reads a value from each media section of a kind that is not refused with port 0.
func inSections(kind, name string, read func(*sdp.Media) ([]string, error)) Field {
	return sdpField(strings.TrimSpace("m="+kind+" "+name), func(s *sdp.Session) (values []string, _ error) {
		for _, m := range s.Media {
			if !strings.EqualFold(m.Kind, kind) || m.Port == 0 {
				continue
			}
			some, err := read(m)
			if err != nil {
				return nil, err
			}
			values = append(values, some...)
		}
		return values, nil
	})
}

// The fields of a session description.
var (
	Audio      = inSections("audio", "", func(m *sdp.Media) ([]string, error) { return []string{m.Proto}, nil })
	AudioTitle = inSections("audio", "i=", func(m *sdp.Media) ([]string, error) {
		title, ok := m.Get('i')
		return when(ok, strings.TrimSpace(title)), nil
	})
	Codecs = inSections("audio", "rtpmap", func(m *sdp.Media) (names []string, _ error) {
		codecs, err := m.Codecs()
		for _, c := range codecs {
			names = append(names, fmt.Sprintf("%s/%d", c.Name, c.ClockRate))
		}
		return names, err
	})
	FloorStream = inSections("application", "", func(m *sdp.Media) ([]string, error) {
		return []string{m.Proto + " " + strings.Join(m.Formats, " ")}, nil
	})
	// Direction is that of the speech, which is sendrecv unless a line says otherwise.
	Direction = sdpField("m=audio direction", func(s *sdp.Session) ([]string, error) {
		if s.Audio() == nil {
			return nil, nil
		}
		return []string{string(s.Direction(s.Audio()))}, nil
	})
	// KeyMgmt is the I_MESSAGE that applies to the speech.
	KeyMgmt = sdpField("a=key-mgmt", func(s *sdp.Session) ([]string, error) {
		if s.Audio() == nil {
			return nil, nil
		}
		message, err := s.MIKEY(s.Audio())
		return when(message != nil, "one"), err
	})

	ImplicitRequest = floorParam("mc_implicit_request", func(p sdp.FloorParams) []string { return when(p.ImplicitRequest, "one") })
	GrantedInSDP    = floorParam("mc_granted", func(p sdp.FloorParams) []string { return when(p.Granted, "one") })
	Queueing        = floorParam("mc_queueing", func(p sdp.FloorParams) []string { return when(p.Queueing, "one") })
	OfferedPriority = floorParam("mc_priority", func(p sdp.FloorParams) []string { return optional(p.Priority) })
)

// answersEachStream wants an answer to have the offer's m= lines and no others, refused ones included.
func answersEachStream(offer *sdp.Session) Row {
	kinds := func(s *sdp.Session) (list []string, _ error) {
		for _, m := range s.Media {
			list = append(list, strings.ToLower(m.Kind))
		}
		return list, nil
	}
	want, _ := kinds(offer)
	return sdpField("m= lines", kinds).Holds(listed(want), func(got []string) bool { return slices.Equal(got, want) }).Per("RFC 3264 clause 6")
}

func floorParam(name string, read func(sdp.FloorParams) []string) Field {
	return inSections("application", name, func(m *sdp.Media) ([]string, error) {
		params, err := m.FloorParams()
		return read(params), err
	})
}

func when(present bool, value string) []string {
	if !present {
		return nil
	}
	return []string{value}
}

func optional[T any](value *T) []string {
	if value == nil {
		return nil
	}
	return []string{fmt.Sprint(*value)}
}
