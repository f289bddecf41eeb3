package mmi

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

var (
	errNotTerminal = errors.New("standard input is not a terminal; run in one, or bind it in [ue]")
	errInputClosed = errors.New("standard input is closed")
)

// Terminal is an [Operator] at a terminal. It shows one prompt at a time.
type Terminal struct {
	in  io.Reader // nil if nobody can be typing there
	out io.Writer

	turn    chan struct{} // holds a token during a prompt, and guards the fields below
	lines   chan string   // nil until the first prompt; closed at the end of input
	number  int           // of the latest prompt
	overdue bool          // a prompt was given up, so its answer may still come

	closed chan struct{}
	once   sync.Once
}

// NewTerminal returns an operator who reads out and types into in, which is
// left alone until the first prompt. If in is not a terminal, every prompt fails
// at once: answers from a pipe or a file would be verdicts that nobody observed.
func NewTerminal(in *os.File, out io.Writer) *Terminal {
	if !isTerminal(in) {
		return newTerminal(nil, out)
	}
	return newTerminal(in, out)
}

func isTerminal(f *os.File) (is bool) {
	conn, err := f.SyscallConn()
	return err == nil && conn.Control(func(fd uintptr) { is = term.IsTerminal(int(fd)) }) == nil && is
}

func newTerminal(in io.Reader, out io.Writer) *Terminal {
	return &Terminal{in: in, out: out, turn: make(chan struct{}, 1), closed: make(chan struct{})}
}

// Ask implements [Operator]. What was typed before the prompt is discarded, and
// after a prompt that went unanswered, the next answer must carry its prompt's number.
func (t *Terminal) Ask(ctx context.Context, p Prompt) (Answer, error) {
	if t.in == nil {
		return Unsure, errNotTerminal
	}
	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return Unsure, ctx.Err()
	}
	if err := t.discardTyped(ctx); err != nil {
		return Unsure, err
	}
	t.number++
	tag := ""
	if t.overdue {
		tag = strconv.Itoa(t.number)
	}
	fmt.Fprintf(t.out, "\n>>> %s\n", p.Text)
	for {
		fmt.Fprintf(t.out, "    %s: ", hint(p, tag))
		line, _, err := t.next(ctx, nil)
		if err != nil {
			t.overdue = true
			fmt.Fprintln(t.out, "\n    No answer was taken.")
			return Unsure, err
		}
		if answer, ok := parseTyped(p, tag, line); ok {
			t.overdue = false
			return answer, nil
		}
	}
}

func hint(p Prompt, tag string) string {
	switch {
	case p.Question:
		return fmt.Sprintf("Type %[1]sy for yes, %[1]sn for no, or %[1]s? if you cannot tell", tag)
	case tag != "":
		return fmt.Sprintf("Type %[1]s when it is done, or %[1]sn if you cannot", tag)
	}
	return "Press Enter when it is done, or type n if you cannot"
}

func parseTyped(p Prompt, tag, line string) (Answer, bool) {
	line, tagged := strings.CutPrefix(strings.ToLower(strings.TrimSpace(line)), tag)
	if !tagged {
		return Unsure, false
	}
	switch strings.TrimSpace(line) {
	case "y", "yes":
		return Yes, true
	case "n", "no":
		return No, true
	case "?":
		return Unsure, p.Question
	case "":
		return Yes, !p.Question // a stray Enter must not pass a check
	}
	return Unsure, false
}

func (t *Terminal) discardTyped(ctx context.Context) error {
	if t.lines == nil {
		t.lines = make(chan string)
		go t.read()
	}
	const quiet = 50 * time.Millisecond // ample for the reader to fetch a line that is waiting
	for {
		if _, got, err := t.next(ctx, time.After(quiet)); !got {
			return err
		}
	}
}

func (t *Terminal) next(ctx context.Context, giveUp <-chan time.Time) (line string, got bool, err error) {
	select {
	case line, open := <-t.lines:
		if !open {
			return "", false, errInputClosed
		}
		return line, true, nil
	case <-giveUp:
		return "", false, nil
	case <-t.closed:
		return "", false, errInputClosed
	case <-ctx.Done():
		return "", false, ctx.Err()
	}
}

func (t *Terminal) read() {
	defer close(t.lines)
	for scanner := bufio.NewScanner(t.in); scanner.Scan(); {
		select {
		case t.lines <- scanner.Text():
		case <-t.closed:
			return
		}
	}
}

// Close ends any prompt. The input stays open, and since a read of a terminal
// cannot be called off, one more line may be taken from it.
func (t *Terminal) Close() error {
	t.once.Do(func() { close(t.closed) })
	return nil
}
