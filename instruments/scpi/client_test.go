package scpi

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments"
	"mcxbench/instruments/network/memnet"
)

// peer is a scripted instrument. Its answer function sees all but the error query.
type peer struct {
	end     string
	noError string
	answer  func(p *peer, command string, in *bufio.Reader)

	mu       sync.Mutex
	conn     net.Conn // the newest
	open     int
	mostOpen int
	queue    []string
	heard    []string
	log      []instruments.Exchange
}

func (p *peer) do(f func()) { p.mu.Lock(); defer p.mu.Unlock(); f() }

// say writes to the newest connection, as a LAN adapter in front of an instrument does.
func (p *peer) say(raw string)    { p.do(func() { _, _ = io.WriteString(p.conn, raw) }) }
func (p *peer) fail(entry string) { p.do(func() { p.queue = append(p.queue, entry) }) }

func (p *peer) serve(conn net.Conn) {
	defer conn.Close()
	defer p.do(func() { p.open-- })
	for in := bufio.NewReader(conn); ; {
		line, err := in.ReadString(p.end[len(p.end)-1])
		if err != nil {
			return
		}
		switch command := strings.TrimSuffix(line, p.end); command {
		case "SYSTem:ERRor?":
			entry := p.noError
			p.do(func() {
				if len(p.queue) > 0 {
					entry, p.queue = p.queue[0], p.queue[1:]
				}
			})
			if entry == "slow" {
				time.Sleep(6 * time.Second)
				entry = p.noError
			}
			p.say(entry + p.end)
		case "*IDN?":
			p.say("Maker,Model,1,2" + p.end)
		default:
			p.do(func() { p.heard = append(p.heard, command) })
			if p.answer != nil {
				p.answer(p, command, in)
			}
		}
	}
}

func (p *peer) dial(t *testing.T, o Options) *Client {
	t.Helper()
	if p.end = o.Terminator.Bytes(); p.noError == "" {
		p.noError = `0,"No error"`
	}
	n := memnet.New()
	l, err := n.Listen(netip.MustParseAddrPort("127.0.0.1:5025"))
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	wg.Go(func() {
		var last chan struct{}
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			time.Sleep(time.Millisecond) // lets a connection that was closed first be seen to end
			p.do(func() { p.conn, p.open = conn, p.open+1; p.mostOpen = max(p.mostOpen, p.open) })
			// One parser serves all connections, each after the one before.
			before, done := last, make(chan struct{})
			last = done
			wg.Go(func() {
				defer close(done)
				if before != nil {
					<-before
				}
				p.serve(conn)
			})
		}
	})
	o.Section, o.Driver, o.Address = "cell", "x", "127.0.0.1:5025"
	c, err := Dial(t.Context(), instruments.Env{Network: n, Log: func(x instruments.Exchange) { p.do(func() { p.log = append(p.log, x) }) }}, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close(); l.Close(); wg.Wait() })
	return c
}

// echo answers "ECHO? x" with x, "SLOW? x" with x after 6 s, and any other query with an error and silence.
func echo(p *peer, command string, _ *bufio.Reader) {
	switch header, rest, _ := strings.Cut(command, " "); {
	case header == "SLOW?":
		time.Sleep(6 * time.Second)
		fallthrough
	case header == "ECHO?":
		p.say(rest + p.end)
	case header == "BAD", strings.HasSuffix(header, "?"):
		p.fail(`-113,"Undefined header;` + command + `"`)
	}
}

func wantReply(t *testing.T, c *Client, query, want string) {
	t.Helper()
	if got, err := c.Query(t.Context(), query); err != nil || got != want {
		t.Fatalf("%s: got %q, %v; want %q", query, got, err, want)
	}
}

func wantFailure(t *testing.T, err error, command, text string) {
	t.Helper()
	e, ok := errors.AsType[*instruments.Error](err)
	if !ok || e.Instrument != "cell (x at 127.0.0.1:5025)" || e.Command != command || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want an instrument's error for %q with %q", err, command, text)
	} else if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		t.Fatalf("%v passes for the end of a context", err)
	}
}

