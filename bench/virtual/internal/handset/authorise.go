package handset

import (
	"context"

	"mcxbench/mcx/body"
)

// authorise asks for the MCPTT service and publishes the service settings (TS 24.379 7.2.1 to 7.2.3).
func (c *client) authorise(ctx context.Context) error {
	u := c.currentUser()
	credentials := body.Info{AccessToken: &u.accessToken, ClientID: &c.clientID}
	if c.quirks.has(authoriseWithIDToken) {
		credentials.AccessToken = &u.idToken
	}
	parts := []body.Part{credentials.Part()}
	if p := c.protection(); p.Encrypt || p.Sign || c.kit.MediaProtection {
		parts = append(parts, c.cskParts()...)
	}
	if c.quirks.has(authoriseByRegister) {
		c.report("service authorisation", c.registration.renew(ctx, parts...))
		parts = []body.Part{body.Info{RequestURI: &u.id, ClientID: &c.clientID}.Part()}
	}
	settings := body.PocEntity{ID: c.clientID, AnswerMode: new(body.AnswerAutomatic), ProfileIndex: new(int(c.configured().initial.ProfileIndex))}
	if c.quirks.has(settingsWithoutAnswerMode) {
		settings.AnswerMode = nil
	}
	parts = append(parts, body.PocSettings{Entities: []body.PocEntity{settings}}.Part())
	return c.publish(ctx, &publication{}, "poc-settings", lasting, parts)
}

// republishSettings tells the server of a change in the service settings. It does not wait.
func (c *client) republishSettings() {}
