package handset

import (
	"context"

	"mcxbench/mcx/body"
)

// setAffiliation affiliates to a group or leaves it, unless that is how things stand.
func (c *client) setAffiliation(group string, wanted bool) {
	if groups, changed := c.groups.with(group, wanted); changed {
		c.publishGroups(groups, wanted)
	}
}

// affiliateExplicitly publishes the groups that the user already has.
func (c *client) affiliateExplicitly() {
	if len(c.groups.uris) > 0 {
		c.publishGroups(c.groups.uris, true)
	}
}

// publishGroups follows TS 24.379 9.2.1.2.
func (c *client) publishGroups(groups []string, affiliating bool) {
	tuple, expires := body.Tuple{ID: c.clientID}, uint32(lasting)
	if len(groups) > 0 {
		tuple.Status = &body.Status{}
	} else if !c.quirks.has(deaffiliationLasting) {
		expires = 0
	}
	for _, group := range groups {
		tuple.Status.Affiliations = append(tuple.Status.Affiliations, body.Affiliation{Group: group})
	}
	p := body.Presence{Tuples: []body.Tuple{tuple}, PID: new(newURN())}
	if affiliating && c.quirks.has(affiliationWithoutPID) {
		p.PID = nil
	}
	c.report("affiliation", c.publishStatus(&c.groups, groups, expires, p))
}

// subscribeToAffiliation follows TS 24.379 9.2.1.3.
func (c *client) subscribeToAffiliation(ctx context.Context) error {
	parts := []body.Part{body.Info{RequestURI: new(c.currentUser().id)}.Part(), body.ClientFilter(c.clientID).Part()}
	return c.subscribeToStatus(ctx, &c.groups, parts, func(client string, s body.Status) (groups []string) {
		for _, a := range s.Affiliations {
			if client == c.clientID && oneOf(a.Status, body.Affiliating, body.Affiliated) {
				groups = append(groups, a.Group)
			}
		}
		return groups
	})
}