func TestLateReplyAnswersNoLaterQuery(t *testing.T) {
	for name, c := range map[string]func(*testing.T, *peer, *Client){
		"after a time-out": func(t *testing.T, _ *peer, c *Client) {
			_, err := c.Query(t.Context(), "SLOW? 1")
			wantFailure(t, err, "SLOW? 1", "no reply within 5s")
		},
		"after the caller gave up": func(t *testing.T, _ *peer, c *Client) {
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
			defer cancel()
			if _, err := c.Query(ctx, "SLOW? 1"); err != context.DeadlineExceeded { //nolint:errorlint // it must be bare
				t.Fatalf("got %v, want the context's error", err)
			}
		},
		"that looks like an empty error queue": func(t *testing.T, _ *peer, c *Client) {
			_, err := c.Query(t.Context(), "SLOW? 0,1")
			wantFailure(t, err, "SLOW? 0,1", "no reply")
		},
		"after the look at the error queue timed out too": func(t *testing.T, _ *peer, c *Client) {
			_, err := c.WithTimeout(time.Second).Query(t.Context(), "SLOW? 1")
			wantFailure(t, err, "SLOW? 1", "no reply")
		},
		"of the error queue": func(t *testing.T, p *peer, c *Client) {
			p.fail("slow")
			wantFailure(t, c.Set(t.Context(), "GOOD 1"), "GOOD 1", "no reply")
		},
		"to a query sent as a setting": func(t *testing.T, _ *peer, c *Client) {
			wantFailure(t, c.Set(t.Context(), "ECHO? 1"), "ECHO? 1", "no error queue entry")
			synctest.Wait()
		},
		"that nobody asked for": func(_ *testing.T, p *peer, _ *Client) {
			p.say("stray\n")
			synctest.Wait()
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := &peer{answer: echo}
				client := p.dial(t, Options{})
				c(t, p, client)
				wantReply(t, client, "ECHO? a", "a")
				wantReply(t, client, "ECHO? b", "b")
			})
		})
	}
}

func TestSilentQueryIsExplainedByTheQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{answer: echo}
		c := p.dial(t, Options{})
		_, err := c.Query(t.Context(), "NOSUCH?")
		wantFailure(t, err, "NOSUCH?", "-113, Undefined header")
		if err := c.Set(t.Context(), "GOOD 1"); err != nil {
			t.Errorf("the next setting: %v", err)
		}
		if p.do(func() {}); p.mostOpen != 1 {
			t.Errorf("%d connections at once, want the old one closed first", p.mostOpen)
		}
	})
}

func TestTerminatorsAndPiecemealReplies(t *testing.T) {
	for _, end := range []Terminator{LF, CRLF, CR, NUL} {
		synctest.Test(t, func(t *testing.T) {
			c := (&peer{answer: func(p *peer, command string, _ *bufio.Reader) {
				for _, b := range []byte(strings.TrimPrefix(command, "Q?") + p.end) {
					p.say(string(b))
					time.Sleep(time.Millisecond)
				}
			}}).dial(t, Options{Terminator: end})
			for _, text := range []string{"one", "", "#H1F", "two"} {
				wantReply(t, c, "Q?"+text, text)
			}
		})
	}
}

func TestErrorQueue(t *testing.T) {
	for _, empty := range []string{`0,"No error"`, `+0,"NO ERROR"`, `0, no error`, `No error`} {
		synctest.Test(t, func(t *testing.T) {
			p := &peer{answer: echo, noError: empty, queue: []string{`-221,"left by another program"`}}
			c := p.dial(t, Options{})
			err := c.Set(t.Context(), "GOOD 1", "BAD 2", "NEVER 3")
			wantFailure(t, err, "BAD 2", "-113")
			if r, ok := errors.AsType[*Refusal](err); !ok || r.Code != -113 || slices.Contains(p.heard, "NEVER 3") {
				t.Errorf("got %v after %q, want a refusal that ends the list", err, p.heard)
			}
		})
	}
	t.Run("that never empties", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			c := (&peer{noError: `-350,"Queue overflow"`}).dial(t, Options{})
			wantFailure(t, c.Set(t.Context(), "GOOD 1"), "GOOD 1", "-350")
		})
	})
	t.Run("in another language", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			code := 0
			c := (&peer{answer: func(p *peer, command string, _ *bufio.Reader) {
				if command == "ERROR?" {
					p.say(fmt.Sprint(code, p.end))
					code = 0
				} else {
					code = 2
				}
			}}).dial(t, Options{ErrorQuery: "ERROR?", Terminator: NUL})
			wantFailure(t, c.Set(t.Context(), "START"), "START", "error 2")
		})
	})
}

