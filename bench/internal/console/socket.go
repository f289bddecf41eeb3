package console

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/coder/websocket"
)

const (
	frameGap     = 40 * time.Millisecond  // between two updates of a page
	statusPeriod = 200 * time.Millisecond // the bench tells of no change, so it is looked at
	keepAlive    = 2 * time.Second        // by which a page knows that the console is there
	sendTimeout  = 30 * time.Second       // a page that takes no update for so long is dropped, and may come back
	maxOrder     = 64 << 10
)

// page is one connection from a browser.
type page struct {
	ctx context.Context
	// Console.mu guards the rest.
	notice  notice
	watched string // the case whose ladder it shows; empty for whichever is running
}

// notice says why the page's last order was refused.
type notice struct {
	Number int    `json:"number"`
	Text   string `json:"text"`
}

// order is what a page sends. One socket carries them all, so a release cannot overtake its press.
type order struct {
	Do     string   `json:"do"`
	Cases  []string `json:"cases"`  // start
	Case   string   `json:"case"`   // watch
	Prompt int      `json:"prompt"` // answer
	Answer string   `json:"answer"` // answer
}

func (c *Console) serveSocket(w http.ResponseWriter, r *http.Request) {
	if err := c.try(func() error { c.workers.Add(1); return nil }); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	defer c.workers.Done()
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return // it has answered
	}
	conn.SetReadLimit(maxOrder)
	ctx, gone := context.WithCancel(c.life)
	p, told := &page{ctx: ctx}, make(chan struct{})
	go func() {
		defer close(told)
		defer gone()
		c.tell(p, conn)
	}()
	defer func() {
		gone()
		_ = conn.CloseNow() // it may be closed already
		<-told
	}()
	for {
		_, data, err := conn.Read(ctx)
		if err != nil {
			return
		}
		if err := c.obey(p, data); err != nil {
			c.refuse(p, err)
		}
	}
}

func (c *Console) obey(p *page, data []byte) error {
	var o order
	if err := json.Unmarshal(data, &o); err != nil {
		return fmt.Errorf("the order cannot be read: %w", err)
	}
	switch o.Do {
	case "start":
		return c.start(o.Cases)
	case "stop":
		c.interrupt()
	case "check":
		return c.check()
	case "watch":
		c.update(func() { p.watched = o.Case })
	case "answer":
		return c.answer(o.Prompt, o.Answer)
	case "press":
		return c.pressFor(p)
	case "hold":
		c.withPress(p, func(held *press) { held.silence.Reset(c.config.Silence) })
	case "release":
		c.withPress(p, func(held *press) { held.end() })
	default:
		return fmt.Errorf("%q is no order", o.Do)
	}
	return nil
}

func (c *Console) refuse(p *page, why error) {
	c.update(func() { p.notice = notice{Number: p.notice.Number + 1, Text: why.Error()} })
}

// tell keeps a page up to date at its own pace. Nothing is queued for it: it has only a place in the run's rows.
func (c *Console) tell(p *page, conn *websocket.Conn) {
	var place cursor
	var last []byte
	var lastAt time.Time
	for p.ctx.Err() == nil {
		v, changed := c.view(p, &place)
		data, err := json.Marshal(v)
		if err != nil {
			return
		}
		if !bytes.Equal(data, last) || time.Since(lastAt) > keepAlive {
			ctx, cancel := context.WithTimeout(p.ctx, sendTimeout)
			err := conn.Write(ctx, websocket.MessageText, data)
			cancel()
			if err != nil {
				return
			}
			last, lastAt = data, time.Now()
		}
		if len(v.Rows) == maxBatch {
			continue
		}
		select {
		case <-changed:
			time.Sleep(frameGap)
		case <-time.After(statusPeriod):
		case <-p.ctx.Done():
		}
	}
}
