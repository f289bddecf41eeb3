package radio

import (
	"net/netip"
	"testing"
)

func TestMulticastIsHeardOnlyOnTheAir(t *testing.T) {
	group := netip.MustParseAddrPort("239.255.65.1:30000")
	for name, c := range map[string]struct {
		spoil func(*Radio)
		heard bool
	}{
		"on the air":      {func(*Radio) {}, true},
		"in RRC_IDLE":     {(*Radio).Release, true},
		"service stopped": {func(r *Radio) { r.Broadcast(7, false) }, false},
		"no cell":         {func(r *Radio) { r.Silence(1) }, false},
		"switched off":    {(*Radio).PowerOff, false},
	} {
		r := New()
		r.Transmit(cell1)
		r.PowerOn(usim)
		r.Broadcast(7, true)
		r.Broadcast(8, true)
		datagrams, leave := r.Tune(7, group)
		c.spoil(r)
		r.Multicast(8, group, []byte("another service"))
		r.Multicast(7, netip.AddrPortFrom(group.Addr(), 30002), []byte("another port"))
		r.Multicast(7, group, []byte("ours"))
		leave()
		leave()
		r.Multicast(7, group, []byte("too late"))
		got, want := "", map[bool]string{true: "ours"}[c.heard]
		for datagram := range datagrams {
			got += string(datagram)
		}
		if got != want {
			t.Errorf("%s: heard %q, want %q", name, got, want)
		}
	}
}
