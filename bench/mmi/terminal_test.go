package mmi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"
)

// typist returns a terminal, and a function that types each line a second after the one before.
func typist(t *testing.T) (*Terminal, *strings.Builder, func(lines ...string), io.Closer) {
	in, keys := net.Pipe()
	screen := &strings.Builder{}
	terminal := newTerminal(in, screen)
	t.Cleanup(func() { _, _ = terminal.Close(), keys.Close() })
	return terminal, screen, func(lines ...string) {
		go func() {
			for _, line := range lines {
				time.Sleep(time.Second)
				fmt.Fprintln(keys, line)
			}
		}()
	}, keys
}

func wantAnswer(t *testing.T, terminal *Terminal, question bool, want Answer) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if got, err := terminal.Ask(ctx, Prompt{Text: "Well?", Question: question}); got != want || err != nil {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestTerminalAnswers(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, _ *farSide) {
		terminal, screen, typeLines, _ := typist(t)
		typeLines("", "?", "n", "", "yep", " N\r", "Yes", "?")
		wantAnswer(t, terminal, false, Yes)
		wantAnswer(t, terminal, false, No)
		wantAnswer(t, terminal, true, No)
		wantAnswer(t, terminal, true, Yes)
		wantAnswer(t, terminal, true, Unsure)
		if got := strings.Count(screen.String(), ">>> Well?"); got != 5 {
			t.Errorf("the screen has %d prompts:\n%s", got, screen)
		}
	})
}

func TestEarlyAndLateAnswersDoNotCount(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, _ *farSide) {
		terminal, screen, typeLines, _ := typist(t)
		typeLines("y\ny")
		time.Sleep(5 * time.Second)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if got, err := terminal.Ask(ctx, Prompt{Question: true}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, %v from what was typed before the prompt", got, err)
		}
		typeLines("y", "1y", "2 n", "y")
		wantAnswer(t, terminal, true, No)
		wantAnswer(t, terminal, true, Yes)
		if !strings.Contains(screen.String(), "Type 2y for yes") {
			t.Errorf("the screen has:\n%s", screen)
		}
	})
}

func TestClosedInputIsNoAnswer(t *testing.T) {
	onFakeTime(t, "", func(t *testing.T, _ *farSide) {
		terminal, _, _, keys := typist(t)
		time.AfterFunc(time.Second, func() { keys.Close() })
		for range 2 {
			if _, err := terminal.Ask(t.Context(), Prompt{}); !errors.Is(err, errInputClosed) {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestPipeIsNoOperator(t *testing.T) {
	in, keys, err := os.Pipe()
	wantNil(t, err)
	fmt.Fprintln(keys, "y")
	wantNil(t, keys.Close())
	for range 2 { // open, then closed
		if _, err := NewTerminal(in, io.Discard).Ask(t.Context(), Prompt{Question: true}); !errors.Is(err, errNotTerminal) {
			t.Errorf("got %v", err)
		}
		_ = in.Close()
	}
}
