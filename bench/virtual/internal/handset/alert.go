package handset

import (
	"cmp"
	"context"
	"errors"

	"mcxbench/mcx/body"
)

var (
	_ = onService("send-alert", 1, func(ctx context.Context, c *client, args []string) error { return c.sendAlert(ctx, args[0]) })
	_ = onService("cancel-alert", 1, func(ctx context.Context, c *client, args []string) error { return c.cancelAlert(ctx, args[0]) })
	_ = onMessage(isEmergencyNotice, (*client).takeEmergencyNotice)
)

// sendAlert follows TS 24.379 12.1.1.1.
func (c *client) sendAlert(ctx context.Context, group string) error {
	if err := c.entitled("allow-activate-emergency-alert"); err != nil {
		return err
	}
	parts := []body.Part{body.Info{RequestURI: &group, Alert: new(true), ClientID: &c.clientID}.Part()}
	if !c.quirks.has(alertWithoutLocation) {
		parts = append(parts, c.callLocationParts(true)...)
	}
	c.setEmergency(true) // It stays set even if the alert is refused.
	c.setAlert(group, c.currentUser().id)
	err := c.deliver(ctx, c.newServiceMessage(), parts...)
	if err != nil {
		c.setAlert(group, "")
	}
	return err
}

// cancelAlert follows TS 24.379 12.1.1.2, for the group's last alert, whoever raised it.
func (c *client) cancelAlert(ctx context.Context, group string) error {
	if err := c.entitled("allow-cancel-emergency-alert"); err != nil {
		return err
	}
	info := body.Info{RequestURI: &group, Alert: new(false), ClientID: &c.clientID}
	c.mu.Lock()
	originator := c.alerts.get(group)
	c.mu.Unlock()
	if originator != "" && !c.isSelf(originator) {
		info.OriginatedBy = &originator
	}
	if c.quirks.has(alertCancelledAsEmergency) {
		info.Alert, info.Emergency = nil, new(false)
	}
	err := c.deliver(ctx, c.newServiceMessage(), info.Part())
	if err == nil {
		c.setAlert(group, "")
	}
	return err
}

// setAlert records who has raised an alert in a group, or with "" that nobody has.
func (c *client) setAlert(group, originator string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.alerts.set(group, originator)
}

func (c *client) setEmergency(on bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.endangered = on
}

// inEmergency reports whether the user has raised an alert whose cancellation the server has not confirmed.
func (c *client) inEmergency() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.endangered
}

func isEmergencyNotice(m message) bool {
	return m.info.Alert != nil || m.info.Emergency != nil || m.info.ImminentPeril != nil
}

// takeEmergencyNotice takes the server's receipt for our own alert or
// cancellation (TS 24.379 12.1.1.2), or news of others' (12.1.1.3).
func (c *client) takeEmergencyNotice(m message) (func(), error) {
	info := m.info
	if flagged(info.AlertReceived) {
		if textOf(info.ClientID) != c.clientID {
			return nil, errors.New("it is the receipt for another client's alert")
		}
		if info.Alert != nil && !*info.Alert {
			c.setEmergency(false)
		}
		return func() { c.handset.notify("alert-received") }, nil
	}
	group, user := textOf(info.CallingGroupID), textOf(cmp.Or(info.OriginatedBy, info.CallingUserID))
	switch {
	case info.Alert == nil:
	case *info.Alert && m.part(body.TypeLocation) != nil && c.quirks.has(refuseAlertWithLocation):
		return nil, &rejection{status: 415, cause: errors.New("it has a location report")}
	case *info.Alert:
		c.setAlert(group, user)
	case c.quirks.has(refuseAlertCancellation):
		return nil, &rejection{status: 481, cause: errors.New("the user has raised no alert")}
	default:
		c.setAlert(group, "")
	}
	return func() {
		show := func(state *bool, name string) {
			if flagged(state) {
				c.handset.notify(name, group, user, textOf(info.Organization))
			} else if state != nil {
				c.handset.notify(name+"-cancelled", group, user)
			}
		}
		show(info.Alert, "emergency-alert")
		show(info.Emergency, "group-emergency")
		show(info.ImminentPeril, "group-imminent-peril")
	}, nil
}
