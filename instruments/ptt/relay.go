package ptt

import (
	"context"
	"strconv"
	"strings"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/scpi"
)

const defaultPort = 5025

// relay is the scpi driver.
type relay struct {
	settings Settings
	client   *scpi.Client
	values   scpi.Values
}

func openRelay(ctx context.Context, s Settings, env instruments.Env) (driver, error) {
	client, err := scpi.Dial(ctx, env, scpi.Options{
		Section: section, Driver: "relay", Address: s.Address, DefaultPort: defaultPort,
		Terminator: s.Terminator, Timeout: s.Timeout, ErrorQuery: s.ErrorQuery,
	})
	return &relay{s, client, scpi.Values{"channel": strconv.Itoa(s.Channel)}}, err
}

func (r *relay) set(ctx context.Context, pressed bool) (time.Time, error) {
	script := r.settings.Release
	if pressed {
		script = r.settings.Press
	}
	at := time.Now()
	if _, err := r.client.Run(ctx, script, r.values, r.settings.Timeout); err != nil {
		return at, err
	}
	return at, r.confirm(ctx, pressed)
}

// confirm reads the contact back, allowing it a moment to settle.
func (r *relay) confirm(ctx context.Context, pressed bool) error {
	script := r.settings.ReadBack
	if len(script) == 0 {
		return nil
	}
	const settle = time.Second
	query := strings.ReplaceAll(script[len(script)-1], "{channel}", r.values["channel"])
	for start, pause := time.Now(), 2*time.Millisecond; ; pause *= 2 {
		reply, err := r.client.Run(ctx, script, r.values, r.settings.Timeout)
		if err != nil {
			return err
		}
		switch closed, err := scpi.ParseBool(reply); {
		case err != nil:
			return r.client.Errorf(query, "%v", err)
		case closed == pressed:
			return nil
		case time.Since(start) >= settle:
			return r.client.Errorf(query, "got %q: the relay did not move", reply)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *relay) identity(ctx context.Context) (string, error) {
	if r.settings.IdentityQuery == "" {
		return "relay at " + r.settings.Address, nil
	}
	return r.client.Query(ctx, r.settings.IdentityQuery)
}

func (r *relay) close() error { return r.client.Close() }
