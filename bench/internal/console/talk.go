package console

import (
	"context"
	"errors"
	"fmt"
	"time"

	"mcxbench/bench/internal/lock"
	"mcxbench/instruments/ptt"
)

// press is one page's hold on the PTT button. Once it has ended nothing revives it: it takes a new press.
type press struct {
	page    *page
	ctx     context.Context
	end     context.CancelFunc
	silence *time.Timer   // calls end
	down    bool          // the contact is closed, outside a run
	done    chan struct{} // closed when this press and all before it have let go
}

// wait returns once the button is free, or ctx has ended. The press may be nil.
func (p *press) wait(ctx context.Context) {
	if p != nil {
		select {
		case <-p.done:
		case <-ctx.Done():
		}
	}
}

var errStuck = errors.New("the PTT button could not be released; the console keeps trying")

// pressFor begins a press, which lasts while the page keeps saying that it holds.
func (c *Console) pressFor(by *page) error {
	return c.try(func() error {
		before, inRun := c.press, c.activity != idle
		switch {
		case c.config.Bench.Settings.PTT.Driver == ptt.None:
			return errors.New("the bench has no driver under [ptt]")
		case c.stuck != nil:
			return errStuck
		case c.activity == checking || c.activity == stopping:
			return errors.New("the bench is being made safe")
		case before != nil && before.ctx.Err() == nil:
			return errors.New("the button is held already")
		}
		p := &press{page: by, done: make(chan struct{})}
		p.ctx, p.end = context.WithCancel(by.ctx)
		p.silence = time.AfterFunc(c.config.Silence, p.end)
		c.press = p
		c.workers.Go(func() {
			before.wait(context.Background()) // it has ended, and the driver's time-out or Close bounds its release
			var err error
			if inRun {
				err = c.config.Bench.HoldPTT(p.ctx)
			} else {
				err = c.holdAlone(p)
			}
			p.silence.Stop()
			p.end()
			if err != nil && !errors.Is(err, context.Canceled) {
				c.refuse(by, fmt.Errorf("PTT: %w", err))
			}
			c.update(func() { close(p.done) })
		})
		return nil
	})
}

// withPress calls f if the page has a press that has not ended.
func (c *Console) withPress(by *page, f func(*press)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p := c.press; p != nil && p.page == by && p.ctx.Err() == nil {
		f(p)
	}
}

// holdAlone works the button between runs. It locks only the button, so `mcxbench serve` can have the rest.
func (c *Console) holdAlone(p *press) (err error) {
	b, safe := c.config.Bench, true
	if err := p.ctx.Err(); err != nil {
		return err
	}
	for _, resource := range lock.Resources(b.Settings) {
		if resource.Section != "ptt" || b.Env.Network != nil {
			continue
		}
		held, refused := lock.Take(lock.Dir(), resource.Name)
		if refused != nil {
			return refused
		}
		safe = !held.Abandoned
		defer func() { err = errors.Join(err, held.Release(safe)) }()
	}
	button, err := ptt.Open(p.ctx, b.Settings.PTT, b.Env)
	if err != nil {
		return err
	}
	if err = p.ctx.Err(); err == nil {
		// Not p.ctx: a command cut short would cost the connection, which the release needs.
		if _, err = button.Press(context.WithoutCancel(p.ctx)); err == nil {
			c.update(func() { p.down = true })
			<-p.ctx.Done()
		}
	}
	safe = c.insist(button) // even a press that failed may have closed the contact
	c.update(func() { p.down = false })
	return errors.Join(err, button.Close())
}

// insist releases the button, trying each second until it moves or the console is closed.
func (c *Console) insist(button *ptt.Button) (released bool) {
	for first := true; ; first = false {
		closing := c.life.Err() != nil
		err := button.Halt(context.Background())
		c.update(func() { c.stuck = err })
		if err == nil || closing {
			return err == nil
		}
		if first {
			c.config.Log(fmt.Sprintf("%v: %v", errStuck, err))
		}
		select {
		case <-time.After(time.Second):
		case <-c.life.Done():
		}
	}
}
