package atcmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcxbench/instruments/serialport"
)

var (
	errNoAnswer  = errors.New("no answer")
	errRestarted = errors.New("the handset was told to restart")
	errStuck     = errors.New("the port takes no data")
)

// link is one opening of the port. Only the channel's goroutine uses it.
type link struct {
	ctx     context.Context // the channel's life
	channel *Channel
	port    *serialport.Port
	lines   chan line // closed when the port has gone
	quit    chan struct{}

	lost   error    // why the link can serve no more
	sent   []string // the latest commands, whose echo may still come
	inStep bool     // no earlier command's result is outstanding
	markers
}

// connect opens the port and prepares the handset.
func connect(ctx context.Context, c *Channel) (*link, error) {
	port, err := serialport.Open(c.env, c.settings.Port, c.settings.Baud)
	if err != nil {
		return nil, err
	}
	l := &link{ctx: ctx, channel: c, port: port, lines: make(chan line, 256), quit: make(chan struct{})}
	go func() {
		defer close(l.lines)
		// A read fails only when the port has gone, or close has been called.
		_ = readLines(port, func(in line) bool {
			select {
			case l.lines <- in:
				return true
			case <-l.quit:
				return false
			}
		})
	}()
	if err := l.resynchronise(); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *link) close() {
	close(l.quit)
	_ = l.port.Close() // a port that has gone may fail to close, and nothing can be done
	for range l.lines {
		continue // until the reader has ended
	}
}

// serve runs commands, and passes on what comes between them, until the link is lost.
func (l *link) serve() error {
	for l.lost == nil {
		select {
		case in, open := <-l.lines:
			if l.admit(in, open) {
				l.unsolicited(in)
			}
		case r := <-l.channel.requests:
			// The command runs to its end even if the caller leaves, so that its result is no one else's.
			lines, err := l.handle(r)
			r.answer <- answer{lines, err}
		case <-l.ctx.Done():
			l.lost = errClosed
		}
	}
	return l.lost
}

func (l *link) handle(r request) ([]string, error) {
	// What has come already is no reply to this command.
	for range len(l.lines) {
		if in := <-l.lines; l.admit(in, true) {
			l.unsolicited(in)
		}
	}
	if !l.inStep {
		if err := l.resynchronise(); err != nil {
			return nil, fmt.Errorf("not sent, as an earlier command is still unanswered: %w", err)
		}
	}
	if err := r.ctx.Err(); err != nil {
		return nil, err
	}
	lines, err := l.perform(r.command)
	if restarts(r.command.Text) && (err == nil || errors.Is(err, serialport.ErrGone)) {
		// The port may go before the OK or some time after it, and a UART never
		// goes. A command sent meanwhile would be lost.
		l.idle(l.channel.settings.Timeout)
		l.lost = errRestarted
		return lines, nil
	}
	return lines, err
}

// perform runs a command, again while the SIM is busy, and reads back what
// handsets are known not to keep.
func (l *link) perform(command Command) ([]string, error) {
	timeout := command.Timeout
	if timeout <= 0 {
		timeout = l.channel.settings.Timeout
		if len(written(command.Text, "+CFUN")) > 0 {
			timeout = l.channel.settings.PowerTimeout
		}
	}
	giveUp := time.Now().Add(timeout)
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		lines, err := l.exchange(command.Text, timeout)
		if err == nil {
			return lines, l.readBackContexts(command.Text)
		}
		if refusal, ok := errors.AsType[*RefusedError](err); !ok || !refusal.simBusy() || time.Until(giveUp) < pause {
			return lines, err
		}
		l.idle(pause)
	}
}

// exchange sends one command and gathers its reply. There is one deadline for
// the whole, which unsolicited lines do not put off.
func (l *link) exchange(text string, timeout time.Duration) (reply []string, err error) {
	start := time.Now()
	var result []string
	defer func() { l.channel.record(start, text, slices.Concat(reply, result), err) }()

	l.inStep = false
	if err := l.send(text); err != nil {
		return nil, err
	}
	command := parseCommand(text)
	for deadline := start.Add(timeout); ; {
		in, err := l.next(deadline)
		if errors.Is(err, errNoAnswer) {
			return reply, fmt.Errorf("%w within %v", err, timeout)
		} else if err != nil {
			return reply, err
		}
		if ends, refusal := final(text, in.text); ends {
			l.inStep, l.owed, result = true, 0, []string{in.text}
			if refusal != nil {
				return reply, &RefusedError{l.channel.mask(refusal.Result)}
			}
			return reply, nil
		}
		switch {
		case in.tooLong:
			return reply, errLongLine
		case len(reply) == maxReply:
			return reply, fmt.Errorf("the reply has more than %d lines", maxReply)
		}
		switch classify(command, in.text) {
		case roleUnsolicited:
			l.unsolicited(in)
		case roleEither:
			l.tell(in)
			fallthrough
		case roleReply:
			reply = append(reply, in.text)
		}
	}
}

var errLongLine = fmt.Errorf("the handset sent a line of more than %d bytes", maxLine)

func (l *link) send(text string) error {
	if l.lost != nil {
		return l.lost
	}
	const remembered = 8
	if echo := strings.TrimSpace(text); !slices.Contains(l.sent, echo) {
		l.sent = append(l.sent[max(0, len(l.sent)-remembered+1):], echo)
	}
	l.countMarkers(text)
	ctx, cancel := context.WithTimeout(l.ctx, l.channel.settings.Timeout)
	defer cancel()
	switch err := l.port.Send(ctx, []byte(text+"\r")); {
	case err == nil:
	case l.ctx.Err() != nil:
		l.lost = errClosed
	case ctx.Err() != nil:
		l.lost = errStuck
	default:
		l.lost = err
	}
	return l.lost
}

// next returns the next line that is no echo, or errNoAnswer at the deadline.
func (l *link) next(deadline time.Time) (line, error) {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	for l.lost == nil {
		if !time.Now().Before(deadline) {
			return line{}, errNoAnswer
		}
		select {
		case in, open := <-l.lines:
			if l.admit(in, open) {
				return in, nil
			}
		case <-timer.C:
		case <-l.ctx.Done():
			l.lost = errClosed
		}
	}
	return line{}, l.lost
}

// admit reports whether a receive from l.lines gave something other than an
// echo, which may be on whatever ATE0 said.
func (l *link) admit(in line, open bool) bool {
	if !open {
		l.lost = serialport.ErrGone
		return false
	}
	return !slices.ContainsFunc(l.sent, func(text string) bool { return strings.EqualFold(text, in.text) })
}

// idle passes on what comes for d, or until the link is lost.
func (l *link) idle(d time.Duration) {
	for deadline := time.Now().Add(d); ; {
		in, err := l.next(deadline)
		if err != nil {
			return
		}
		l.unsolicited(in)
	}
}

// unsolicited deals with a line that no waiting command owns.
func (l *link) unsolicited(in line) {
	if in.tooLong {
		l.channel.record(in.at, "", nil, errLongLine)
		return
	}
	l.channel.record(in.at, "", []string{in.text}, nil)
	if late, _ := final("", in.text); !late && !l.takeMarker(in.text) {
		l.tell(in)
	}
}

func (l *link) tell(in line) {
	if listener := l.channel.options.Unsolicited; listener != nil {
		listener(in.at, in.text)
	}
}
