package handset

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
)

var (
	_ = at(switchedOn, func(c *client) {
		c.reporting.wake = make(chan struct{}, 1)
		c.spawn("location reporting", c.watchTriggers)
	})
	_ = onMessage(carrying(body.TypeLocation), (*client).takeLocation)
)

// reporting is the state of location reporting (TS 24.379 13.3).
type reporting struct {
	wake chan struct{} // the triggers have changed

	mu       sync.Mutex
	config   body.LocationConfig
	server   string     // who sent the configuration, and gets the reports
	first    radio.Cell // that served at the first configuration
	requests []string   // the IDs of those that wait for an answer
	// A trigger is true while the present differs from these, which are from its last reset.
	cell        radio.Cell
	periodBegan time.Time
	quietUntil  time.Time   // when the minimumReportInterval timer expires
	lastSent    *body.Point // the first coordinate of a handset that never renews it
}

func (r *reporting) content(emergency bool) *body.LocationContent {
	r.mu.Lock()
	defer r.mu.Unlock()
	if emergency {
		return r.config.Emergency
	}
	return r.config.NonEmergency
}

func (r *reporting) firstCell() radio.Cell {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.first
}

// takeLocation takes a configuration (13.3.2) or a request (13.3.3). A report is another user's, and not its concern.
func (c *client) takeLocation(m message) (then func(), err error) {
	l, err := body.ParseLocation(m.part(body.TypeLocation))
	if err != nil || l.Report != nil {
		return nil, err
	}
	sender, err := asserted(m)
	if err != nil {
		return nil, err
	}
	return func() {
		r, serving := &c.reporting, c.handset.config.Radio.State().Serving
		defer signal(r.wake)
		r.mu.Lock()
		defer r.mu.Unlock()
		if l.Request != nil {
			r.server, r.requests = cmp.Or(r.server, sender), append(r.requests, l.Request.ID)
			return
		}
		if l.Config.Update || c.quirks.has(locationConfigAdded) {
			r.config = updated(r.config, *l.Config)
		} else {
			r.config = *l.Config
		}
		r.server, r.first = sender, cmp.Or(r.first, serving)
		r.cell, r.periodBegan = serving, time.Now()
		r.quietUntil = time.Now().Add(c.minimumInterval(r.config, false))
	}, nil
}

// asserted returns the URI in a MESSAGE's P-Asserted-Identity.
func asserted(m message) (string, error) {
	identities, err := m.Addresses("P-Asserted-Identity")
	if err != nil {
		return "", err
	}
	if len(identities) == 0 {
		return "", errors.New("it has no P-Asserted-Identity to report to")
	}
	return identities[0].URI.String(), nil
}

// updated returns a configuration with another added to it (TS 24.379 F.3.3).
func updated(old, more body.LocationConfig) body.LocationConfig {
	return body.LocationConfig{
		NonEmergency: cmp.Or(more.NonEmergency, old.NonEmergency), Emergency: cmp.Or(more.Emergency, old.Emergency),
		AnyCellChange: cmp.Or(more.AnyCellChange, old.AnyCellChange), AnyPLMNChange: cmp.Or(more.AnyPLMNChange, old.AnyPLMNChange),
		Periodic: cmp.Or(more.Periodic, old.Periodic), Period: cmp.Or(more.Period, old.Period),
	}
}

func (c *client) minimumInterval(config body.LocationConfig, emergency bool) time.Duration {
	content := config.NonEmergency
	if emergency {
		content = config.Emergency
	}
	if content == nil || c.quirks.has(noMinimumInterval) {
		return 0
	}
	return content.MinimumInterval
}

// watchTriggers sends each report that falls due, until ctx ends.
func (c *client) watchTriggers(ctx context.Context) error {
	for ctx.Err() == nil {
		changed := c.handset.config.Radio.Watch()
		due, next := c.dueReport(c.handset.config.Radio.State())
		if due != nil {
			c.sendReport(*due)
			continue
		}
		var timer <-chan time.Time
		if !next.IsZero() {
			timer = time.After(time.Until(next))
		}
		select {
		case <-changed:
		case <-c.reporting.wake:
		case <-timer:
		case <-ctx.Done():
		}
	}
	return nil
}

// occasion is why a report is sent, and to whom.
type occasion struct {
	server    string
	request   *string
	triggers  []string
	emergency bool
}

// dueReport returns the report to be sent now (13.3.4.1), with the timer and the
// triggers reset for it (13.3.4.2). Failing that it says when time alone may bring one.
func (c *client) dueReport(state radio.State) (due *occasion, next time.Time) {
	call, _ := c.ongoingCall()
	r, now := &c.reporting, time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !state.Attached {
		return nil, next
	}
	o := occasion{server: r.server, triggers: r.fired(state.Serving, now), emergency: call.emergency}
	quiet := now.Before(r.quietUntil)
	switch {
	case len(r.requests) > 0 && (!quiet || !c.quirks.has(requestAwaitsInterval)):
		o.request, r.requests = &r.requests[0], r.requests[1:]
	case quiet:
		return nil, r.quietUntil
	case len(o.triggers) > 0:
	case r.config.Periodic != "":
		return nil, r.periodBegan.Add(r.config.Period)
	default:
		return nil, next
	}
	if o.request != nil && c.quirks.has(requestResetsNothing) {
		return &o, next
	}
	r.cell, r.quietUntil = state.Serving, now.Add(c.minimumInterval(r.config, o.emergency))
	if !c.quirks.has(periodNotReset) || r.periodOver(now) {
		r.periodBegan = now
	}
	return &o, next
}

// fired returns the IDs of the triggers that are true.
func (r *reporting) fired(serving radio.Cell, now time.Time) (ids []string) {
	otherPLMN := serving.MCC != r.cell.MCC || serving.MNC != r.cell.MNC
	for _, trigger := range []struct {
		id    string
		holds bool
	}{
		{r.config.AnyCellChange, otherPLMN || serving.ECI != r.cell.ECI},
		{r.config.AnyPLMNChange, otherPLMN},
		{r.config.Periodic, r.periodOver(now)},
	} {
		if trigger.id != "" && trigger.holds {
			ids = append(ids, trigger.id)
		}
	}
	return ids
}

func (r *reporting) periodOver(now time.Time) bool { return now.Sub(r.periodBegan) >= r.config.Period }

// sendReport sends a report in a MESSAGE of its own (13.3.4.2), and does not wait for the answer.
func (c *client) sendReport(o occasion) {
	report := c.whereabouts(*cmp.Or(c.reporting.content(o.emergency), &body.LocationContent{Coordinate: true}))
	report.Emergency = o.emergency
	if !c.quirks.has(reportWithoutID) {
		report.ID = o.request
	}
	if !c.quirks.has(reportWithoutTrigger) {
		report.Triggers = o.triggers
	}
	if r := &c.reporting; c.quirks.has(reportStalePosition) && report.Coordinate != nil {
		r.mu.Lock()
		r.lastSent = cmp.Or(r.lastSent, report.Coordinate)
		report.Coordinate = r.lastSent
		r.mu.Unlock()
	}
	c.spawn("location report", func(ctx context.Context) error {
		part, err := report.Part()
		if err != nil {
			return err
		}
		req := c.newServiceRequest("MESSAGE", o.server)
		requireTag(req, mcx.TagMCPTT)
		requireTag(req, mcx.TagICSI, mcx.ICSI)
		return c.deliver(ctx, req, part)
	})
}
