package handset

import (
	"context"
	"fmt"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// services is what the client knows outside calls. Its zero value is the state at switch-on.
type services struct {
	settings publication // of the service settings; only the statuses queue touches it once the client is ready

	// The client's mutex guards the rest.
	topics      byURI[map[string]*subscription] // by target, then by the topic's name
	rosters     byURI[*roster]                  // by user
	proposal    body.AffiliationCommand         // what the user has yet to accept
	alerts      byURI[string]                   // who raised the alert, by group
	endangered  bool                            // the MCPTT emergency state, which the user's own alert sets
	ownRequests byURI[callBackState]            // call-backs that the user asked for, by target
	owed        byURI[callBackState]            // call-backs that others asked for, by requester
}

// byURI is a map whose keys are equal when RFC 3261 19.1.4 says so. Its zero value is empty.
type byURI[V any] struct{ entries map[string]V }

func (m *byURI[V]) key(uri string) string {
	for known := range m.entries {
		if sipmsg.SameURI(known, uri) {
			return known
		}
	}
	return uri
}

func (m *byURI[V]) get(uri string) V { return m.entries[m.key(uri)] }

func (m *byURI[V]) delete(uri string) { delete(m.entries, m.key(uri)) }

func (m *byURI[V]) set(uri string, v V) {
	if m.entries == nil {
		m.entries = map[string]V{}
	}
	m.entries[m.key(uri)] = v
}

// onService makes known an action that needs the service, and may wait.
func onService(name string, args int, do func(ctx context.Context, c *client, args []string) error) registered {
	return onAction(name, args, func(c *client, args []string) {
		c.spawn(name, func(ctx context.Context) error {
			if err := await(ctx, c.ready); err != nil {
				return err
			}
			return do(ctx, c, args)
		})
	})
}

// entitled returns an error unless the user profile gives a right.
func (c *client) entitled(right string) error {
	if profile := c.configured().profile; profile == nil || !profile.Rights[right] {
		return fmt.Errorf("the user profile does not have %s", right)
	}
	return nil
}

func (c *client) isSelf(user string) bool { return sipmsg.SameURI(user, c.currentUser().id) }

// requireTag adds an Accept-Contact that insists on a feature tag (RFC 3841).
func requireTag(req *sipmsg.Message, tag string, values ...string) {
	req.Add("Accept-Contact", "*;"+sipmsg.FeatureParam(tag, values...).String()+";require;explicit")
}

// newServiceMessage starts a MESSAGE to the participating function.
func (c *client) newServiceMessage() *sipmsg.Message {
	req := c.newServiceRequest("MESSAGE", c.kit.PSI)
	requireTag(req, mcx.TagICSI, mcx.ICSI)
	return req
}

// deliver sends a request that must get a 2xx, with these bodies protected.
func (c *client) deliver(ctx context.Context, req *sipmsg.Message, parts ...body.Part) error {
	if err := c.setBody(req, parts, c.protection()); err != nil {
		return err
	}
	_, err := c.sip.accepted(ctx, req)
	return err
}

// tell sends a MESSAGE that the server is to pass on to another user.
func (c *client) tell(ctx context.Context, user string, info body.Info) error {
	return c.deliver(ctx, c.newServiceMessage(), info.Part(), body.ResourceLists{URIs: []string{user}}.Part())
}

// respondTo tells a user what became of their request.
func (c *client) respondTo(ctx context.Context, user string, info body.Info) error {
	if c.quirks.has(responseToSelf) {
		user = c.currentUser().id
	}
	if c.quirks.has(responseWithoutOutcome) {
		info.SelectedGroupChangeOutcome, info.RemotelyInitiatedCallOutcome = nil, nil
	}
	return c.tell(ctx, user, info)
}

// outcomeOf returns the word of TS 24.379 F.1 for how something went.
func outcomeOf(err error) *string {
	if err != nil {
		return new("fail")
	}
	return new("success")
}

// requesting picks the messages of a request-type, and responding those of a response-type.
func requesting(kind string) func(message) bool {
	return func(m message) bool { return oneOf(m.info.RequestType, kind) }
}

func responding(kind string) func(message) bool {
	return func(m message) bool { return oneOf(m.info.ResponseType, kind) }
}

// textOf returns an optional field, or "" if it is absent.
func textOf(field *string) string {
	if field == nil {
		return ""
	}
	return *field
}

func flagged(field *bool) bool { return field != nil && *field }

// lackingField is the error for a MESSAGE that cannot be acted on.
func lackingField(name string) error { return fmt.Errorf("its mcptt-info has no %s", name) }
