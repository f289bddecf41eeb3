package cellsim

import (
	"errors"
	"net"
	"net/netip"
	"sync"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/instruments/network"
)

// Gateway is the user plane of an MBMS gateway, for one service. A real one
// joins the service's multicast group. This one takes the group's datagrams at
// a unicast address, so that none leaves the machine and benches do not hear one another.
type Gateway struct {
	// Ports are those at which it listens. A datagram keeps its port on the air.
	Ports []uint16

	conns   []net.PacketConn
	readers sync.WaitGroup
}

// StartGateway listens on free ports of host, and sends what comes to them to a multicast group on an MBMS service.
func StartGateway(n network.Network, host netip.Addr, ports int, air *radio.Radio, service int, group netip.Addr) (*Gateway, error) {
	g := &Gateway{}
	for range ports {
		conn, err := n.ListenPacket(netip.AddrPortFrom(host, 0))
		if err != nil {
			return nil, errors.Join(err, g.Close())
		}
		port := network.AddrPort(conn.LocalAddr()).Port()
		g.conns, g.Ports = append(g.conns, conn), append(g.Ports, port)
		g.readers.Go(func() {
			for buffer := make([]byte, 1<<16); ; {
				size, _, err := conn.ReadFrom(buffer)
				if err != nil {
					return
				}
				air.Multicast(service, netip.AddrPortFrom(group, port), buffer[:size])
			}
		})
	}
	return g, nil
}

// Close stops the gateway and waits for its goroutines.
func (g *Gateway) Close() (err error) {
	for _, conn := range g.conns {
		err = errors.Join(err, conn.Close())
	}
	g.readers.Wait()
	return err
}
