package sdp

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Codec is an RTP payload format: an a=rtpmap line and its a=fmtp line.
type Codec struct {
	PayloadType uint8
	Name        string // such as "AMR-WB"
	ClockRate   int
	Channels    int    // 0 if not stated, which means one
	Params      string // the format parameters, as written
}

// Param returns the value of a "name=value" format parameter, in any letter case.
func (c Codec) Param(name string) (string, bool) {
	for param := range strings.SplitSeq(c.Params, ";") {
		if n, value, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(n), name) {
			return strings.TrimSpace(value), true
		}
	}
	return "", false
}

// Audio returns the first audio section, or nil.
func (s *Session) Audio() *Media {
	for _, m := range s.Media {
		if strings.EqualFold(m.Kind, "audio") {
			return m
		}
	}
	return nil
}

// fmtp returns the parameters of a format's a=fmtp line.
func (m *Media) fmtp(format string) (string, bool) {
	return m.formatAttribute("fmtp", format)
}

func (m *Media) formatAttribute(name, format string) (string, bool) {
	for _, value := range m.Attributes(name) {
		end := strings.IndexAny(value+" ", " \t")
		if strings.EqualFold(value[:end], format) {
			return strings.TrimSpace(value[end:]), true
		}
	}
	return "", false
}

// Codecs returns the formats of the m= line that have an a=rtpmap, most preferred first.
func (m *Media) Codecs() ([]Codec, error) {
	var codecs []Codec
	var seen [128]bool
	for _, format := range m.Formats {
		pt, err := strconv.ParseUint(format, 10, 7)
		if err != nil {
			return nil, fmt.Errorf("SDP m=%s payload type: got %.60q, want 0 to 127", m.Kind, format)
		}
		if seen[pt] {
			continue
		}
		seen[pt] = true
		mapping, ok := m.formatAttribute("rtpmap", format)
		if !ok {
			continue
		}
		c, ok := parseRTPMap(mapping)
		if !ok {
			return nil, fmt.Errorf("SDP a=rtpmap:%d: got %.60q, want name/clock rate[/channels]", pt, mapping)
		}
		c.PayloadType = uint8(pt)
		c.Params, _ = m.fmtp(format)
		codecs = append(codecs, c)
	}
	return codecs, nil
}

func parseRTPMap(mapping string) (Codec, bool) {
	parts := strings.Split(mapping, "/")
	if len(parts) < 2 || len(parts) > 3 || parts[0] == "" {
		return Codec{}, false
	}
	var numbers [2]int
	for i, text := range parts[1:] {
		n, err := strconv.ParseUint(text, 10, 31)
		if err != nil || n == 0 {
			return Codec{}, false
		}
		numbers[i] = int(n)
	}
	return Codec{Name: parts[0], ClockRate: numbers[0], Channels: numbers[1]}, true
}

// AddCodec lists a codec on the m= line, if it is not there, and appends its attributes.
func (m *Media) AddCodec(c Codec) {
	format := strconv.Itoa(int(c.PayloadType))
	if !slices.Contains(m.Formats, format) {
		m.Formats = append(m.Formats, format)
	}
	mapping := fmt.Sprintf("%s %s/%d", format, c.Name, c.ClockRate)
	if c.Channels > 0 {
		mapping += "/" + strconv.Itoa(c.Channels)
	}
	m.AddAttribute("rtpmap", mapping)
	if c.Params != "" {
		m.AddAttribute("fmtp", format+" "+c.Params)
	}
}
