// Package scpi talks to an instrument over a raw TCP socket, in SCPI or in any
// other language of one-line commands and replies.
//
// Every command has a deadline, and every setting is followed by a reading of
// the error queue. After a failure of the link, the connection is dropped and
// the next command opens another, so a late reply answers no later query.
// A failure is an [*instruments.Error] that names the instrument and the
// command, except that the end of the caller's context is that context's error.
package scpi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"mcxbench/instruments"
)

// DefaultTimeout is the time that one command may take unless [Options] says otherwise.
const DefaultTimeout = 5 * time.Second

// diagnosisTime bounds the look at the error queue after a query that got no reply.
const diagnosisTime = 2 * time.Second

var errClosed = errors.New("the connection to the instrument has been closed")

// Options says where an instrument is and how it talks.
type Options struct {
	Section     string // the instrument's section in the bench file, such as "cell"
	Driver      string // such as "cmw500"; for errors
	Address     string // in any form that [ParseAddress] takes
	DefaultPort int    // for a bare host; 0 if there is none
	Terminator  Terminator
	Timeout     time.Duration // for one command; 0 means [DefaultTimeout]
	// ErrorQuery reads one entry of the error queue. Empty means
	// "SYSTem:ERRor?", and "none" that the instrument has no queue.
	ErrorQuery string
	// Secrets are masked in the log and in errors, in any letter case. Where
	// the instrument's error text echoes a command, pieces of them are too.
	Secrets []string
}

// Client is a connection to one instrument. It is safe for concurrent use.
type Client struct {
	*session
	timeout time.Duration
}

// session is what a Client shares with those that [Client.WithTimeout] makes from it.
type session struct {
	env                                instruments.Env
	section, name, address, errorQuery string
	terminator                         Terminator
	secrets                            secrets
	life                               context.Context
	end                                context.CancelFunc

	turn      chan struct{} // held for one exchange; guards what follows
	link      *link
	replyOwed bool // a connection was dropped, perhaps with a reply on its way
}

// Dial connects and empties the error queue. ctx bounds only the opening.
func Dial(ctx context.Context, env instruments.Env, o Options) (*Client, error) {
	address, err := ParseAddress(o.Address, o.DefaultPort)
	if err != nil {
		return nil, &instruments.Error{Instrument: fmt.Sprintf("%s (%s)", o.Section, o.Driver), Err: err}
	}
	c := &Client{timeout: cmp.Or(o.Timeout, DefaultTimeout), session: &session{
		env: env, section: o.Section, address: address, terminator: o.Terminator, secrets: o.Secrets,
		name:       fmt.Sprintf("%s (%s at %s)", o.Section, o.Driver, address),
		errorQuery: cmp.Or(o.ErrorQuery, standardErrorQuery),
		turn:       make(chan struct{}, 1),
	}}
	if strings.EqualFold(c.errorQuery, "none") {
		c.errorQuery = ""
	}
	c.life, c.end = context.WithCancel(context.Background())
	if _, err := c.do(ctx, request{}); err != nil {
		c.end()
		return nil, err
	}
	return c, nil
}

// WithTimeout returns a client on the same connection whose commands may take d, for a slow one such as *RST.
func (c *Client) WithTimeout(d time.Duration) *Client {
	return &Client{session: c.session, timeout: d}
}

// Close ends any command under way and closes the connection.
func (c *Client) Close() error {
	c.end()
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	c.drop()
	return nil
}

// Set sends each setting in turn and reads the error queue after it. It stops
// at the first failure, which wraps a [*Refusal] if the queue held an entry.
func (c *Client) Set(ctx context.Context, commands ...string) error {
	for _, command := range commands {
		if _, err := c.logged(ctx, request{command: command, kind: setting}); err != nil {
			return err
		}
	}
	return nil
}

// SetBlock is Set for a command that ends in a definite-length block. The
// block follows prefix directly, so prefix ends in a space or a comma.
func (c *Client) SetBlock(ctx context.Context, prefix string, data []byte) error {
	_, err := c.logged(ctx, request{command: prefix + blockHeader(len(data)), data: data, kind: setting})
	return err
}

// Query returns the reply to query, which may be empty, without surrounding white space.
func (c *Client) Query(ctx context.Context, query string) (string, error) {
	return c.logged(ctx, request{command: query, kind: lineQuery})
}

// QueryBlock returns the content of the definite-length block that answers query.
func (c *Client) QueryBlock(ctx context.Context, query string) ([]byte, error) {
	reply, err := c.logged(ctx, request{command: query, kind: blockQuery})
	if err != nil {
		return nil, err
	}
	return []byte(reply), nil
}

// QueryBool is Query for a reply that [ParseBool] reads.
func (c *Client) QueryBool(ctx context.Context, query string) (bool, error) {
	return queryValue(ctx, c, query, ParseBool)
}

// QueryNumber is Query for a reply that [parseNumber] reads.
func (c *Client) QueryNumber(ctx context.Context, query string) (float64, error) {
	return queryValue(ctx, c, query, parseNumber)
}

func queryValue[T bool | float64](ctx context.Context, c *Client, query string, parse func(string) (T, error)) (T, error) {
	var v T
	reply, err := c.Query(ctx, query)
	if err != nil {
		return v, err
	}
	if v, err = parse(reply); err != nil {
		return v, c.Errorf(query, "%w", err)
	}
	return v, nil
}

