package scpi

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const standardErrorQuery = "SYSTem:ERRor?"

// maxQueue bounds the reading of an error queue that never empties.
const maxQueue = 100

var errUnasked = errors.New("the instrument keeps sending unasked")

// Refusal is an entry of the instrument's error queue: it heard the command and would not carry it out.
type Refusal struct {
	Code int
	Text string // with secrets masked
}

func (r *Refusal) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("refused with error %d, %s", r.Code, r.Text), ", ")
}

// parseEntry reads `-221,"Settings conflict"`. Code 0 is the empty queue.
func (c *Client) parseEntry(reply string) (entry Refusal, ok bool) {
	if strings.EqualFold(Unquote(reply), "no error") {
		return Refusal{}, true
	}
	number, text, hasText := strings.Cut(reply, ",")
	code, err := strconv.Atoi(strings.TrimSpace(number))
	// Only an instrument with a language of its own answers with a bare number.
	if err != nil || (!hasText && c.errorQuery == standardErrorQuery) {
		return Refusal{}, false
	}
	return Refusal{Code: code, Text: c.secrets.maskEcho(Unquote(strings.TrimSpace(text)))}, true
}

// refusals empties the error queue after a setting. The second error is the link's own.
func (c *Client) refusals(ctx context.Context) (refused, err error) {
	if c.errorQuery == "" {
		return nil, nil
	}
	for i := range maxQueue {
		reply, err := c.ask(ctx, c.errorQuery)
		if err != nil {
			return refused, err
		}
		entry, ok := c.parseEntry(reply)
		switch {
		case !ok:
			return refused, fmt.Errorf("%s was answered with %s, which is no error queue entry", c.errorQuery, excerpt(c.secrets.maskEcho(reply)))
		case entry.Code == 0:
			return refused, nil
		case i == 0:
			refused = &entry
		case i < 4:
			refused = fmt.Errorf("%w; %w", refused, &entry)
		}
	}
	return refused, nil
}

// settle readies a new connection. It skips replies meant for an earlier one,
// which a LAN adapter in front of an instrument passes on, and empties the
// error queue so that no old entry is laid to the next command. It returns the
// newest entry.
func (c *Client) settle(ctx context.Context) (newest *Refusal, err error) {
	if c.errorQuery == "" {
		return nil, nil
	}
	if c.replyOwed && c.errorQuery == standardErrorQuery {
		if err := c.catchUp(ctx); err != nil {
			return nil, err
		}
	}
	for range maxQueue {
		entry, err := c.nextEntry(ctx)
		if err != nil {
			return newest, err
		} else if c.replyOwed = false; entry.Code == 0 {
			break
		}
		newest = &entry
	}
	return newest, nil
}

// catchUp asks for the identity until it comes twice running. Whatever is still
// on its way after that is the identity too, which no error queue entry looks like.
func (c *Client) catchUp(ctx context.Context) error {
	var previous string
	for i := range maxQueue {
		reply, err := c.ask(ctx, "*IDN?")
		if _, isEntry := c.parseEntry(reply); err != nil || (i > 0 && reply == previous && !isEntry) {
			return err
		}
		previous = reply
	}
	return errUnasked
}

// nextEntry reads the error queue, skipping replies that are no entry of it.
func (c *Client) nextEntry(ctx context.Context) (Refusal, error) {
	reply, err := c.ask(ctx, c.errorQuery)
	for range maxQueue {
		if entry, ok := c.parseEntry(reply); ok || err != nil {
			return entry, err
		}
		reply, err = c.link.line(ctx)
	}
	return Refusal{}, errUnasked
}

func (c *Client) ask(ctx context.Context, query string) (string, error) {
	if err := c.link.write(ctx, query); err != nil {
		return "", err
	}
	return c.link.line(ctx)
}
