package radio

import (
	"slices"
	"time"

	"mcxbench/mcx/aka"
)

// DefaultBearer is the EPS bearer identity of the one default bearer.
const DefaultBearer = 5

const lastBearer = 15

// Keys is what an emulator holds of the subscriber.
type Keys struct {
	Milenage bool // else the test USIM's XOR algorithm, which has no OPc
	K, OPc   [16]byte
}

func (k *Keys) admit(usim *aka.Settings) bool {
	if k == nil {
		return true
	}
	return k.Milenage == (usim.Algorithm != aka.XOR) && k.K == usim.K.Octets() &&
		(!k.Milenage || k.OPc == usim.EffectiveOPc().Octets())
}

// SetKeys says which USIM may attach. Nil lets any.
func (r *Radio) SetKeys(k *Keys) { r.change(func() { r.keys = k }) }

// Transmit puts a cell on the air, or changes the one of that number.
func (r *Radio) Transmit(c Cell) { r.change(func() { r.cells[c.Number] = c }) }

// Silence takes a cell off the air.
func (r *Radio) Silence(number int) { r.change(func() { delete(r.cells, number) }) }

// OnAir returns the cell of that number, whether or not the handset hears it.
func (r *Radio) OnAir(number int) (c Cell, on bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	c, on = r.cells[number]
	return c, on
}

// CarryData says whether the emulator passes IP packets, as it does at first.
func (r *Radio) CarryData(carry bool) { r.change(func() { r.noData = !carry }) }

// SetInactivity ends an RRC connection once d has passed since its last packet. With 0, as at first, RRC stays up.
func (r *Radio) SetInactivity(d time.Duration) {
	r.change(func() {
		r.idleIn = d
		r.armTimer()
	})
}

// Release ends the RRC connection. Bearers stay.
func (r *Radio) Release() { r.change(r.disconnect) }

// Page brings RRC up, and reports whether the handset was there to answer.
func (r *Radio) Page() (answered bool) {
	r.change(func() {
		if answered = r.state.Attached; answered {
			r.connect()
		}
	})
	return answered
}

// Detach throws the handset off. It comes back after it, or every cell, has been off.
func (r *Radio) Detach() { r.change(func() { r.barred = true }) }

// AddBearer sets up b, paging if need be, under the lowest free identity if it
// has none. It fails if the handset is not attached or the identity is not free.
func (r *Radio) AddBearer(b Bearer) (id int, ok bool) {
	r.change(func() {
		for id = DefaultBearer + 1; id <= lastBearer && r.state.Attached; id++ {
			if (b.ID == 0 || b.ID == id) && r.bearer(id) < 0 {
				b.ID, ok = id, true
				r.state.Bearers = append(r.state.Bearers, b)
				r.connect()
				return
			}
		}
	})
	return b.ID, ok
}

// RemoveBearer releases a dedicated bearer, and reports whether there was one. An idle handset stays idle.
func (r *Radio) RemoveBearer(id int) (found bool) {
	r.change(func() {
		i := r.bearer(id)
		if found = i >= 0; found {
			r.state.Bearers = slices.Delete(r.state.Bearers, i, i+1)
		}
	})
	return found
}

func (r *Radio) bearer(id int) int {
	return slices.IndexFunc(r.state.Bearers, func(b Bearer) bool { return b.ID == id })
}

// Broadcast starts or stops an MBMS service.
func (r *Radio) Broadcast(service int, on bool) {
	r.change(func() {
		r.state.MBMS = slices.DeleteFunc(r.state.MBMS, func(s int) bool { return s == service })
		if on {
			r.state.MBMS = append(r.state.MBMS, service)
		}
	})
}
