package handset

import (
	"context"
	"strings"

	"mcxbench/mcx/body"
)

// authorise asks for the MCPTT service and publishes the service settings (TS 24.379 7.2.1 to 7.2.3).
func (c *client) authorise(ctx context.Context) error {
	u := c.currentUser()
	credentials := body.Info{AccessToken: &u.accessToken, ClientID: &c.clientID}
	switch {
	case c.quirks.has(authoriseWithIDToken):
		credentials.AccessToken = &u.idToken
	case c.quirks.has(authoriseWithForeignToken):
		credentials.AccessToken = new(string(damaged([]byte(u.accessToken), strings.LastIndex(u.accessToken, ".")+1)))
	case c.quirks.has(keepFirstToken):
		c.handset.firstToken.CompareAndSwap(nil, &u.accessToken)
		credentials.AccessToken = c.handset.firstToken.Load()
	}
	parts := []body.Part{credentials.Part()}
	if p := c.protection(); p.Encrypt || p.Sign || c.kit.MediaProtection {
		parts = append(parts, c.cskParts()...)
	}
	if c.quirks.has(authoriseByRegister) {
		c.report("service authorisation", c.registration.renew(ctx, parts...))
		parts = []body.Part{body.Info{RequestURI: &u.id, ClientID: &c.clientID}.Part()}
	}
	return c.publishSettings(ctx, parts...)
}

func (c *client) publishSettings(ctx context.Context, parts ...body.Part) error {
	settings := body.PocEntity{ID: c.clientID, AnswerMode: new(c.answerMode()), ProfileIndex: new(int(c.configured().initial.ProfileIndex))}
	if c.quirks.has(settingsWithoutAnswerMode) {
		settings.AnswerMode = nil
	}
	parts = append(parts, body.PocSettings{Entities: []body.PocEntity{settings}}.Part())
	return c.publish(ctx, &c.settings, "poc-settings", lasting, parts)
}

// republishSettings tells the server of a change in the service settings (TS 24.379 7.2.3). It does not wait.
func (c *client) republishSettings() {
	c.spawn("service settings", func(ctx context.Context) error {
		if err := await(ctx, c.ready); err != nil {
			return err
		}
		info := body.Info{RequestURI: new(c.currentUser().id), ClientID: &c.clientID}
		c.statuses.put(func() { c.report("service settings", c.publishSettings(ctx, info.Part())) })
		return nil
	})
}
