package handset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"mcxbench/mcx/body"
)

var (
	_ = onService("affiliate", 2, func(ctx context.Context, c *client, args []string) error {
		_, err := c.changeAffiliation(ctx, args[0], args[1], true)
		return err
	})
	_ = onService("deaffiliate", 2, func(ctx context.Context, c *client, args []string) error {
		_, err := c.changeAffiliation(ctx, args[0], args[1], false)
		return err
	})
	_ = onService("request-affiliation", 2, func(ctx context.Context, c *client, args []string) error {
		return c.proposeAffiliation(ctx, args[0], args[1])
	})
	_ = onService("accept-affiliation", 0, func(_ context.Context, c *client, _ []string) error { return c.acceptProposal() })
	_ = onMessage(carrying(body.TypeAffiliationCommand), (*client).takeProposal)
)

// setAffiliation affiliates to a group or leaves it, unless that is how things stand.
func (c *client) setAffiliation(group string, wanted bool) {
	if groups, changed := c.groups.with(group, wanted); changed {
		c.report("affiliation", c.publishGroups(c.ownAffiliations(), groups, wanted, newURN()))
	}
}

// affiliateExplicitly publishes the groups that the user already has.
func (c *client) affiliateExplicitly() {
	if len(c.groups.uris) > 0 {
		c.report("affiliation", c.publishGroups(c.ownAffiliations(), c.groups.uris, true, newURN()))
	}
}

// affiliations is the groups of one user at one client.
type affiliations struct {
	user, client string
	list         *statusList
}

func (c *client) ownAffiliations() affiliations {
	return affiliations{c.currentUser().id, c.clientID, &c.groups}
}

// changeAffiliation publishes a change for the user or, in mandatory mode, for another. It returns the p-id.
func (c *client) changeAffiliation(ctx context.Context, user, group string, wanted bool) (pid string, err error) {
	target := c.ownAffiliations()
	if !c.isSelf(user) {
		if target, err = c.othersAffiliations(ctx, user); err != nil {
			return "", err
		}
	}
	pid, done := newURN(), make(chan error, 1)
	c.statuses.put(func() {
		groups, _ := target.list.with(group, wanted)
		done <- c.publishGroups(target, groups, wanted, pid)
	})
	select {
	case err := <-done:
		return pid, err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// othersAffiliations finds another user's client and groups, which only a subscription tells.
func (c *client) othersAffiliations(ctx context.Context, user string) (affiliations, error) {
	if err := c.entitled("allow-request-to-affiliate-other-users"); err != nil {
		return affiliations{}, err
	}
	if err := c.keepFollowing(ctx, affiliationsTopic, user); err != nil {
		return affiliations{}, err
	}
	r := c.rosterOf(user)
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.quirks.has(ownClientForOtherUser):
		return affiliations{user, c.clientID, &r.list}, nil
	case r.client == "":
		return affiliations{}, fmt.Errorf("no client of %s is known", user)
	}
	return affiliations{user, r.client, &r.list}, nil
}

// publishGroups follows TS 24.379 9.2.1.2.
func (c *client) publishGroups(of affiliations, groups []string, affiliating bool, pid string) error {
	tuple, expires := body.Tuple{ID: of.client}, uint32(lasting)
	switch {
	case len(groups) > 0:
		tuple.Status = &body.Status{}
	case c.quirks.has(deaffiliationLasting), c.quirks.has(otherDeaffiliationLasting) && !c.isSelf(of.user):
	default:
		expires = 0
	}
	for _, group := range groups {
		tuple.Status.Affiliations = append(tuple.Status.Affiliations, body.Affiliation{Group: group})
	}
	p := body.Presence{Entity: of.user, Tuples: []body.Tuple{tuple}, PID: &pid}
	if affiliating && c.quirks.has(affiliationWithoutPID) {
		p.PID = nil
	}
	return c.publishStatus(of.list, groups, expires, p)
}

// ensureAffiliation affiliates a user to a group, and waits until the server has said how that went.
func (c *client) ensureAffiliation(ctx context.Context, user, group string) error {
	pid, err := c.changeAffiliation(ctx, user, group, true)
	if err != nil {
		return err
	}
	if err := c.keepFollowing(ctx, affiliationsTopic, user); err != nil {
		return err
	}
	return c.awaitAffiliation(ctx, user, group, pid)
}

// proposeAffiliation asks another user to affiliate (TS 24.379 9.2.1.4).
func (c *client) proposeAffiliation(ctx context.Context, user, group string) error {
	if err := c.entitled("allow-recommend-to-affiliate-other-users"); err != nil {
		return err
	}
	info := body.Info{RequestURI: &user}
	if c.quirks.has(negotiationNamesGroup) {
		info.RequestURI = &group
	}
	if err := c.deliver(ctx, c.newServiceMessage(), info.Part(), body.AffiliationCommand{Affiliate: []string{group}}.Part()); err != nil {
		return err
	}
	c.handset.notify("affiliation-request-delivered", user)
	return nil
}

// takeProposal keeps another user's request until this one accepts it (TS 24.379 9.2.1.5).
func (c *client) takeProposal(m message) (func(), error) {
	if err := m.assertsService(); err != nil {
		return nil, err
	}
	command, err := body.ParseAffiliationCommand(m.part(body.TypeAffiliationCommand))
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	c.proposal = command
	c.mu.Unlock()
	if c.quirks.has(affiliateWithoutAsking) {
		return func() { c.report("affiliation", c.acceptProposal()) }, nil
	}
	return func() {
		c.handset.notify("affiliation-requested", slices.Concat(command.Affiliate, command.Deaffiliate)...)
	}, nil
}

func (c *client) acceptProposal() error {
	c.mu.Lock()
	command := c.proposal
	c.proposal = body.AffiliationCommand{}
	c.mu.Unlock()
	if len(command.Affiliate)+len(command.Deaffiliate) == 0 {
		return errors.New("nobody has asked for a change")
	}
	c.statuses.put(func() {
		for _, group := range command.Affiliate {
			c.setAffiliation(group, true)
		}
		for _, group := range command.Deaffiliate {
			c.setAffiliation(group, false)
		}
	})
	return nil
}
