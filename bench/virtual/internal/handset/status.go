package handset

import (
	"context"
	"errors"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// statusList is the groups or the aliases that the user wants. Only jobs of the statuses queue touch it.
type statusList struct {
	uris        []string
	publication publication
}

func (l *statusList) has(uri string) bool {
	return slices.ContainsFunc(l.uris, func(u string) bool { return sipmsg.SameURI(u, uri) })
}

// with returns the list with a URI in it or out of it, and whether that is a change.
func (l *statusList) with(uri string, wanted bool) ([]string, bool) {
	others := slices.DeleteFunc(slices.Clone(l.uris), func(u string) bool { return sipmsg.SameURI(u, uri) })
	if wanted {
		others = append(others, uri)
	}
	return others, l.has(uri) != wanted
}

// publishStatus sends the PUBLISH that affiliation and aliases share, and keeps uris if it is accepted.
func (c *client) publishStatus(l *statusList, uris []string, expires uint32, p body.Presence) error {
	p.Entity = c.currentUser().id
	parts := []body.Part{body.Info{RequestURI: &p.Entity}.Part(), p.Part()}
	if err := c.publish(c.ctx, &l.publication, "presence", expires, parts); err != nil {
		return err
	}
	l.uris = uris
	return nil
}

// subscribeToStatus keeps a list in step with what the server notifies. From each tuple, pick takes what the user has.
func (c *client) subscribeToStatus(ctx context.Context, l *statusList, parts []body.Part, pick func(id string, s body.Status) []string) error {
	req, err := c.newSubscribe(c.kit.PSI, "presence", body.TypePIDF, parts...)
	if err != nil {
		return err
	}
	return c.subscribe(ctx, req, func(_ context.Context, parts []body.Part) error {
		part, ok := body.Find(parts, body.TypePIDF)
		if !ok {
			return errors.New("the NOTIFY has no PIDF body")
		}
		presence, err := body.ParsePresence(part.Data)
		if err != nil {
			return err
		}
		var uris []string
		for _, tuple := range presence.Tuples {
			if tuple.Status != nil {
				uris = append(uris, pick(tuple.ID, *tuple.Status)...)
			}
		}
		c.statuses.put(func() { l.uris = uris })
		return nil
	})
}

func oneOf(status *string, values ...string) bool {
	return status != nil && slices.Contains(values, *status)
}
