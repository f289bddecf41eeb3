package scpi

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var (
	visaPrefix = regexp.MustCompile(`(?i)^(TCPIP|GPIB|USB|ASRL|VXI|PXI)\d*::`)
	visaSocket = regexp.MustCompile(`(?i)^TCPIP\d*::(.+)::([^:]*)::SOCKET$`)
	hostName   = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)
)

// ParseAddress returns the "host:port" that s names. It takes host:port, a
// VISA name of the form TCPIP[n]::host::port::SOCKET and, unless defaultPort
// is 0, a bare host. It looks nothing up.
func ParseAddress(s string, defaultPort int) (string, error) {
	s = strings.TrimSpace(s)
	if s == "" {
		return "", errors.New("no address given: write host:port")
	}
	host, port, err := net.SplitHostPort(s)
	if m := visaSocket.FindStringSubmatch(s); m != nil {
		host, port = unbracket(m[1]), m[2]
	} else if visaPrefix.MatchString(s) {
		return "", fmt.Errorf("%q is not a raw socket: write host:port or TCPIP::host::port::SOCKET", s)
	} else if err != nil {
		host, port = unbracket(s), strconv.Itoa(defaultPort)
		if defaultPort == 0 && validHost(host) {
			return "", fmt.Errorf("%q has no port: write host:port", s)
		}
	}
	if !validHost(host) {
		return "", fmt.Errorf("%q names no host: write host:port or TCPIP::host::port::SOCKET", s)
	}
	n, err := strconv.ParseUint(port, 10, 16)
	if err != nil || n == 0 {
		return "", fmt.Errorf("%q: the port is %q, want 1 to 65535", s, port)
	}
	return net.JoinHostPort(host, strconv.FormatUint(n, 10)), nil
}

func unbracket(host string) string {
	if len(host) > 2 && host[0] == '[' && host[len(host)-1] == ']' {
		return host[1 : len(host)-1]
	}
	return host
}

func validHost(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.Zone() == "" || hostName.MatchString(ip.Zone())
	}
	// Digits and dots alone are a mistyped IP address, or a port without its host.
	return hostName.MatchString(host) && strings.Trim(host, "0123456789.") != ""
}

// Terminator is what ends a message in both directions. The zero value is [LF].
type Terminator string

// The terminators that instruments use. With LF or CRLF, a reply may end in either.
const (
	LF   Terminator = "lf"
	CRLF Terminator = "crlf"
	CR   Terminator = "cr"
	NUL  Terminator = "nul"
)

// UnmarshalText reads a terminator's name in any letter case, or the characters themselves.
func (t *Terminator) UnmarshalText(text []byte) error {
	for _, known := range []Terminator{LF, CRLF, CR, NUL} {
		if strings.EqualFold(string(text), string(known)) || string(text) == known.Bytes() {
			*t = known
			return nil
		}
	}
	return fmt.Errorf("unknown terminator %q: choose lf, crlf, cr or nul", text)
}

// Bytes returns the characters that go on the wire.
func (t Terminator) Bytes() string {
	switch t {
	case CRLF:
		return "\r\n"
	case CR:
		return "\r"
	case NUL:
		return "\x00"
	default:
		return "\n"
	}
}
