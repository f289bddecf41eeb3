package handset

import (
	"context"

	"mcxbench/mcx/body"
)

// setAlias activates or deactivates a functional alias, unless that is how things stand (TS 24.379 9A.2.1.2).
func (c *client) setAlias(alias string, wanted bool) {
	aliases, changed := c.aliases.with(alias, wanted)
	if !changed {
		return
	}
	var expires uint32
	switch {
	case wanted && c.quirks.has(aliasShortExpiry):
		expires = 3600
	case wanted, c.quirks.has(aliasLastingDeactivation):
		expires = lasting
	}
	status := &body.Status{}
	for _, id := range aliases {
		status.Aliases = append(status.Aliases, body.Alias{ID: id})
	}
	p := body.Presence{Tuples: []body.Tuple{{ID: c.clientID, Status: status}}, PIDFA: new(newURN())}
	c.report("functional alias", c.publishStatus(&c.aliases, aliases, expires, p))
}

// subscribeToAliases follows TS 24.379 9A.2.1.3. An alias is the user's, whichever client activated it.
func (c *client) subscribeToAliases(ctx context.Context) error {
	info := body.Info{RequestURI: new(c.currentUser().id), RequestType: new(body.RequestAliasStatus)}
	return c.subscribeToStatus(ctx, &c.aliases, []body.Part{info.Part()}, func(_ string, s body.Status) (aliases []string) {
		for _, a := range s.Aliases {
			if oneOf(a.Status, body.Activating, body.Activated) {
				aliases = append(aliases, a.ID)
			}
		}
		return aliases
	})
}
