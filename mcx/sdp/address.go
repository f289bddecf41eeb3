package sdp

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// New starts a description with its v=, o=, s=, c= and t= lines. Each b= value
// given goes in its place between the last two.
func New(addr netip.Addr, id, version uint64, bandwidths ...string) *Session {
	s := &Session{}
	s.Add('v', "0")
	s.Add('o', fmt.Sprintf("- %d %d %s", id, version, Connection(addr)))
	s.Add('s', "-")
	s.Add('c', Connection(addr))
	for _, b := range bandwidths {
		s.Add('b', b)
	}
	s.Add('t', "0 0")
	return s
}

// Origin is the o= line. Its numbers stay text, since the grammar gives them no upper bound.
type Origin struct {
	Username, SessionID, Version string
	Address                      string // such as "IN IP4 192.0.2.1"
}

// Origin reads the o= line.
func (s *Session) Origin() (Origin, error) {
	value, _ := s.Get('o')
	w := strings.Fields(value)
	if len(w) != 6 || strings.Trim(w[1]+w[2], "0123456789") != "" {
		return Origin{}, fmt.Errorf("SDP o= line: got %.80q, want a name, two numbers, network type, address type and address", value)
	}
	return Origin{w[0], w[1], w[2], strings.Join(w[3:], " ")}, nil
}

// Connection returns the value of a c= line for an address.
func Connection(addr netip.Addr) string {
	addr = addr.Unmap().WithZone("")
	if addr.Is4() {
		return "IN IP4 " + addr.String()
	}
	return "IN IP6 " + addr.String()
}

func parseConnection(field, value string) (netip.Addr, error) {
	if w := strings.Fields(strings.ToUpper(value)); len(w) == 3 && w[0] == "IN" {
		host, _, _ := strings.Cut(w[2], "/") // A multicast address is followed by its TTL or count.
		addr, err := netip.ParseAddr(host)
		if err == nil && addr.Zone() == "" && (w[1] == "IP4" && addr.Is4() || w[1] == "IP6" && addr.Is6()) {
			return addr.Unmap(), nil
		}
	}
	return netip.Addr{}, fmt.Errorf("SDP %s: got %.80q, want \"IN IP4\" or \"IN IP6\" and a numeric address of that kind", field, value)
}

// Address returns where a section's author receives: the address of its c=
// line, or else the session's, and the port of its m= line.
func (s *Session) Address(m *Media) (netip.AddrPort, error) {
	value, ok := m.Get('c')
	if !ok {
		if value, ok = s.Get('c'); !ok {
			return netip.AddrPort{}, fmt.Errorf("SDP m=%s: no c= line in the section or the session", m.Kind)
		}
	}
	addr, err := parseConnection("c= line", value)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return netip.AddrPortFrom(addr, m.Port), nil
}

// RTCPAddress returns where a section's author receives RTCP: as a=rtcp says
// (RFC 3605), or else on the port after RTP's. It ignores a=rtcp-mux, which
// holds only if both offer and answer have it.
func (s *Session) RTCPAddress(m *Media) (netip.AddrPort, error) {
	rtp, err := s.Address(m)
	if err != nil {
		return netip.AddrPort{}, err
	}
	value, ok := m.Attribute("rtcp")
	if !ok {
		if rtp.Port() == 65535 {
			return netip.AddrPort{}, fmt.Errorf("SDP m=%s: port 65535 leaves none for RTCP", m.Kind)
		}
		return netip.AddrPortFrom(rtp.Addr(), rtp.Port()+1), nil
	}
	portText, connection, elsewhere := strings.Cut(value, " ")
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("SDP a=rtcp port: got %.60q, want 0 to 65535", portText)
	}
	addr := rtp.Addr()
	if elsewhere {
		if addr, err = parseConnection("a=rtcp address", connection); err != nil {
			return netip.AddrPort{}, err
		}
	}
	return netip.AddrPortFrom(addr, uint16(port)), nil
}
