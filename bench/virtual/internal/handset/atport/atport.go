// Package atport is the modem's end of an AT port: the command line syntax and
// result codes of ITU-T V.250, with the error reports of TS 27.007 9.1. It
// knows the commands E and +CMEE, and is given all others.
package atport

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
)

const (
	maxLine = 4096
	// backlog is how many writes may wait for a terminal that is not reading.
	backlog = 256
)

// Error is a +CME ERROR. Any other error of a command is reported as plain ERROR.
type Error struct {
	Code int
	Text string
}

func (e Error) Error() string { return e.Text }

// Errors of TS 27.007 9.2.
var (
	ErrNotAllowed   = Error{3, "operation not allowed"}
	ErrNotSupported = Error{4, "operation not supported"}
	ErrParameters   = Error{50, "incorrect parameters"}
)

// ErrSyntax is a command that the modem does not know, or not in that form.
var ErrSyntax = errors.New("unknown command")

// Handler carries out a command and returns its information text, if it has any.
type Handler func(Command) (string, error)

// Port is one terminal's connection.
type Port struct {
	rw      io.ReadWriter
	handler Handler
	out     chan string

	echo     bool
	errorsAs string // the setting of +CMEE
}

// New returns a port with a modem's start-up settings: echo on, +CMEE=0.
func New(rw io.ReadWriter, handler Handler) *Port {
	return &Port{rw: rw, handler: handler, out: make(chan string, backlog), echo: true, errorsAs: "0"}
}

// Unsolicited sends a line of the modem's own accord. It never waits: as on a
// serial line, what nobody reads is lost in the end.
func (p *Port) Unsolicited(line string) {
	select {
	case p.out <- frame(line):
	default:
	}
}

func frame(line string) string { return "\r\n" + line + "\r\n" }

// Serve answers commands until reading fails, and returns that error unless it is io.EOF.
func (p *Port) Serve() error {
	var writer sync.WaitGroup
	done := make(chan struct{})
	writer.Go(func() {
		for {
			select {
			case text := <-p.out:
				_, _ = io.WriteString(p.rw, text) // A terminal may come back; if the port is gone, reading says so.
			case <-done:
				return
			}
		}
	})
	defer writer.Wait()
	defer close(done)

	var line []byte
	for r := bufio.NewReader(p.rw); ; {
		b, err := r.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case b == '\r':
			p.answer(string(line))
			line = line[:0]
		case b != '\n' && len(line) <= maxLine:
			line = append(line, b)
		}
	}
}

func (p *Port) answer(line string) {
	if p.echo {
		p.out <- line + "\r"
	}
	// Whatever comes before the prefix is noise (V.250 5.2.1).
	start := strings.Index(line, "AT")
	if lower := strings.Index(line, "at"); lower >= 0 && (start < 0 || lower < start) {
		start = lower
	}
	if start < 0 {
		return
	}
	err := ErrSyntax
	if len(line) <= maxLine {
		err = p.run(line[start+2:])
	}
	p.out <- frame(p.result(err))
}

func (p *Port) run(body string) error {
	commands, err := parse(body)
	if err != nil {
		return err
	}
	for _, c := range commands {
		text, err := p.execute(c)
		if err != nil {
			return err
		}
		if text != "" {
			p.out <- frame(text)
		}
	}
	return nil
}

func (p *Port) execute(c Command) (string, error) {
	switch c.Name {
	case "E":
		if !c.Is("") && !c.Is("0") && !c.Is("1") {
			return "", ErrSyntax
		}
		p.echo = c.Is("1")
	case "+CMEE":
		switch {
		case c.Form == Read:
			return "+CMEE: " + p.errorsAs, nil
		case c.Form == Test:
			return "+CMEE: (0-2)", nil
		case c.Is("0"), c.Is("1"), c.Is("2"):
			p.errorsAs = c.Args[0]
		default:
			return "", ErrParameters
		}
	default:
		return p.handler(c)
	}
	return "", nil
}

func (p *Port) result(err error) string {
	cme, isCME := errors.AsType[Error](err)
	switch {
	case err == nil:
		return "OK"
	case isCME && p.errorsAs == "1":
		return fmt.Sprintf("+CME ERROR: %d", cme.Code)
	case isCME && p.errorsAs == "2":
		return "+CME ERROR: " + cme.Text
	}
	return "ERROR"
}
