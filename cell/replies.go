package cell

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"mcxbench/instruments/scpi"
)

func scpiName(s Settings, defaultPort int) string {
	address, _ := scpi.ParseAddress(s.Address, defaultPort)
	return fmt.Sprintf("cell (%s at %s)", s.Driver, address)
}

// refused reports whether the instrument heard a command and said no.
func refused(err error) bool {
	_, byQueue := errors.AsType[*scpi.Refusal](err)
	_, byReply := errors.AsType[amarisoftRefusal](err)
	return byQueue || byReply
}

// orDetached returns err, unless that is nil or a refusal and the handset has
// left: then the instrument is not to blame.
func orDetached(ctx context.Context, d driver, err error) error {
	if err != nil && !refused(err) {
		return err
	}
	if s, failure := d.state(ctx); failure == nil && s == Detached {
		return ErrNotAttached
	} else if err == nil {
		return failure
	}
	return err
}

// awaitRelease waits for a bearer to go, given the outcome of the command that
// asked for that. A refusal does not count if the bearer has gone by itself.
func awaitRelease(ctx context.Context, d driver, id int, outcome error) error {
	if outcome != nil && !refused(outcome) {
		return outcome
	}
	return poll(ctx, func() (bool, error) {
		ids, err := d.bearers(ctx)
		if err == nil && slices.Contains(ids, id) {
			return false, outcome
		}
		return true, err
	})
}

// listed returns the items of a SCPI reply, without those that stand for no value.
func listed(reply string) (items []string) {
	for _, field := range scpi.Split(reply) {
		if text := scpi.Unquote(field); text != "" && !strings.EqualFold(text, "NAV") {
			items = append(items, text)
		}
	}
	return items
}

func queryAddresses(ctx context.Context, c *scpi.Client, query string) (all []netip.Prefix, err error) {
	reply, err := c.Query(ctx, query)
	for _, text := range listed(reply) {
		if p, ok := parseUEAddress(text); ok {
			all = append(all, p)
		} else if !p.IsValid() {
			return nil, c.Errorf(query, "got %q, want an IP address", text)
		}
	}
	return all, err
}
