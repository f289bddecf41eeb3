package ipsec

import (
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mcxbench/mcx/sipmsg"
)

// OptionTag goes in Require and Proxy-Require.
const OptionTag = "sec-agree"

const mechanismName = "ipsec-3gpp"

// Mechanism is one ipsec-3gpp entry of Security-Client, Security-Server or
// Security-Verify: a pair of algorithms, and its sender's ports with the SPI that it expects on each.
type Mechanism struct {
	Integrity              Integrity
	Encryption             Encryption
	ClientSPI, ServerSPI   uint32
	ClientPort, ServerPort uint16
	// Q is the server's preference, such as "0.1". It may be empty.
	Q string
}

func (m Mechanism) String() string {
	s := mechanismName
	if m.Q != "" {
		s += ";q=" + m.Q
	}
	return s + fmt.Sprintf(";alg=%s;ealg=%s;prot=esp;mod=trans;spi-c=%d;spi-s=%d;port-c=%d;port-s=%d",
		m.Integrity, m.Encryption, m.ClientSPI, m.ServerSPI, m.ClientPort, m.ServerPort)
}

// Header returns mechanisms as the value of one header field.
func Header(mechanisms ...Mechanism) string {
	list := make([]string, len(mechanisms))
	for i, m := range mechanisms {
		list[i] = m.String()
	}
	return strings.Join(list, ", ")
}

// Mechanisms reads the named header. It leaves out entries that are not
// ipsec-3gpp with ESP in transport mode, and keeps algorithms that it does not know.
func Mechanisms(m *sipmsg.Message, header string) ([]Mechanism, error) {
	entries, err := m.Tokens(header)
	if err != nil {
		return nil, err
	}
	var list []Mechanism
	for i, entry := range entries {
		get := func(name, absent string) string { return strings.ToLower(cmp.Or(entry.Params.Get(name), absent)) }
		if !entry.Is(mechanismName) || get("prot", "esp") != "esp" || get("mod", "trans") != "trans" {
			continue
		}
		number := func(name string, bits int) uint64 {
			n, bad := strconv.ParseUint(get(name, ""), 10, bits)
			if bad != nil || n == 0 {
				err = cmp.Or(err, fmt.Errorf("%s is %.40q, want 1 to %d", name, get(name, ""), uint64(1)<<bits-1))
			}
			return n
		}
		mech := Mechanism{
			Integrity: Integrity(get("alg", "")), Encryption: Encryption(get("ealg", string(Null))), Q: get("q", ""),
			ClientSPI: uint32(number("spi-c", 32)), ServerSPI: uint32(number("spi-s", 32)),
			ClientPort: uint16(number("port-c", 16)), ServerPort: uint16(number("port-s", 16)),
		}
		switch {
		case err != nil:
		case mech.Integrity == "":
			err = fmt.Errorf("alg is missing")
		case mech.ClientSPI == mech.ServerSPI:
			err = fmt.Errorf("spi-c and spi-s are both %d, but each names its own association", mech.ClientSPI)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, entry %d: %w", header, i+1, err)
		}
		list = append(list, mech)
	}
	return list, nil
}

// Offer returns one mechanism for each pair of algorithms in s, best first, all with the given ports and two new SPIs.
func (s Settings) Offer(clientPort, serverPort uint16) []Mechanism {
	var random [4]byte
	_, _ = rand.Read(random[:]) // it never fails
	// Above the reserved 1 to 255, and below 2^31 for peers that read a signed number.
	spi := binary.BigEndian.Uint32(random[:])>>2 + 256
	var list []Mechanism
	for _, i := range s.Integrity {
		for _, e := range s.Encryption {
			list = append(list, Mechanism{i, e, spi, spi + 1, clientPort, serverPort, ""})
		}
	}
	return list
}

// Match returns the first of the server's mechanisms, by falling Q, whose algorithms
// the client has too, and the client's entry for them. Both sides choose so (RFC 3329 2.3.1).
func Match(server, client []Mechanism) (ofServer, ofClient Mechanism, ok bool) {
	q := func(m Mechanism) float64 {
		value, _ := strconv.ParseFloat(m.Q, 64) // no number is no preference
		return value
	}
	server = slices.Clone(server)
	slices.SortStableFunc(server, func(a, b Mechanism) int { return cmp.Compare(q(b), q(a)) })
	for _, s := range server {
		for _, c := range client {
			if s.Integrity == c.Integrity && s.Encryption == c.Encryption {
				return s, c, true
			}
		}
	}
	return Mechanism{}, Mechanism{}, false
}

// Same reports whether two lists hold the same mechanisms in the same order, as Security-Verify
// and Security-Server must. How a number is spelt makes no difference.
func Same(a, b []Mechanism) bool {
	return slices.EqualFunc(a, b, func(x, y Mechanism) bool {
		qx, errX := strconv.ParseFloat(x.Q, 64)
		qy, errY := strconv.ParseFloat(y.Q, 64)
		if errX == nil && errY == nil && qx == qy {
			x.Q = y.Q
		}
		return x == y
	})
}
