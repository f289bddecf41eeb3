// Package console serves the page from which a person works one bench: it
// starts and stops cases, shows their events as they happen, puts the
// operator's prompts, and holds the PTT button. All state is kept here, so
// pages may come and go; the only thing that ends with a page is its press.
package console

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"sync"
	"time"

	"mcxbench/bench"
)

// Config says what a console offers, and where.
type Config struct {
	// Bench gets the console as its operator.
	Bench *bench.Bench
	// Name is what the page calls the bench.
	Name  string
	Cases []bench.Case
	// Runs is the folder that holds a dated folder for each run.
	Runs string
	// Listen is HOST:PORT. Empty means a free port on loopback.
	Listen string
	// Silence is how long a page may say nothing before its press ends. Zero means 1.5 s.
	Silence time.Duration
	// Log, if set, is told when a run begins and ends, and of a button that is stuck.
	Log func(line string)
}

// Console is a console that is being served.
type Console struct {
	config   Config
	token    string
	hostName string // as Config.Listen has it
	listener net.Listener
	server   *http.Server
	history  history

	life    context.Context // ends at Close
	end     context.CancelFunc
	failed  chan struct{}
	workers sync.WaitGroup

	// mu is never held across a wait, so neither a page nor an instrument can hold up a case.
	mu       sync.Mutex
	changed  chan struct{} // closed at the next change to anything below
	activity activity
	stop     context.CancelFunc // ends the activity
	run      *run               // the latest; nil before the first
	parts    map[string]part    // by section of the bench file
	trouble  string             // why the last check or run failed as a whole
	prompts  []*prompt          // the first is on screen
	asked    int                // prompts so far
	press    *press             // the latest; nil before the first
	stuck    error              // why the button could not be released
	serveErr error
}

// Start listens, serves the page until Close, and begins with a check that makes the bench safe.
func Start(config Config) (*Console, error) {
	config.Listen = cmp.Or(config.Listen, "127.0.0.1:0")
	config.Silence = cmp.Or(config.Silence, 1500*time.Millisecond)
	if config.Log == nil {
		config.Log = func(string) {}
	}
	hostName, _, err := net.SplitHostPort(config.Listen)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", config.Listen)
	if err != nil {
		return nil, err
	}
	c := &Console{
		config: config, token: rand.Text(), hostName: hostName, listener: listener, history: history{dir: config.Runs},
		failed: make(chan struct{}), changed: make(chan struct{}), activity: idle, parts: map[string]part{},
	}
	c.life, c.end = context.WithCancel(context.Background())
	c.server = &http.Server{Handler: c.guard(c.routes()), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10}
	config.Bench.Operator = operator{c}
	_ = c.check() // nothing else can be under way yet
	c.workers.Go(func() {
		if err := c.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			c.update(func() { c.serveErr = err })
			close(c.failed)
		}
	})
	return c, nil
}

// URL returns the page's address, which holds the token.
func (c *Console) URL() string {
	host, port, _ := net.SplitHostPort(c.listener.Addr().String()) // a listener's address is well formed
	if c.listener.Addr().(*net.TCPAddr).IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, port) + "/" + c.token + "/"
}

// Exposed says whether other machines can reach the console.
func (c *Console) Exposed() bool { return !c.listener.Addr().(*net.TCPAddr).IP.IsLoopback() }

// Failed returns a channel that is closed if the console can no longer be reached. Close says why.
func (c *Console) Failed() <-chan struct{} { return c.failed }

// Close releases the button, stops the run, and waits until the bench is safe. It fails if the bench may not be.
func (c *Console) Close() error {
	c.update(c.end) // under the lock, so that no worker starts after it
	err := c.server.Close()
	c.workers.Wait()
	if c.stuck != nil {
		err = errors.Join(err, errors.New("PTT may still be pressed"), c.stuck)
	}
	if c.config.Bench.Status().Unsafe {
		err = errors.Join(err, errors.New("the bench may not be safe: not every instrument could be told to stop"))
	}
	return errors.Join(err, c.serveErr)
}

// update makes a change under the lock, and wakes the pages.
func (c *Console) update(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	close(c.changed)
	c.changed = make(chan struct{})
}

// try is update for a change that may be refused, as all are once the console is closing.
func (c *Console) try(change func() error) (err error) {
	c.update(func() {
		if err = errors.New("the console is shutting down"); c.life.Err() == nil {
			err = change()
		}
	})
	return err
}
