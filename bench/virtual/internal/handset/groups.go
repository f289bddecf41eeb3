package handset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sipmsg"
)

// subscribeToGroups follows TS 24.481 6.3.13.2.1.
func (c *client) subscribeToGroups(ctx context.Context) error {
	proxy := c.configured().initial.GMSProxy
	if c.quirks.has(groupSubscribeToCMS) {
		proxy = c.kit.CMS
	}
	return c.subscribeForEachGroup(ctx, proxy, document.GroupPath)
}

// subscribeToGroupKeys asks for the master keys, unless no group needs one.
func (c *client) subscribeToGroupKeys(ctx context.Context) error {
	now := c.configured()
	protected := func(g document.ProfileGroup) bool { return c.group(g.ID).ProtectMedia }
	if now.profile == nil || !slices.ContainsFunc(now.profile.Groups, protected) {
		return nil
	}
	return c.subscribeForEachGroup(ctx, now.initial.GMSProxy, document.GroupKeysPath)
}

func (c *client) subscribeForEachGroup(ctx context.Context, proxy string, path func(group string) document.Selector) error {
	now := c.configured()
	if now.profile == nil || len(now.profile.Groups) == 0 {
		return errors.New("no user profile names any group")
	}
	var paths []document.Selector
	for _, g := range now.profile.Groups {
		paths = append(paths, path(g.ID))
	}
	return c.subscribeToDocuments(ctx, proxy, now.initial.GMSRoot, paths)
}

func (c *client) takeGroup(data []byte) error {
	g, err := document.ParseGroup(data)
	if err != nil {
		return err
	}
	c.configure(func(now *configuration) {
		others := slices.DeleteFunc(slices.Clone(now.groups), func(old document.Group) bool { return sipmsg.SameURI(old.ID, g.ID) })
		now.groups = append(others, g)
	})
	return nil
}

// group returns a group's document. A regroup has that of its preconfigured group, and
// a temporary group that of a constituent. Without one, protection is as provisioned.
func (c *client) group(id string) document.Group {
	lender := c.keyring().lender(id)
	g, ok := c.constituentOf(id)
	for _, own := range c.configured().groups {
		if sipmsg.SameURI(own.ID, lender) {
			g, ok = own, true
		}
	}
	if !ok {
		return document.Group{ID: id, ProtectMedia: c.kit.MediaProtection, ProtectFloorControl: c.kit.MediaProtection}
	}
	if !sipmsg.SameURI(g.ID, id) {
		g.ID, g.PreconfiguredOnly, g.Regrouped = id, false, nil
	}
	return g
}

// constituentOf returns a group of the user that is part of a temporary group.
func (c *client) constituentOf(temporary string) (document.Group, bool) {
	for _, g := range c.configured().groups {
		if slices.ContainsFunc(g.Regrouped, func(t document.TemporaryGroup) bool { return sipmsg.SameURI(t.ID, temporary) }) {
			return g, true
		}
	}
	return document.Group{}, false
}

// takeKeyElement keeps the master keys in a notified GKTPs element, in place of those that it had before (TS 24.481 7.7).
func (c *client) takeKeyElement(e body.DiffElement) error {
	selector, err := document.ParseSelector(e.Sel)
	if err != nil || selector.Kind != document.KindGroupKeys || !e.Content.Exists() {
		return err
	}
	keys, err := document.ReadGroupKeys(e.Content)
	if err != nil {
		return err
	}
	var opened []groupKey
	for _, set := range append(keys.Regrouped, document.RegroupedKeys{Group: selector.Group, GMKs: keys.GMKs}) {
		for _, gktp := range set.GMKs {
			gmk, err := c.openKey(gktp.Message, mikey.GMK)
			if err != nil {
				return fmt.Errorf("the GMK of %s: %w", set.Group, err)
			}
			opened = append(opened, groupKey{group: set.Group, source: selector.Group, key: gmk})
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	others := slices.DeleteFunc(slices.Clone(c.keys.gmks), func(k groupKey) bool { return sipmsg.SameURI(k.source, selector.Group) })
	c.keys.gmks = append(others, opened...)
	return nil
}
