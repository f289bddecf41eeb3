package handset

import (
	"context"
	"fmt"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// roster is what the server has notified of one user's affiliations.
type roster struct {
	list statusList // another user's groups at client; only the statuses queue touches it

	// The client's mutex guards the rest.
	client  string             // the client for which changes are published
	entries []body.Affiliation // of the last NOTIFY
	pid     string             // the last p-id that a NOTIFY had
	shown   []string           // the groups that the display has as affiliated
	changed chan struct{}      // closed and replaced at each NOTIFY
}

func (c *client) rosterOf(user string) *roster {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.rosters.get(user) == nil {
		c.rosters.set(user, &roster{changed: make(chan struct{})})
	}
	return c.rosters.get(user)
}

func (r *roster) has(group string, statuses ...string) bool {
	return slices.ContainsFunc(r.entries, func(a body.Affiliation) bool {
		return sipmsg.SameURI(a.Group, group) && oneOf(a.Status, statuses...)
	})
}

// affiliationSubscription follows TS 24.379 9.2.1.3.
func (c *client) affiliationSubscription(user string) (*subscription, error) {
	info := body.Info{RequestURI: &user}
	if c.quirks.has(subscribeForSelf) {
		info.RequestURI = new(c.currentUser().id)
	}
	parts := []body.Part{info.Part()}
	if c.isSelf(user) {
		parts = append(parts, body.ClientFilter(c.clientID).Part())
	} else if err := c.entitled("allow-request-affiliated-groups"); err != nil {
		return nil, err
	}
	s := c.newSubscription(c.kit.PSI, "presence", body.TypePIDF, parts...)
	s.take = notifying(body.TypePIDF, body.ParsePresence, func(p body.Presence) (func(context.Context) error, error) {
		c.takeAffiliations(user, p)
		return func(context.Context) error {
			c.showAffiliations(user)
			return nil
		}, nil
	})
	return s, nil
}

// takeAffiliations keeps the user's own groups at this client, or another's at all of theirs.
func (c *client) takeAffiliations(user string, p body.Presence) {
	r, own := c.rosterOf(user), c.isSelf(user)
	c.mu.Lock()
	defer c.mu.Unlock()
	list := &r.list
	if own {
		r.client, list = c.clientID, &c.groups
	} else if len(p.Tuples) > 0 {
		r.client = p.Tuples[0].ID
	}
	if r.entries = nil; p.PID != nil {
		r.pid = *p.PID
	}
	var groups []string
	for _, tuple := range p.Tuples {
		if tuple.Status == nil || own && tuple.ID != r.client {
			continue
		}
		r.entries = append(r.entries, tuple.Status.Affiliations...)
		for _, a := range tuple.Status.Affiliations {
			if tuple.ID == r.client && oneOf(a.Status, body.Affiliating, body.Affiliated) {
				groups = append(groups, a.Group)
			}
		}
	}
	c.statuses.put(func() { list.uris = groups })
}

// showAffiliations tells the user of each change that is complete, and wakes whoever awaits one.
func (c *client) showAffiliations(user string) {
	r, prefix := c.rosterOf(user), "user-"
	if c.isSelf(user) {
		prefix = ""
	}
	var joined, left, shown []string
	c.mu.Lock()
	for _, group := range r.shown {
		if r.has(group, body.Affiliating, body.Affiliated, body.Deaffiliating) {
			shown = append(shown, group)
		} else {
			left = append(left, group)
		}
	}
	for _, a := range r.entries {
		if oneOf(a.Status, body.Affiliated) && !slices.Contains(shown, a.Group) {
			shown, joined = append(shown, a.Group), append(joined, a.Group)
		}
	}
	close(r.changed)
	r.shown, r.changed = shown, make(chan struct{})
	c.mu.Unlock()
	for _, group := range left {
		c.handset.notify(prefix+"deaffiliated", group, user)
	}
	for _, group := range joined {
		c.handset.notify(prefix+"affiliated", group, user)
	}
}

// showAfresh has the next NOTIFY shown in full, for a user who has asked how things stand.
func (c *client) showAfresh(user string) {
	r := c.rosterOf(user)
	c.mu.Lock()
	defer c.mu.Unlock()
	r.shown = nil
}

func (c *client) isAffiliated(user, group string) bool {
	r := c.rosterOf(user)
	c.mu.Lock()
	defer c.mu.Unlock()
	return r.has(group, body.Affiliated)
}

// awaitAffiliation waits for what comes of the PUBLISH with this p-id. A
// subscription that began after it may show the result without the p-id.
func (c *client) awaitAffiliation(ctx context.Context, user, group, pid string) error {
	ctx, cancel := context.WithTimeout(ctx, timerN)
	defer cancel()
	for r := c.rosterOf(user); ; {
		c.mu.Lock()
		affiliated, refused, changed := r.has(group, body.Affiliated), r.pid == pid && !r.has(group, body.Affiliating), r.changed
		c.mu.Unlock()
		switch {
		case affiliated:
			return nil
		case refused:
			return fmt.Errorf("the server did not affiliate %s to %s", user, group)
		}
		if err := await(ctx, changed); err != nil {
			return fmt.Errorf("awaiting the affiliation of %s to %s: %w", user, group, err)
		}
	}
}
