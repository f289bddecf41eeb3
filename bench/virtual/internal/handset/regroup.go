package handset

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

var (
	_ = onService("regroup-groups", 3, func(ctx context.Context, c *client, args []string) error {
		return c.sendRegroup(ctx, body.Regroup{Action: body.RegroupCreate, URI: args[0], Preconfigured: &args[1], Groups: strings.Fields(args[2])})
	})
	_ = onService("regroup-users", 3, func(ctx context.Context, c *client, args []string) error {
		return c.sendRegroup(ctx, body.Regroup{Action: body.RegroupCreate, URI: args[0], Preconfigured: &args[1], Users: strings.Fields(args[2])})
	})
	_ = onService("remove-regroup", 1, func(ctx context.Context, c *client, args []string) error {
		return c.sendRegroup(ctx, body.Regroup{Action: body.RegroupRemove, URI: args[0]})
	})
	_ = onMessage(carrying(body.TypeRegroup), (*client).takeRegroup)
)

// sendRegroup follows TS 24.379 16.2.1.1, 16.2.1.2 and 16.3.1.1, which have the client assert the service itself.
func (c *client) sendRegroup(ctx context.Context, g body.Regroup) error {
	if err := c.entitled("allow-regroup"); err != nil {
		return err
	}
	sent := g
	switch {
	case c.quirks.has(regroupWithoutPreconfigured):
		sent.Preconfigured = nil
	case c.quirks.has(regroupUsersAsGroups) && g.Users != nil:
		sent.Groups, sent.Users = g.Users, nil
	case c.quirks.has(removePreconfiguredGroup) && g.Action == body.RegroupRemove:
		sent.URI = c.keyring().lender(g.URI)
	}
	req := c.sip.newRequest("MESSAGE", c.kit.PSI)
	req.Add("P-Asserted-Service", mcx.ICSI)
	requireTag(req, mcx.TagICSI, mcx.ICSI)
	requireTag(req, mcx.TagMCPTT)
	if err := c.deliver(ctx, req, body.Info{ClientID: &c.clientID}.Part(), sent.Part()); err != nil {
		c.handset.notify("regroup-failed", g.URI)
		return err
	}
	c.applyRegroup(g)
	c.handset.notify("regroup", g.Action, g.URI)
	return nil
}

// takeRegroup follows TS 24.379 16.2.1.3 and 16.2.1.4.
func (c *client) takeRegroup(m message) (func(), error) {
	g, err := body.ParseRegroup(m.part(body.TypeRegroup))
	switch create := g.Action == body.RegroupCreate; {
	case err != nil:
		return nil, err
	case !create && g.Action != body.RegroupRemove:
		return nil, fmt.Errorf("regroup-action: got %.40q, want create or remove", g.Action)
	case g.URI == "" || create && g.Preconfigured == nil:
		return nil, errors.New("it does not name the regroup and its preconfigured group")
	case create && c.quirks.has(refuseRegroup):
		return nil, &rejection{status: 404, cause: errors.New("the regroup is not in the user profile")}
	case !create && c.quirks.has(refuseRegroupRemoval):
		return nil, &rejection{status: 403, cause: errors.New("the user did not make the regroup")}
	}
	c.applyRegroup(g)
	return func() { c.handset.notify("regroup", g.Action, g.URI) }, nil
}

func (c *client) applyRegroup(g body.Regroup) {
	c.mu.Lock()
	defer c.mu.Unlock()
	regroups := slices.DeleteFunc(slices.Clone(c.keys.regroups), func(old body.Regroup) bool { return sipmsg.SameURI(old.URI, g.URI) })
	if g.Action == body.RegroupCreate {
		regroups = append(regroups, g)
	}
	c.keys.regroups = regroups
}

// lender returns the group whose document and keys a group uses: for a regroup its preconfigured group, and else itself.
func (k keyring) lender(group string) string {
	for _, g := range k.regroups {
		if sipmsg.SameURI(g.URI, group) {
			return *g.Preconfigured
		}
	}
	return group
}
