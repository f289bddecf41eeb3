package console

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
)

// activity is what the console is doing with the bench.
type activity string

const (
	idle     activity = "idle"
	checking activity = "checking"
	running  activity = "running"
	stopping activity = "stopping"
)

// begin starts work on the bench, once the button is free. The caller holds the lock.
func (c *Console) begin(what activity, work func(context.Context) error) error {
	if c.activity != idle {
		return errors.New("the bench is busy")
	}
	if c.stuck != nil {
		return errStuck
	}
	last := c.press
	if last != nil {
		last.end()
	}
	ctx, stop := context.WithCancel(c.life)
	c.activity, c.stop, c.trouble = what, stop, ""
	c.workers.Go(func() {
		defer stop()
		last.wait(ctx)
		var err error
		if ctx.Err() == nil {
			err = work(ctx)
		}
		c.update(func() {
			if c.activity = idle; err != nil {
				c.trouble = err.Error()
			}
		})
	})
	return nil
}

func (c *Console) interrupt() {
	c.update(func() {
		if c.activity == running {
			c.activity = stopping
			c.stop()
			if c.press != nil {
				c.press.end()
			}
		}
	})
}

// check runs a case with no steps: that connects to each instrument, makes it safe and asks what it is.
func (c *Console) check() error {
	nothing := bench.Case{Preamble: bench.Procedure{Run: func(*bench.T) {}}, Run: func(*bench.T) {}}
	return c.try(func() error {
		return c.begin(checking, func(ctx context.Context) error {
			release, err := c.config.Bench.Claim()
			if err != nil {
				return err
			}
			result := c.config.Bench.Run(ctx, nothing, func(e record.Event) error {
				c.update(func() { c.notePart(e) })
				return nil
			})
			if result.Verdict == record.Error {
				err = fmt.Errorf("the check of the instruments failed: %s", strings.TrimPrefix(result.Reason, record.Preamble+": "))
			}
			return errors.Join(err, release())
		})
	})
}

func (c *Console) start(ids []string) error {
	var cases []bench.Case
	for n, id := range ids {
		i := slices.IndexFunc(c.config.Cases, func(one bench.Case) bool { return one.ID == id })
		if i < 0 {
			return fmt.Errorf("there is no case %q", id)
		}
		if !slices.Contains(ids[:n], id) {
			cases = append(cases, c.config.Cases[i])
		}
	}
	if len(cases) == 0 {
		return errors.New("choose a case first")
	}
	return c.try(func() error {
		return c.begin(running, func(ctx context.Context) error { return c.campaign(ctx, cases) })
	})
}

func (c *Console) campaign(ctx context.Context, cases []bench.Case) error {
	dir, err := report.NewDated(c.config.Runs, time.Now())
	if err != nil {
		return err
	}
	r := newRun(filepath.Base(dir), cases)
	result, err := bench.Campaign{
		Cases: cases, Dir: dir,
		Planned: func([]bench.Case) {
			c.update(func() { c.run = r })
			c.config.Log("A run has begun, in " + dir)
		},
		Observe: func(id string, e record.Event) {
			c.update(func() {
				c.notePart(e)
				r.add(id, e)
			})
		},
	}.RunOn(ctx, c.config.Bench)
	if result.Format == 0 {
		_ = os.Remove(dir) // only if it is empty
		return fmt.Errorf("the run could not begin: %w", err)
	}
	hasReport := c.history.hasReport(r.Name)
	c.update(func() { r.end(result, hasReport) })
	c.config.Log(fmt.Sprintf("The run in %s has ended: %s", dir, result.Verdict()))
	return err
}
