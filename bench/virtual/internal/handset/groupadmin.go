package handset

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"mcxbench/mcx/document"
)

var (
	_ = onService("create-group", 1, func(ctx context.Context, c *client, args []string) error { return c.createGroup(ctx, args[0]) })
	_ = onService("create-temporary-group", 2, func(ctx context.Context, c *client, args []string) error {
		return c.createTemporaryGroup(ctx, args[0], strings.Fields(args[1]))
	})
	_ = onService("delete-temporary-group", 1, func(ctx context.Context, c *client, args []string) error {
		return c.deleteTemporaryGroup(ctx, args[0])
	})
)

// newGroup returns the document of a prearranged group, as yet without members.
func (c *client) newGroup(id string) document.Group {
	return document.Group{
		ID: id, Prearranged: true, Encodings: []string{"AMR-WB"},
		ProtectMedia: c.kit.MediaProtection, ProtectFloorControl: c.kit.MediaProtection,
	}
}

// createdPath is where the client puts a group that it makes.
func (c *client) createdPath(group string) document.Selector {
	return document.Selector{Kind: document.KindGroup, User: c.configured().initial.GroupCreationXUI, Name: group}
}

// createGroup makes a group of the user and the user's contacts (TS 24.481 6.3.2.2).
func (c *client) createGroup(ctx context.Context, id string) error {
	g := c.newGroup(id)
	g.Members = []document.Member{{ID: c.currentUser().id}}
	if profile := c.configured().profile; profile != nil {
		for _, contact := range profile.Contacts {
			g.Members = append(g.Members, document.Member{ID: contact})
		}
	}
	data, err := g.Marshal()
	if err != nil {
		return err
	}
	path := c.createdPath(id)
	if c.quirks.has(createGroupInGlobalTree) {
		path = document.GroupPath(id)
	}
	return c.askGMS(ctx, path, webRequest{method: http.MethodPut, contentType: document.KindGroup.Type(), body: data})
}

// createTemporaryGroup follows TS 24.481 6.3.14.2.
func (c *client) createTemporaryGroup(ctx context.Context, id string, constituents []string) error {
	if err := c.entitled("allow-regroup"); err != nil {
		return err
	}
	g := c.newGroup(id)
	if !c.quirks.has(temporaryGroupWithoutConstituents) {
		g.Constituents = constituents
	}
	data, err := document.RegroupRequest{Group: g}.Marshal()
	if err != nil {
		return err
	}
	return c.askGMS(ctx, c.createdPath(id), webRequest{method: http.MethodPost, contentType: document.TypeGMOP, body: data})
}

// deleteTemporaryGroup follows TS 24.481 6.3.15.2.
func (c *client) deleteTemporaryGroup(ctx context.Context, id string) error {
	path := c.createdPath(id)
	if part, ok := c.constituentOf(id); ok && c.quirks.has(tearDownConstituent) {
		path = document.GroupPath(part.ID)
	}
	return c.askGMS(ctx, path, webRequest{method: http.MethodDelete})
}

// askGMS makes a request of the group management server, which must get a 2xx.
func (c *client) askGMS(ctx context.Context, path document.Selector, r webRequest) error {
	r.url, r.token = joinURL(c.configured().initial.GMSRoot, path.String()), c.currentUser().accessToken
	res, err := c.exchange(ctx, r)
	if err == nil && res.status/100 != 2 {
		err = fmt.Errorf("%s %s: got %d %.200q, want a 2xx", r.method, r.url, res.status, res.body)
	}
	return err
}
