package radio

import (
	"bytes"
	"net/netip"
	"slices"
)

// backlog is how many datagrams wait for a receiver before more are lost.
const backlog = 256

// receiver is the handset listening to one multicast address and port on one MBMS bearer.
type receiver struct {
	service   int
	group     netip.AddrPort
	datagrams chan []byte
}

// Tune gives what an MBMS service carries for a multicast address and port. Leave closes the channel, and may be called again.
func (r *Radio) Tune(service int, group netip.AddrPort) (datagrams <-chan []byte, leave func()) {
	tuned := &receiver{service, group, make(chan []byte, backlog)}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tuned = append(r.tuned, tuned)
	return tuned.datagrams, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if i := slices.Index(r.tuned, tuned); i >= 0 {
			r.tuned = slices.Delete(r.tuned, i, i+1)
			close(tuned.datagrams)
		}
	}
}

// Multicast sends a datagram on an MBMS service. It is lost unless the service
// is being broadcast and the handset hears a cell. It needs no RRC connection.
func (r *Radio) Multicast(service int, group netip.AddrPort, datagram []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.state.Cells) == 0 || !slices.Contains(r.state.MBMS, service) {
		return
	}
	for _, tuned := range r.tuned {
		if tuned.service == service && tuned.group == group {
			select {
			case tuned.datagrams <- bytes.Clone(datagram):
			default:
			}
		}
	}
}
