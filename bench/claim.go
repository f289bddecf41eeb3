package bench

import (
	"errors"

	"mcxbench/bench/internal/lock"
	"mcxbench/mcx/ipsec"
)

// Claim takes the bench for this process, and fails at once, saying who holds
// it, if another has any of its equipment. It also fails if the server cannot
// run here as the bench file asks. The claim ends with release or with the process.
func (b *Bench) Claim() (release func() error, err error) {
	var held []*lock.Lock
	release = func() (err error) {
		for _, l := range held {
			err = errors.Join(err, l.Release(!b.unsafe.Load()))
		}
		return err
	}
	if b.Env.Network == nil { // nobody else can reach a network that was passed in
		for _, resource := range lock.Resources(b.Settings) {
			l, err := lock.Take(lock.Dir(), resource.Name)
			if err != nil {
				return nil, errors.Join(err, release())
			}
			held = append(held, l)
			if l.Abandoned {
				b.unsafe.Store(true) // until a case has made it safe
			}
		}
	}
	if security := b.Settings.Security.IPsec; security.Enabled {
		address := b.Settings.MCX.Address
		if err := security.Probe(address); err != nil {
			return nil, errors.Join(err, release())
		}
		if err := ipsec.Sweep(address); err != nil {
			return nil, errors.Join(err, release())
		}
	}
	return release, nil
}
