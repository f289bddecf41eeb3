package handset

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// selectedGroup is the one that another user has selected, or else the profile's first.
func (c *client) selectedGroup() string {
	first := ""
	if profile := c.configured().profile; profile != nil && len(profile.Groups) > 0 {
		first = profile.Groups[0].ID
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return cmp.Or(c.selected, first)
}

// callSelectedGroup takes a press outside a call for the wish to talk, and so asks for the floor with the call (TS 24.379 6.4).
func (b *switchboard) callSelectedGroup() {
	group := b.selectedGroup()
	if group == "" {
		b.report("PTT", errors.New("no group is selected"))
		return
	}
	b.originate(callOrder{
		kind: prearrangedCall, targets: []string{group}, commencement: automatic,
		implicitFloor: true, preEstablished: b.standing != nil, keyed: true,
	}, "")
}

// followButton tells the new participant of a call that a press began where the button now is.
func (k *call) followButton() {
	switch {
	case !k.keyed:
	case k.letGo:
		k.participant.Release()
	default:
		k.participant.Press()
	}
}

// sleepExactly is for a delay that is to be measured. A timer may be a millisecond
// late, so it watches the clock for the last part, unless the clock stands still as a fake one does.
func sleepExactly(ctx context.Context, d time.Duration) error {
	const watched = 2 * time.Millisecond
	due := time.Now().Add(d)
	if err := sleep(ctx, d-watched); err != nil {
		return err
	}
	const patience = 1000 // readings of the clock, which may be coarser than a reading is long
	for last, same := time.Now(), 0; last.Before(due) && same < patience; same++ {
		if now := time.Now(); now.After(last) {
			last, same = now, 0
		}
	}
	return sleep(ctx, time.Until(due))
}
