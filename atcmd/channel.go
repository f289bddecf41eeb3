// Package atcmd talks to a handset's AT port (V.250, TS 27.007): a channel that
// keeps replies and unsolicited lines apart and outlives the port's dropping
// off USB, and on it the commands that the test cases need.
package atcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"mcxbench/instruments"
)

// Options are a caller's choices for [Open].
type Options struct {
	// Unsolicited takes each line that is not plainly a reply, with the time of
	// its arrival and with no secret masked. It must not block or use the
	// channel. It may be nil.
	Unsolicited func(at time.Time, line string)
	// MayBeAbsent lets Open succeed with the port missing or silent, as while
	// the handset is switched off. The channel connects when it can.
	MayBeAbsent bool
}

// Channel is a handset's AT port. It is safe for concurrent use, and sends one
// command at a time. Whenever the port goes, it keeps trying to open it again.
type Channel struct {
	settings Settings
	env      instruments.Env
	options  Options

	requests chan request
	stop     context.CancelFunc
	done     chan struct{} // closed when run has returned

	mu       sync.Mutex
	down     error     // why there is no link; nil while there is one
	outage   error     // why the last link ended
	restored time.Time // when the link came back after that
	secrets  []string  // longest first, so that none is left half shown
}

type request struct {
	ctx     context.Context
	command Command
	answer  chan answer
}

type answer struct {
	lines []string
	err   error
}

var (
	errClosed     = errors.New("the channel is closed")
	errConnecting = errors.New("the handset has not answered yet")
)

// Open opens the port, waits for the handset to answer, and sends it at_init.
// ctx bounds only the opening.
func Open(ctx context.Context, s Settings, env instruments.Env, options Options) (*Channel, error) {
	if s.Port == "" {
		return nil, &instruments.Error{Instrument: "ue", Err: errors.New("the bench file gives no at_port")}
	}
	c := &Channel{
		settings: s, env: env, options: options,
		requests: make(chan request), done: make(chan struct{}), down: errConnecting,
	}
	if problems := s.Validate(); len(problems) > 0 {
		return nil, c.fail("", fmt.Errorf("%s: %s", problems[0].Key, problems[0].Text))
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	c.stop = stop
	first := make(chan error, 1)
	go c.run(life, first)
	select {
	case err := <-first:
		if _, refused := errors.AsType[*RefusedError](err); err == nil || options.MayBeAbsent && !refused {
			return c, nil
		}
		c.shut()
		return nil, c.fail("", err)
	case <-ctx.Done():
		c.shut()
		return nil, ctx.Err()
	}
}

// Do sends a command and returns the lines of its reply, without the echo and
// the final result. If the port has gone, it first waits at_reopen_timeout for
// it. A command that the port's loss cut short is not sent again.
//
// The error is ctx's if that ends first, and otherwise an [*instruments.Error],
// which wraps a [*RefusedError] if the handset refused.
func (c *Channel) Do(ctx context.Context, command Command) ([]string, error) {
	c.keepSecret(command.Secrets)
	if err := command.Validate(); err != nil {
		return nil, c.fail(command.Text, err)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r := request{ctx, command, make(chan answer, 1)}
	patience := time.NewTicker(c.settings.ReopenTimeout)
	defer patience.Stop()
	for queue := c.requests; ; {
		select {
		case queue <- r:
			queue = nil
		case a := <-r.answer:
			if a.err == nil {
				return a.lines, nil
			}
			return a.lines, cmp.Or(ctx.Err(), c.fail(command.Text, a.err))
		case <-patience.C:
			if down := c.whyDown(); down != nil && queue != nil {
				err := fmt.Errorf("no link within %v (at_reopen_timeout): %w", c.settings.ReopenTimeout, down)
				c.record(time.Now(), command.Text, nil, err)
				return nil, c.fail(command.Text, err)
			}
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-c.done:
			return nil, c.fail(command.Text, errClosed)
		}
	}
}

// Listened returns nil if no unsolicited line from since until now can have
// been missed: the port stayed open, and the handset still answers.
func (c *Channel) Listened(ctx context.Context, since time.Time) error {
	if err := c.gap(since); err != nil {
		return err
	}
	if _, err := c.Do(ctx, Command{Text: "AT"}); err != nil {
		return err
	}
	return c.gap(since)
}

func (c *Channel) gap(since time.Time) error {
	c.mu.Lock()
	err := c.down
	if err == nil && c.outage != nil && c.restored.After(since) {
		err = fmt.Errorf("the link was down for a time: %w", c.outage)
	}
	c.mu.Unlock()
	if err != nil {
		return c.fail("", err)
	}
	return nil
}

// Close closes the port and ends any command under way. The handset stays as it is.
func (c *Channel) Close() error {
	c.shut()
	return nil
}

func (c *Channel) shut() {
	c.stop()
	<-c.done
}

// run owns the port: it opens it, serves commands until it goes, and starts again.
func (c *Channel) run(ctx context.Context, first chan<- error) {
	defer close(c.done)
	const shortest, longest = 20 * time.Millisecond, time.Second
	for pause := shortest; ; pause = min(2*pause, longest) {
		l, err := connect(ctx, c)
		c.setDown(err)
		if first != nil {
			first <- err
			first = nil
		}
		if err == nil {
			err = l.serve()
			l.close()
			c.setDown(err)
			if ctx.Err() == nil {
				c.record(time.Now(), "", nil, err)
			}
			pause = shortest
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			c.setDown(errClosed)
			return
		}
	}
}

func (c *Channel) setDown(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case err == nil:
		c.restored = time.Now()
	case c.down == nil || c.outage == nil:
		c.outage = err
	}
	c.down = err
}

func (c *Channel) whyDown() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.down
}

// keepSecret remembers secrets for good, since an echo or a report can repeat one much later.
func (c *Channel) keepSecret(secrets []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, secret := range secrets {
		quoted := Quote(secret)
		for _, form := range []string{secret, quoted[1 : len(quoted)-1]} {
			if form != "" && !slices.Contains(c.secrets, form) {
				c.secrets = append(c.secrets, form)
			}
		}
	}
	slices.SortStableFunc(c.secrets, func(a, b string) int { return len(b) - len(a) })
}

func (c *Channel) mask(text string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, secret := range c.secrets {
		text = strings.ReplaceAll(text, secret, "***")
	}
	return text
}

func (c *Channel) record(at time.Time, command string, lines []string, err error) {
	c.env.Record(instruments.Exchange{
		At: at, Instrument: "ue", Command: c.mask(command), Reply: c.mask(strings.Join(lines, "\n")), Err: err,
	})
}

func (c *Channel) fail(command string, err error) error {
	return &instruments.Error{Instrument: "ue (AT port " + c.settings.Port + ")", Command: c.mask(command), Err: err}
}
