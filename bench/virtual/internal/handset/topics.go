package handset

import (
	"context"
	"errors"
	"fmt"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// The topics that a user can subscribe to.
const (
	affiliationsTopic = "affiliations"
	aliasesTopic      = "aliases"
	settingsTopic     = "service-settings"
	groupDataTopic    = "group-data"
	conferenceTopic   = "conference"
)

var (
	_ = onService("subscribe", 2, func(ctx context.Context, c *client, args []string) error { return c.follow(ctx, args[0], args[1]) })
	_ = onService("unsubscribe", 2, func(ctx context.Context, c *client, args []string) error { return c.unfollow(ctx, args[0], args[1]) })
)

// follow is the user subscribing to a topic, or subscribing to it again.
func (c *client) follow(ctx context.Context, topic, target string) error {
	expires := fmt.Sprint(uint32(lasting))
	if c.quirks.has(subscribeShortExpiry) {
		expires = "3600"
	}
	if topic == affiliationsTopic {
		c.showAfresh(target)
	}
	if c.quirks.has(resubscribeInNewDialog) {
		c.dropTopic(topic, target)
	}
	s, isNew, err := c.topicSubscription(topic, target)
	switch {
	case err != nil:
		return err
	case !isNew:
		return c.resubscribe(ctx, s, expires)
	}
	s.request.Set("Expires", expires)
	return c.subscribe(ctx, s)
}

// keepFollowing subscribes to a topic unless the client already does.
func (c *client) keepFollowing(ctx context.Context, topic, target string) error {
	s, isNew, err := c.topicSubscription(topic, target)
	switch {
	case err != nil:
		return err
	case !isNew:
		return await(ctx, s.settled)
	}
	return c.subscribe(ctx, s)
}

func (c *client) unfollow(ctx context.Context, topic, target string) error {
	s := c.dropTopic(topic, target)
	if s == nil {
		return fmt.Errorf("there is no subscription to the %s of %s", topic, target)
	}
	if c.quirks.has(unsubscribeKeepsExpiry) {
		return c.resubscribe(ctx, s, s.request.Get("Expires"))
	}
	return c.resubscribe(ctx, s, "0")
}

// dropTopic forgets the subscription to a topic, and returns it if it is alive.
func (c *client) dropTopic(topic, target string) *subscription {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.topics.get(target)[topic]
	delete(c.topics.get(target), topic)
	if s == nil || s.life.Err() != nil {
		return nil
	}
	return s
}

// topicSubscription returns the live subscription to a topic, or else a new one, which the caller must make.
func (c *client) topicSubscription(topic, target string) (s *subscription, isNew bool, err error) {
	if s, err = c.prepareTopic(topic, target); err != nil {
		return nil, false, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if old := c.topics.get(target)[topic]; old != nil && old.life.Err() == nil {
		s.end()
		return old, false, nil
	}
	if c.topics.get(target) == nil {
		c.topics.set(target, map[string]*subscription{})
	}
	c.topics.get(target)[topic] = s
	return s, true, nil
}

func (c *client) prepareTopic(topic, target string) (*subscription, error) {
	switch topic {
	case affiliationsTopic:
		return c.affiliationSubscription(target)
	case aliasesTopic:
		return c.aliasSubscription(target)
	case settingsTopic:
		return c.settingsSubscription(target), nil
	case groupDataTopic:
		return c.groupDataSubscription(target), nil
	case conferenceTopic:
		return c.conferenceSubscription(target)
	}
	return nil, fmt.Errorf("%q is not a topic", topic)
}

// show returns the sequel of a NOTIFY that only the user is told of.
func (c *client) show(notification string, details ...string) func(context.Context) error {
	return func(context.Context) error {
		c.handset.notify(notification, details...)
		return nil
	}
}

// settingsSubscription follows TS 24.379 7.2.4.
func (c *client) settingsSubscription(user string) *subscription {
	s := c.newSubscription(c.kit.PSI, "poc-settings", body.TypePocSettings, body.Info{RequestURI: &user}.Part())
	s.take = notifying(body.TypePocSettings, body.ParsePocSettings, func(settings body.PocSettings) (func(context.Context) error, error) {
		var details []string
		for _, e := range settings.Entities {
			details = append(details, e.ID, textOf(e.AnswerMode))
		}
		return c.show("service-settings", details...), nil
	})
	return s
}

// groupDataSubscription follows TS 24.379 9.2.1.6. It asks only whether the group has a call.
func (c *client) groupDataSubscription(group string) *subscription {
	parts := []body.Part{body.Info{RequestURI: &group}.Part()}
	if !c.quirks.has(groupDataWithoutFilter) {
		parts = append(parts, body.OngoingCallFilter().Part())
	}
	s := c.newSubscription(c.kit.PSI, "presence", body.TypePIDF, parts...)
	s.take = notifying(body.TypePIDF, body.ParsePresence, func(p body.Presence) (func(context.Context) error, error) {
		if c.quirks.has(refuseGroupData) && !c.isSelf(p.Entity) {
			return nil, &rejection{status: 488, cause: errors.New("its entity is not the user")}
		}
		return c.show("group-call-ongoing", group, fmt.Sprint(flagged(p.GroupCallOngoing))), nil
	})
	return s
}

// conferenceSubscription follows TS 24.379 10.1.3.2.
func (c *client) conferenceSubscription(group string) (*subscription, error) {
	call, ok := c.ongoingCall()
	if !ok || !sipmsg.SameURI(call.group, group) {
		return nil, fmt.Errorf("the user is in no call of %s", group)
	}
	if c.quirks.has(conferenceSubscribeToPSI) {
		call.session = c.kit.PSI
	}
	s := c.newSubscription(call.session, "conference", body.TypeConference, body.Info{RequestURI: &group}.Part())
	requireTag(s.request, mcx.TagICSI, mcx.ICSI)
	s.take = notifying(body.TypeConference, body.ParseConference, func(conference body.Conference) (func(context.Context) error, error) {
		var details []string
		for _, u := range conference.Users {
			for _, e := range u.Endpoints {
				details = append(details, u.Entity, e.Status)
			}
		}
		return c.show("participants", details...), nil
	})
	return s, nil
}
