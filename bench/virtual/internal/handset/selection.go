package handset

import (
	"context"
	"fmt"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

const (
	selectionRequest  = "group-selection-change-request"
	selectionResponse = "group-selection-change-response"
)

var (
	_ = onService("change-selected-group", 2, func(ctx context.Context, c *client, args []string) error {
		return c.selectGroupFor(ctx, args[0], args[1])
	})
	_ = onMessage(requesting(selectionRequest), (*client).takeSelection)
	_ = onMessage(responding(selectionResponse), func(c *client, m message) (func(), error) {
		return func() {
			c.handset.notify("selection-outcome", textOf(m.info.CallingUserID), textOf(m.info.SelectedGroupChangeOutcome))
		}, nil
	})
)

// selectGroupFor changes another user's selected group (TS 24.379 10.1.4.2.1).
func (c *client) selectGroupFor(ctx context.Context, user, group string) error {
	profile := c.configured().profile
	if profile == nil || !slices.ContainsFunc(profile.RemoteGroupSelection, func(u string) bool { return sipmsg.SameURI(u, user) }) {
		return fmt.Errorf("the user profile does not have %s in RemoteGroupSelectionURIList", user)
	}
	if c.quirks.has(selectionSwapsUserAndGroup) {
		user, group = group, user
	}
	return c.tell(ctx, user, body.Info{RequestURI: &group, RequestType: new(selectionRequest)})
}

// takeSelection selects the group that another user asks for (TS 24.379 10.1.4.2.2).
func (c *client) takeSelection(m message) (func(), error) {
	group, requester := m.info.CallingGroupID, m.info.CallingUserID
	if group == nil || requester == nil {
		return nil, lackingField("mcptt-calling-group-id or no mcptt-calling-user-id")
	}
	return func() {
		c.spawn("change of the selected group", func(ctx context.Context) error {
			var err error
			if flagged(m.info.AffiliationRequired) {
				err = c.ensureAffiliation(ctx, c.currentUser().id, *group)
				c.report("affiliation to the selected group", err)
			}
			if err == nil {
				c.mu.Lock()
				c.selected = *group
				c.mu.Unlock()
			}
			outcome := outcomeOf(err)
			c.handset.notify("group-selected", *group, *outcome)
			return c.respondTo(ctx, *requester, body.Info{RequestURI: group, ResponseType: new(selectionResponse), SelectedGroupChangeOutcome: outcome})
		})
	}, nil
}
