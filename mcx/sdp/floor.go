package sdp

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const floorFormat = "MCPTT"

// FloorParams is the a=fmtp:MCPTT line (TS 24.380 clause 12 and 14). A nil number is absent.
type FloorParams struct {
	Queueing bool // mc_queueing
	// Priority is mc_priority. Only 1 to 255 are legal, but 0 is read, for a check to report.
	Priority        *uint8
	Granted         bool     // mc_granted
	ImplicitRequest bool     // mc_implicit_request
	SSRC            *uint32  // mc_floor_ssrc
	Unknown         []string // any others, as written
}

// String returns the parameters as on the line.
func (p FloorParams) String() string {
	var params []string
	if p.Queueing {
		params = append(params, "mc_queueing")
	}
	if p.Priority != nil {
		params = append(params, fmt.Sprintf("mc_priority=%d", *p.Priority))
	}
	if p.Granted {
		params = append(params, "mc_granted")
	}
	if p.ImplicitRequest {
		params = append(params, "mc_implicit_request")
	}
	if p.SSRC != nil {
		params = append(params, fmt.Sprintf("mc_floor_ssrc=%d", *p.SSRC))
	}
	return strings.Join(append(params, p.Unknown...), ";")
}

// FloorControl returns the first application section with the format MCPTT, or nil.
func (s *Session) FloorControl() *Media {
	isFloor := func(format string) bool { return strings.EqualFold(format, floorFormat) }
	for _, m := range s.Media {
		if strings.EqualFold(m.Kind, "application") && slices.ContainsFunc(m.Formats, isFloor) {
			return m
		}
	}
	return nil
}

// AddFloorControl appends an "application <port> udp MCPTT" section. Its
// parameters follow with [Media.AddFloorParams], after any c= or b= line.
func (s *Session) AddFloorControl(port uint16) *Media {
	return s.AddMedia("application", port, "udp", floorFormat)
}

// AddFloorParams appends the a=fmtp:MCPTT line, unless there is no parameter to put on it.
func (m *Media) AddFloorParams(p FloorParams) {
	if text := p.String(); text != "" {
		m.AddAttribute("fmtp", floorFormat+" "+text)
	}
}

// FloorParams reads the section's a=fmtp:MCPTT lines, of which there may be none.
func (m *Media) FloorParams() (FloorParams, error) {
	var p FloorParams
	separator := func(r rune) bool { return r == ';' || r == ' ' || r == '\t' }
	for _, value := range m.Attributes("fmtp") {
		words := strings.FieldsFunc(closeUpEquals(value), separator)
		if len(words) == 0 || !strings.EqualFold(words[0], floorFormat) {
			continue
		}
		for _, param := range words[1:] {
			if err := p.set(param); err != nil {
				return FloorParams{}, err
			}
		}
	}
	return p, nil
}

// closeUpEquals removes the white space around each "=".
func closeUpEquals(text string) string {
	parts := strings.Split(text, "=")
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return strings.Join(parts, "=")
}

func (p *FloorParams) set(param string) error {
	name, value, _ := strings.Cut(param, "=")
	switch strings.ToLower(name) {
	case "mc_queueing":
		p.Queueing = true
	case "mc_granted":
		p.Granted = true
	case "mc_implicit_request":
		p.ImplicitRequest = true
	case "mc_priority":
		n, err := strconv.ParseUint(value, 10, 8)
		if err != nil {
			return fmt.Errorf("SDP a=fmtp:MCPTT mc_priority: got %.60q, want 1 to 255", value)
		}
		p.Priority = new(uint8(n))
	case "mc_floor_ssrc":
		n, err := strconv.ParseUint(value, 10, 32)
		if err != nil {
			return fmt.Errorf("SDP a=fmtp:MCPTT mc_floor_ssrc: got %.60q, want 0 to 4294967295", value)
		}
		p.SSRC = new(uint32(n))
	default:
		p.Unknown = append(p.Unknown, param)
	}
	return nil
}
