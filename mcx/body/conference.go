package body

import (
	"fmt"
	"strconv"

	"mcxbench/mcx/xmltree"
)

// Two of the values of Endpoint.Status.
const (
	Connected    = "connected"
	Disconnected = "disconnected"
)

// Conference is a conference-info body (RFC 4575, TS 24.379 6.3.3.4): who is in a group call.
type Conference struct {
	Entity  string // the group
	State   string // full, partial or deleted; empty, it is left out, which means full
	Version *uint32
	Users   []ConferenceUser
}

// ConferenceUser is a participant.
type ConferenceUser struct {
	Entity    string // the MCPTT ID
	Endpoints []Endpoint
}

// Endpoint is one of a participant's clients. What is empty is left out.
type Endpoint struct{ Entity, Status string }

// Part returns the body.
func (c Conference) Part() Part {
	root := xmltree.New(NSConference, "conference-info").SetAttr("entity", c.Entity)
	setUnlessEmpty(root, "state", c.State)
	if c.Version != nil {
		root.SetAttr("version", fmt.Sprint(*c.Version))
	}
	users := root.Add("users")
	for _, u := range c.Users {
		user := users.Add("user").SetAttr("entity", u.Entity)
		for _, e := range u.Endpoints {
			endpoint := user.Add("endpoint")
			setUnlessEmpty(endpoint, "entity", e.Entity)
			if e.Status != "" {
				endpoint.Add("status").SetText(e.Status)
			}
		}
	}
	return Part{Type: TypeConference, Data: root.Bytes()}
}

// ParseConference reads a conference-info body. With an error about fields, it also returns those that it could read.
func ParseConference(data []byte) (Conference, error) {
	root, err := xmltree.ParseRoot(data, NSConference, "conference-info")
	if err != nil {
		return Conference{}, err
	}
	var r reader
	c := Conference{Entity: attr(root, "entity"), State: attr(root, "state")}
	if version, ok := root.Attr("version"); ok {
		if v, err := strconv.ParseUint(version, 10, 32); err != nil {
			r.fail(fmt.Errorf("%s/@version: %.40q is not a number of 32 bits", root.Path(), version))
		} else {
			c.Version = new(uint32(v))
		}
	}
	for _, user := range r.one(root, NSConference, "users").All(NSConference, "user") {
		u := ConferenceUser{Entity: attr(user, "entity")}
		for _, e := range user.All(NSConference, "endpoint") {
			u.Endpoints = append(u.Endpoints, Endpoint{attr(e, "entity"), r.one(e, NSConference, "status").Text()})
		}
		c.Users = append(c.Users, u)
	}
	return c, r.err()
}
