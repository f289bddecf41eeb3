package handset

import (
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// statusList is the groups or the aliases that a user wants. Only jobs of the statuses queue touch it.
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
	parts := []body.Part{body.Info{RequestURI: &p.Entity}.Part(), p.Part()}
	if err := c.publish(c.ctx, &l.publication, "presence", expires, parts); err != nil {
		return err
	}
	l.uris = uris
	return nil
}

func oneOf(status *string, values ...string) bool {
	return status != nil && slices.Contains(values, *status)
}