// Poll repeats query, quickly at first, until done accepts the reply, and logs
// only the replies that differ from the one before. It fails once limit has
// passed. A limit of 0 leaves the wait to ctx, as befits a wait on the handset.
func (c *Client) Poll(ctx context.Context, query string, limit time.Duration, done func(reply string) bool) (string, error) {
	start, previous := time.Now(), ""
	for first := true; ; first = false {
		r, at := request{command: query, kind: lineQuery}, time.Now()
		reply, err := c.do(ctx, r)
		if first || err != nil || reply != previous {
			c.record(at, r, reply, err)
		}
		if err != nil || done(reply) {
			return reply, err
		}
		previous = reply
		waited := time.Since(start)
		if limit > 0 && waited >= limit {
			return reply, c.Errorf(query, "the reply is still %s after %v", excerpt(reply), limit)
		}
		select {
		case <-time.After(min(max(waited/40, 5*time.Millisecond), 200*time.Millisecond)):
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
}

// Errorf makes the error for a reply that a driver cannot accept. Secrets are masked.
func (c *Client) Errorf(command, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if masked := c.secrets.mask(err.Error()); masked != err.Error() {
		err = errors.New(masked)
	}
	return &instruments.Error{Instrument: c.name, Command: c.secrets.mask(command), Err: err}
}

type kind int

const (
	connectOnly kind = iota
	setting
	lineQuery
	blockQuery
)

type request struct {
	kind    kind
	command string
	data    []byte // the bytes of a block, which follow command
}

func (c *Client) logged(ctx context.Context, r request) (string, error) {
	at := time.Now()
	reply, err := c.do(ctx, r)
	c.record(at, r, reply, err)
	return reply, err
}

func (c *Client) record(at time.Time, r request, reply string, err error) {
	if r.kind == blockQuery && err == nil {
		reply = blockHeader(len(reply))
	} else if strings.Contains(asciiUpper(r.command), "ERR") {
		reply = c.secrets.maskEcho(reply)
	}
	c.env.Record(instruments.Exchange{
		At: at, Instrument: c.section, Command: c.secrets.mask(r.command), Reply: c.secrets.mask(reply), Err: err,
	})
}

// do makes one exchange and turns its failure into the error that the package promises.
func (c *Client) do(ctx context.Context, r request) (string, error) {
	if strings.ContainsAny(r.command, "\r\n\x00") {
		return "", c.Errorf(excerpt(c.secrets.mask(r.command)), "a command must be one line")
	}
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if err := ctx.Err(); err != nil {
		return "", err
	} else if c.life.Err() != nil {
		return "", c.Errorf(r.command, "%w", errClosed)
	}
	open, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.life, cancel)()
	timed, stop := context.WithTimeout(open, c.timeout)
	defer stop()

	reply, refused, err := c.exchange(timed, r)
	if err == nil && refused == nil {
		return reply, nil
	} else if err == nil {
		return "", c.Errorf(r.command, "%w", refused)
	}
	connected, silent := c.link != nil, ended(timed) != nil
	c.drop()
	if cause := ended(ctx); cause != nil {
		return "", cause
	}
	switch {
	case c.life.Err() != nil:
		err = errClosed
	case silent && !connected:
		// The cause is left out, so that this cannot pass for the end of a caller's context.
		err = fmt.Errorf("cannot connect within %v", c.timeout)
	case silent:
		err = c.explainSilence(open, r)
	}
	return "", c.Errorf(cmp.Or(r.command, c.firstCommand(connected)), "%w", err)
}

// firstCommand names what was under way when Dial failed.
func (c *Client) firstCommand(connected bool) string {
	if connected {
		return c.errorQuery
	}
	return ""
}

// ended is ctx.Err, but does not lag behind a socket that has the same deadline.
func ended(ctx context.Context) error {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done()
	}
	return ctx.Err()
}

func (c *Client) exchange(ctx context.Context, r request) (reply string, refused, err error) {
	if c.link != nil && !c.link.quiet() {
		c.drop()
	}
	if c.link == nil {
		if _, err := c.connect(ctx); err != nil {
			return "", nil, err
		}
	}
	if r.kind == connectOnly {
		return "", nil, nil
	} else if r.kind == lineQuery {
		reply, err = c.ask(ctx, r.command)
		return reply, nil, err
	} else if err := c.link.write(ctx, r.command+string(r.data)); err != nil {
		return "", nil, err
	} else if r.kind == blockQuery {
		data, err := c.link.block(ctx)
		return string(data), nil, err
	}
	refused, err = c.refusals(ctx)
	return "", refused, err
}

// explainSilence looks in the error queue, since an instrument answers a bad query with nothing.
func (c *Client) explainSilence(ctx context.Context, r request) error {
	if (r.kind == lineQuery || r.kind == blockQuery) && c.errorQuery != "" {
		ctx, cancel := context.WithTimeout(ctx, min(c.timeout, diagnosisTime))
		defer cancel()
		if entry, err := c.connect(ctx); err != nil {
			c.drop()
		} else if entry != nil {
			return fmt.Errorf("no reply within %v: %w", c.timeout, entry)
		}
	}
	return fmt.Errorf("no reply within %v", c.timeout)
}

func (c *Client) connect(ctx context.Context) (*Refusal, error) {
	// An instrument that takes one client at a time may not yet have seen the last one leave.
	const tries = 4
	for try := 1; ; try++ {
		conn, err := c.env.Net().Dial(ctx, netip.AddrPort{}, c.address)
		if err != nil {
			return nil, fmt.Errorf("cannot connect: %w", err)
		}
		c.link = newLink(conn, c.terminator)
		entry, err := c.settle(ctx)
		if err == nil || try == tries || ctx.Err() != nil {
			return entry, err
		}
		select {
		case <-time.After(time.Duration(try*try) * 20 * time.Millisecond):
			c.drop()
		case <-ctx.Done():
			return nil, err
		}
	}
}

func (c *Client) drop() {
	if c.link != nil {
		c.link.close()
		c.link, c.replyOwed = nil, true
	}
}
