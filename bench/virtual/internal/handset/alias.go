package handset

import (
	"context"

	"mcxbench/mcx/body"
)

var (
	_ = onService("activate-alias", 1, func(_ context.Context, c *client, args []string) error {
		c.statuses.put(func() { c.publishAlias(args[0], true) })
		return nil
	})
	_ = onService("deactivate-alias", 1, func(_ context.Context, c *client, args []string) error {
		c.statuses.put(func() { c.publishAlias(args[0], false) })
		return nil
	})
)

// setAlias activates or deactivates a functional alias, unless that is how things stand.
func (c *client) setAlias(alias string, wanted bool) {
	if c.aliases.has(alias) != wanted {
		c.publishAlias(alias, wanted)
	}
}

// publishAlias follows TS 24.379 9A.2.1.2. Expires 0 would remove the whole
// publication (RFC 3903 4.5), so it is only for the last alias.
func (c *client) publishAlias(alias string, wanted bool) {
	aliases, _ := c.aliases.with(alias, wanted)
	var expires uint32
	switch {
	case wanted && c.quirks.has(aliasShortExpiry):
		expires = 3600
	case len(aliases) > 0, c.quirks.has(aliasLastingDeactivation):
		expires = lasting
	}
	status := &body.Status{}
	for _, id := range aliases {
		status.Aliases = append(status.Aliases, body.Alias{ID: id})
	}
	p := body.Presence{Entity: c.currentUser().id, Tuples: []body.Tuple{{ID: c.clientID, Status: status}}, PIDFA: new(newURN())}
	c.report("functional alias", c.publishStatus(&c.aliases, aliases, expires, p))
}

// aliasSubscription follows TS 24.379 9A.2.1.3. An alias is the user's, whichever client activated it.
func (c *client) aliasSubscription(user string) (*subscription, error) {
	own := c.isSelf(user)
	if err := c.entitled("allow-query-functional-alias-other-user"); err != nil && !own {
		return nil, err
	}
	info := body.Info{RequestURI: &user, RequestType: new(body.RequestAliasStatus)}
	s := c.newSubscription(c.kit.PSI, "presence", body.TypePIDF, info.Part())
	s.take = notifying(body.TypePIDF, body.ParsePresence, func(p body.Presence) (func(context.Context) error, error) {
		var aliases []string
		for _, tuple := range p.Tuples {
			if tuple.Status == nil {
				continue
			}
			for _, a := range tuple.Status.Aliases {
				if oneOf(a.Status, body.Activating, body.Activated) {
					aliases = append(aliases, a.ID)
				}
			}
		}
		if own {
			c.statuses.put(func() { c.aliases.uris = aliases })
		}
		return c.show("aliases", append([]string{user}, aliases...)...), nil
	})
	return s, nil
}
