// Package scpisim is the frame of a simulated SCPI instrument on a raw socket:
// the parser, the error queue, the common commands, and misbehaviour on demand.
// A simulator registers its command tree and then calls Serve.
//
// A pattern is a header as manuals print it. Capitals are the short form and
// [brackets] mark a node that may be left out. A number after a node is the
// suffix that it must have, where 1 may be left out; # takes any suffix:
//
//	SOURce1:BB:GNSS:SYSTem:GPS[:STATe]
//	BSE:CONFig:LTE:CELL#:BAND
//
// It shares no code with the client in instruments/scpi, so each checks the other.
package scpisim

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	maxQueue    = 32
	maxReceived = 4096
)

// AnyArgs leaves the count of a setting's arguments to its handler.
const AnyArgs = -1

// Options describes an instrument.
type Options struct {
	Identity   string // the reply to *IDN?
	Terminator string // ends replies, and its last byte ends commands; "" means LF
	NoError    string // the reply when the error queue is empty; "" means 0,"No error"
	Reset      func() // runs on *RST, as a handler does; may be nil
	OneClient  bool   // hang up on a second client while the first is connected
}

// Instrument is a simulated instrument. Handlers run one at a time and must not wait.
type Instrument struct {
	options Options
	life    context.Context
	end     context.CancelFunc
	running sync.WaitGroup

	mu       sync.Mutex
	commands []*command
	queue    []Error
	faults   []fault
	hung     bool
	clients  int
	received []string
}

type command struct {
	nodes []node
	query bool
	args  int
	run   func(*Call) string
}

// New returns an instrument that knows *IDN?, *OPC, *OPC?, *WAI, *RST, *CLS and SYSTem:ERRor.
func New(o Options) *Instrument {
	o.Terminator, o.NoError = cmp.Or(o.Terminator, "\n"), cmp.Or(o.NoError, `0,"No error"`)
	in := &Instrument{options: o}
	in.life, in.end = context.WithCancel(context.Background())
	in.Query("*IDN", func(*Call) string { return o.Identity })
	in.Query("*OPC", func(*Call) string { return "1" })
	in.Set("*OPC", 0, func(*Call) {})
	in.Set("*WAI", 0, func(*Call) {})
	in.Set("*CLS", 0, func(*Call) { in.queue = nil })
	in.Set("*RST", 0, func(*Call) {
		if o.Reset != nil {
			o.Reset()
		}
	})
	in.registerErrorQueue()
	return in
}

// Set registers a setting that takes args arguments. Of two that match a header, the later wins.
func (in *Instrument) Set(pattern string, args int, handle func(*Call)) {
	in.add(&command{nodes: parsePattern(pattern), args: args, run: func(c *Call) string { handle(c); return "" }})
}

// Query registers a query. Its pattern may leave out the question mark.
func (in *Instrument) Query(pattern string, handle func(*Call) string) {
	in.add(&command{nodes: parsePattern(pattern), query: true, args: AnyArgs, run: handle})
}

// Value registers a setting of one argument and the query that reads it back.
// read checks the argument and returns the reply that the query is to give.
func (in *Instrument) Value(pattern string, value *string, read func(*Call) string) {
	in.Set(pattern, 1, func(c *Call) { *value = read(c) })
	in.Query(pattern, func(*Call) string { return *value })
}

func (in *Instrument) add(c *command) {
	in.Do(func() { in.commands = append(in.commands, c) })
}

// Do runs f while no handler runs, for a simulator's own access to its state. A handler must not call it.
func (in *Instrument) Do(f func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	f()
}

// Received returns the latest commands as they were sent, oldest first, without the error queries.
func (in *Instrument) Received() (commands []string) {
	in.Do(func() { commands = slices.Clone(in.received) })
	return commands
}

// Serve starts taking clients from l, which Close closes. State lasts from one client to the next.
func (in *Instrument) Serve(l net.Listener) {
	in.running.Go(func() {
		<-in.life.Done()
		l.Close()
	})
	in.running.Go(func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			in.running.Go(func() { in.serve(conn) })
		}
	})
}

// Close hangs up, stops listening and waits for all goroutines.
func (in *Instrument) Close() error {
	in.end()
	in.running.Wait()
	return nil
}

func (in *Instrument) serve(conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(in.life, func() { conn.Close() })()
	var busy bool
	in.Do(func() { in.clients++; busy = in.options.OneClient && in.clients > 1 })
	defer in.Do(func() { in.clients-- })
	reader, end := bufio.NewReader(conn), in.options.Terminator
	for !busy {
		units, err := readMessage(reader, end[len(end)-1])
		if err != nil {
			return
		}
		replies, delay := in.execute(units)
		if delay > 0 {
			select {
			case <-time.After(delay):
			case <-in.life.Done():
			}
		}
		if in.life.Err() != nil {
			return
		} else if replies != nil {
			if _, err := io.WriteString(conn, strings.Join(replies, ";")+end); err != nil {
				return
			}
		}
	}
}

// execute carries out a message up to its first error.
func (in *Instrument) execute(units []unit) (replies []string, delay time.Duration) {
	in.mu.Lock()
	defer in.mu.Unlock()
	var path, words []string
	for _, u := range units {
		words, path = resolve(path, u.header)
		cmd, suffixes := in.find(words, strings.HasSuffix(u.header, "?"))
		if !isErrorQuery(words) {
			in.received = append(in.received[max(0, len(in.received)-maxReceived+1):], u.text)
		}
		f := in.faultFor(cmd, words)
		switch delay += f.delay; f.kind {
		case vanish:
			in.end()
		case hang:
			in.hung = true
		case refuse:
			in.push(ErrExecution, u)
			return replies, delay
		}
		if in.hung || in.life.Err() != nil {
			return nil, 0
		}
		reply, failure := run(cmd, u, suffixes)
		if failure.Code != 0 {
			in.push(failure, u)
			break
		} else if cmd.query {
			replies = append(replies, reply)
		}
	}
	return replies, delay
}

func (in *Instrument) find(words []string, query bool) (*command, []int) {
	for _, cmd := range slices.Backward(in.commands) {
		if cmd.query == query {
			if suffixes, ok := match(cmd.nodes, words); ok {
				return cmd, suffixes
			}
		}
	}
	return nil, nil
}

func run(cmd *command, u unit, suffixes []int) (reply string, failure Error) {
	switch {
	case u.broken:
		return "", ErrSyntax
	case cmd == nil:
		return "", ErrUndefinedHeader
	case cmd.args != AnyArgs && len(u.args) > cmd.args:
		return "", ErrTooManyArguments
	case len(u.args) < cmd.args:
		return "", ErrMissingArgument
	}
	defer func() {
		if p := recover(); p != nil {
			var ok bool
			if failure, ok = p.(Error); !ok {
				panic(p)
			}
		}
	}()
	return cmd.run(&Call{args: u.args, suffixes: suffixes}), Error{}
}