func TestBlocks(t *testing.T) {
	data := bytes.Repeat([]byte("a\n;,\"#\r\x00"), 200_000)
	synctest.Test(t, func(t *testing.T) {
		var stored []byte
		c := (&peer{answer: func(p *peer, command string, in *bufio.Reader) {
			switch head, ok := strings.CutPrefix(command, "DATA 'f',#71600000"); {
			case ok:
				stored = make([]byte, len(data)+1)
				_, _ = io.ReadFull(in, stored[copy(stored, head+"\n"):])
			case command == "DATA?":
				p.say("#71600000" + string(stored))
			case command == "ENDLESS?":
				p.say("#0a\nb\n")
			case command == "HUGE?":
				p.say("#9999999999")
			default:
				echo(p, command, in)
			}
		}}).dial(t, Options{})
		if err := c.SetBlock(t.Context(), "DATA 'f',", data); err != nil {
			t.Fatal(err)
		}
		if got, err := c.QueryBlock(t.Context(), "DATA?"); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("got %d bytes, %v; want the %d sent", len(got), err, len(data))
		}
		if got, err := c.Query(t.Context(), "DATA?"); err != nil || got != string(data) {
			t.Fatalf("as a plain query: got %d bytes, %v", len(got), err)
		}
		for query, text := range map[string]string{"ENDLESS?": "no stated length", "HUGE?": "length", "ECHO? 1": "want a block"} {
			_, err := c.QueryBlock(t.Context(), query)
			wantFailure(t, err, query, text)
			wantReply(t, c, "ECHO? next", "next")
		}
	})
}

func TestEndlessLineIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := (&peer{answer: func(p *peer, _ string, _ *bufio.Reader) { p.say(strings.Repeat("x", 2*maxLine)) }}).dial(t, Options{})
		_, err := c.Query(t.Context(), "Q?")
		wantFailure(t, err, "Q?", "longer than")
	})
}

func TestSecretsAreMasked(t *testing.T) {
	const key = "00F1E2D3C4B5A69788796A5B4C3D2E1F"
	synctest.Test(t, func(t *testing.T) {
		p := &peer{answer: func(p *peer, command string, _ *bufio.Reader) {
			if command == "KEY?" {
				p.say(strings.ToLower(key) + "\n")
			} else {
				p.fail(`-222,"Data out of range;` + strings.ToLower(command[:15]) + `..."`)
			}
		}}
		c := p.dial(t, Options{Secrets: []string{key}})
		err := c.Set(t.Context(), "KEY #H"+key)
		wantFailure(t, err, "KEY #H***", "key #h***...")
		_, notBool := c.QueryBool(t.Context(), "KEY?")
		if all := strings.ToUpper(fmt.Sprint(err, notBool, p.log)); notBool == nil || strings.Contains(all, key[2:7]) {
			t.Errorf("the key shows in %s", all)
		}
	})
}

func TestHangUpAndClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{answer: echo}
		c := p.dial(t, Options{})
		p.do(func() { p.conn.Close() })
		synctest.Wait()
		wantReply(t, c, "ECHO? again", "again")

		wantFailure(t, c.Set(t.Context(), "A\nB"), `"A\nB"`, "one line")
		time.AfterFunc(time.Second, func() { _ = c.Close() })
		_, err := c.Query(t.Context(), "SLOW? 1")
		wantFailure(t, err, "SLOW? 1", "has been closed")
	})
}

func TestConcurrentCallersGetTheirOwnReplies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := (&peer{answer: echo}).dial(t, Options{})
		var wg sync.WaitGroup
		for i := range 50 {
			wg.Go(func() {
				if got, err := c.QueryNumber(t.Context(), fmt.Sprint("ECHO? ", i)); err != nil || got != float64(i) {
					t.Errorf("got %v, %v; want %d", got, err, i)
				}
			})
		}
		wg.Wait()
	})
}

func TestRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ready := time.Now().Add(time.Second)
		p := &peer{answer: func(p *peer, command string, in *bufio.Reader) {
			if command != "STATE" {
				echo(p, command, in)
			} else {
				p.say(map[bool]string{false: "PEND\n", true: "\"on 1.5\"\n"}[time.Now().After(ready)])
			}
		}}
		c := p.dial(t, Options{})
		got, err := c.Run(t.Context(), Script{"NAME 'why?';:LEV {v}", "STATE => ON {v}"}, Values{"v": "1.5"}, 2*time.Second)
		if err != nil || got != `"on 1.5"` || p.heard[0] != "NAME 'why?';:LEV 1.5" || len(p.log) != 3 {
			t.Errorf("got %q, %v, log %v; want the last reply and one line for each change", got, err, p.log)
		}
		_, err = c.Run(t.Context(), Script{"ECHO? ONE => ON"}, nil, time.Second)
		wantFailure(t, err, "ECHO? ONE", `still "ONE" after 1s`)

		sent := len(p.heard)
		_, err = c.Run(t.Context(), Script{"GOOD 1", "LEV {w}"}, Values{"v": "1"}, 0)
		if wantFailure(t, err, "", "command 2: unknown placeholder {w}: choose from {v}"); len(p.heard) != sent {
			t.Error("a script with a mistake was begun")
		}
	})
}
