package atcmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcxbench/instruments/serialport"
)

// SwitchOn sets full functionality (+CFUN=1), whatever level the handset booted
// in, and waits until it reports that level.
func (c *Channel) SwitchOn(ctx context.Context) error {
	if _, err := c.doAcrossDrop(ctx, "AT+CFUN=1"); err != nil {
		return err
	}
	const query = "AT+CFUN?"
	giveUp := time.Now().Add(c.settings.PowerTimeout)
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		lines, err := c.doAcrossDrop(ctx, query)
		if err != nil {
			return err
		}
		// Some handsets add a second field: "+CFUN: 1,0".
		if slices.ContainsFunc(lines, func(text string) bool {
			fields, ok := values(text, "+CFUN")
			return ok && fields[0] == "1"
		}) {
			return nil
		}
		if time.Until(giveUp) < pause {
			return c.fail(query, fmt.Errorf("got %q, want +CFUN: 1 within %v (at_power_timeout)",
				c.mask(strings.Join(lines, " ")), c.settings.PowerTimeout))
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// SwitchOff sets the +CFUN level of at_off_mode. It reads nothing back, as the
// port may go with the handset.
func (c *Channel) SwitchOff(ctx context.Context) error {
	_, err := c.doAcrossDrop(ctx, "AT+CFUN="+strconv.Itoa(c.settings.OffMode))
	return err
}

// doAcrossDrop runs a command that is safe to repeat, once more if the port's
// loss cuts it short.
func (c *Channel) doAcrossDrop(ctx context.Context, text string) ([]string, error) {
	start := time.Now()
	lines, err := c.Do(ctx, Command{Text: text})
	if errors.Is(err, serialport.ErrGone) && time.Since(start) < c.settings.ReopenTimeout {
		return c.Do(ctx, Command{Text: text})
	}
	return lines, err
}

// ResetUTC makes the handset forget its time and position (+CUTCR), between the
// commands of at_before_reset and at_after_reset. The latter are sent even
// after a failure or the end of ctx, so that no handset is left in test mode.
func (c *Channel) ResetUTC(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := c.doEach(ctx, c.settings.BeforeReset)
	if err == nil {
		const reset = "AT+CUTCR"
		_, err = c.Do(ctx, Command{Text: reset})
		if refusal, ok := errors.AsType[*RefusedError](err); ok && len(c.settings.BeforeReset) == 0 {
			err = c.fail(reset, fmt.Errorf(
				"%w (some handsets take it only in test mode: set at_before_reset, or bind the action reset-utc)", refusal))
		}
	}
	if err == nil {
		return c.doEach(context.WithoutCancel(ctx), c.settings.AfterReset)
	}
	tidy, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.settings.Timeout)
	defer cancel()
	_ = c.doEach(tidy, c.settings.AfterReset) // it is logged, and the first failure is the one to mend
	return err
}

func (c *Channel) doEach(ctx context.Context, commands []string) error {
	for _, text := range commands {
		if _, err := c.Do(ctx, Command{Text: text}); err != nil {
			return err
		}
	}
	return nil
}

// Identity returns the handset's maker, model and firmware, leaving out any
// that it refuses to tell.
func (c *Channel) Identity(ctx context.Context) (string, error) {
	var parts []string
	var refusal error
	for _, name := range []string{"+CGMI", "+CGMM", "+CGMR"} {
		lines, err := c.Do(ctx, Command{Text: "AT" + name})
		if _, refused := errors.AsType[*RefusedError](err); refused {
			refusal = err
			continue
		} else if err != nil {
			return "", err
		}
		for _, text := range lines {
			if got, rest := cutName(text); got == name {
				text = strings.TrimSpace(strings.TrimPrefix(rest, ":"))
			}
			parts = append(parts, unquote(text))
		}
	}
	if len(parts) == 0 && refusal != nil {
		return "", refusal
	}
	return strings.Join(parts, " "), nil
}

// readBackContexts checks each APN that a command line wrote with +CGDCONT, as
// some handsets say OK and keep the old one. The query also puts the contexts
// that were not written in the log.
func (l *link) readBackContexts(text string) error {
	const name = "+CGDCONT"
	const cid, apn = 0, 2 // places among the fields
	for _, want := range written(text, name) {
		if len(want) <= apn || unquote(want[apn]) == "" {
			continue
		}
		lines, err := l.perform(Command{Text: "AT" + name + "?"})
		if err != nil {
			return fmt.Errorf("reading the context back: %w", err)
		}
		if !slices.ContainsFunc(lines, func(text string) bool {
			got, ok := values(text, name)
			if !ok || len(got) <= apn || got[cid] != want[cid] {
				return false
			}
			// An active context's APN may have the operator identifier appended (TS 23.003 9.1).
			gotAPN, wantAPN := strings.ToLower(unquote(got[apn])), strings.ToLower(unquote(want[apn]))
			return gotAPN == wantAPN || strings.HasPrefix(gotAPN, wantAPN+".mnc")
		}) {
			return fmt.Errorf("context %s did not take the APN %s: the handset has %s",
				want[cid], want[apn], l.channel.mask(strings.Join(lines, " ")))
		}
	}
	return nil
}
