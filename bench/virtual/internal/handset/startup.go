package handset

import (
	"context"
	"errors"
	"fmt"
)

var _ = onAction("sign-in", 2, func(c *client, args []string) { c.signIn(args[0], args[1]) })

// signIn is the user starting the MCPTT application and giving a name and password.
func (c *client) signIn(username, password string) {
	if !c.setSigningIn(true) {
		c.report("sign-in", errors.New("a user is signed in already"))
		return
	}
	c.spawn("sign-in", func(ctx context.Context) error {
		if err := c.identify(ctx, username, password); err != nil {
			c.setSigningIn(false) // The user may try again.
			return err
		}
		if err := await(ctx, c.registration.done); err != nil {
			return err
		}
		c.startService(ctx)
		return nil
	})
}

func (c *client) setSigningIn(on bool) (changed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	changed, c.signingIn = c.signingIn != on, on
	return changed
}

// identify is the part of start-up that needs no SIP: who the user is, and the user's keys.
func (c *client) identify(ctx context.Context, username, password string) error {
	if err := c.awaitService(ctx, true); err != nil {
		return err
	}
	if err := c.loadInitialConfig(ctx); err != nil {
		return fmt.Errorf("initial configuration: %w", err)
	}
	u, err := c.authenticate(ctx, username, password)
	if err != nil {
		return fmt.Errorf("user authentication: %w", err)
	}
	c.mu.Lock()
	c.user = u
	c.mu.Unlock()
	// Without keys the client still does whatever needs none.
	c.report("key management", c.fetchKeys(ctx))
	return nil
}

// startService is the rest of start-up (TS 24.484 4.2.2). A step that is refused does not stop the next.
func (c *client) startService(ctx context.Context) {
	c.report("service authorisation", c.authorise(ctx))
	c.report("configuration management", c.subscribeToConfiguration(ctx))
	c.report("group management", c.subscribeToGroups(ctx))
	c.report("group keys", c.subscribeToGroupKeys(ctx))
	close(c.ready)
	c.reach(serviceReady)
	if !c.quirks.has(noStatusSubscriptions) {
		c.report("affiliation status", c.keepFollowing(ctx, affiliationsTopic, c.currentUser().id))
		c.report("alias status", c.keepFollowing(ctx, aliasesTopic, c.currentUser().id))
	}
	if c.quirks.has(explicitAffiliation) {
		c.statuses.put(c.affiliateExplicitly)
	}
}

// currentUser returns the user who has signed in, or else the zero user.
func (c *client) currentUser() user {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.user == nil {
		return user{}
	}
	return *c.user
}
