package network

import (
	"net"
	"net/netip"
	"time"
)

// Datagram describes one that has been received.
type Datagram struct {
	Size int
	From netip.AddrPort
	// At is when it arrived. It has a monotonic reading, like the result of [time.Now].
	At time.Time
}

// Receiver reads datagrams with the time of their arrival. On Linux's own sockets that is
// the kernel's, so a busy program does not make a datagram look late. Elsewhere it is the
// time of the read. A Receiver belongs to one goroutine.
type Receiver struct {
	conn    net.PacketConn
	stamped *net.UDPConn // conn, if the kernel stamps its datagrams
	control [64]byte
}

// NewReceiver returns a reader of conn, which the caller still has to close.
func NewReceiver(conn net.PacketConn) *Receiver {
	r := &Receiver{conn: conn}
	if udp, ok := conn.(*net.UDPConn); ok && askForStamps(udp) {
		r.stamped = udp
	}
	return r
}

// maxAge is the longest that a datagram is believed to have waited. The kernel stamps by
// the wall clock, so a greater age, or a negative one, means that the clock has been set.
const maxAge = 5 * time.Second

// Receive waits for a datagram and puts it in buf.
func (r *Receiver) Receive(buf []byte) (Datagram, error) {
	if r.stamped == nil {
		n, from, err := r.conn.ReadFrom(buf)
		return Datagram{n, AddrPort(from), time.Now()}, err
	}
	n, controlSize, _, from, err := r.stamped.ReadMsgUDPAddrPort(buf, r.control[:])
	if err != nil {
		return Datagram{}, err
	}
	d := Datagram{n, netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), time.Now()}
	if stamp, ok := stampIn(r.control[:controlSize]); ok {
		if age := d.At.Sub(stamp); age > 0 && age < maxAge {
			d.At = d.At.Add(-age)
		}
	}
	return d, nil
}
