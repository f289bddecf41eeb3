package virtual

import (
	"net/netip"

	"mcxbench/bench/settings"
	"mcxbench/instruments/network"
)

// choosePorts finds a place for the MCX server, which only listens while a case
// runs. So that no other virtual bench takes its ports in between, each has a
// loopback address of its own, made from a port that it holds all along.
func choosePorts(net network.Network, s *settings.MCX, held uint16, ipv6 bool) error {
	s.Address = netip.AddrFrom4([4]byte{127, 1, byte(held >> 8), byte(held)})
	if ipv6 {
		s.Address = netip.IPv6Loopback()
	} else if l, err := net.Listen(netip.AddrPortFrom(s.Address, 0)); err == nil {
		l.Close()
	} else {
		s.Address = loopback // macOS has no other
	}
	for _, port := range []*uint16{&s.SIPPort, &s.HTTPSPort, &s.ProxyPort} {
		l, err := net.Listen(netip.AddrPortFrom(s.Address, 0))
		if err != nil {
			return err
		}
		defer l.Close() // only when all three are chosen, so that they differ
		*port = network.AddrPort(l.Addr()).Port()
	}
	return nil
}

// handsetAddress is next door to the server's, where there is room.
func handsetAddress(server netip.Addr) netip.Addr {
	if !server.Is4() || server == loopback {
		return server
	}
	address := server.As4()
	address[1]++
	return netip.AddrFrom4(address)
}
