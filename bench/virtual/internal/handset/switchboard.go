package handset

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// switchboard holds the client's one call and its one pre-established session.
// They, and all that hangs from them, are touched only by the jobs given to do.
type switchboard struct {
	*client
	jobs *queue

	call     *call
	standing *sipSession // the pre-established session, from its INVITE on

	// shared is what other goroutines may know.
	shared struct {
		sync.Mutex
		answerMode  commencement
		hasStanding bool
		view        *callView // nil unless a call is established
	}
}

func newSwitchboard(c *client) *switchboard {
	b := &switchboard{client: c, jobs: newQueue(0)}
	b.shared.answerMode = automatic
	return b
}

// do runs a job after those before it. A job waits for nothing that the server may withhold.
func (b *switchboard) do(job func()) { b.jobs.put(job) }

// heed is do for what comes from the network, on which a slow handset acts late.
func (b *switchboard) heed(job func()) { b.inbox.put(func() { b.do(job) }) }

// after is do after a time. The job must check that it is still wanted.
func (b *switchboard) after(d time.Duration, job func()) *time.Timer {
	return time.AfterFunc(d, func() { b.do(job) })
}

// whenReady is do once the configuration and the keys have come.
func (b *switchboard) whenReady(job func()) error {
	b.mu.Lock()
	signedIn := b.signingIn
	b.mu.Unlock()
	if !signedIn {
		return errors.New("nobody is signed in")
	}
	b.tasks.Go(func() {
		if await(b.ctx, b.ready) == nil {
			b.do(job)
		}
	})
	return nil
}

// refusedError is a final response other than 2xx.
type refusedError struct{ response *sipmsg.Message }

func (e *refusedError) Error() string { return refusal(e.response).Error() }

// transact sends a request, and later runs done as a job with its 2xx or with why there is none.
func (b *switchboard) transact(req *sipmsg.Message, done func(*sipua.Transaction, *sipmsg.Message, error)) *sipua.Transaction {
	tx, err := b.sip.send(b.ctx, req)
	if err != nil {
		b.do(func() { done(nil, nil, err) })
		return nil
	}
	b.spawn(req.Method, func(ctx context.Context) error {
		switch res, err := tx.Final(ctx); {
		case err != nil:
			b.do(func() { done(tx, nil, err) })
		case res.Status >= 300:
			b.do(func() { done(tx, nil, &refusedError{res.Message}) })
		case req.Method == "INVITE":
			b.heed(func() { done(tx, res.Message, nil) })
		default:
			b.do(func() { done(tx, res.Message, nil) })
		}
		return nil
	})
	return tx
}

// content is the bodies of a message that concerns a call, in clear.
type content struct {
	sdp  []byte     // nil if it has none
	info *body.Info // likewise
}

// readContent gives a *rejection for bodies that cannot be read.
func (b *switchboard) readContent(m *sipmsg.Message) (content, error) {
	parts, err := b.readBody(m)
	if err != nil {
		return content{}, err
	}
	description, _ := body.Find(parts, body.TypeSDP)
	c := content{sdp: description.Data}
	if part, ok := body.Find(parts, body.TypeInfo); ok {
		info, err := body.ParseInfo(part.Data)
		if err != nil {
			return c, &rejection{status: 400, cause: err}
		}
		c.info = &info
	}
	return c, nil
}

// callRequest takes a request that starts a call, or belongs to a session. It is answered later.
func (c *client) callRequest(r *sipua.Request) error {
	c.calls.do(func() { c.refuse(r, c.calls.serve(r)) })
	return nil
}

func (b *switchboard) serve(r *sipua.Request) error {
	if r.Method == "INVITE" && b.quirks.has(sendsTrying) {
		b.report("sending 100", r.Reply(100))
	}
	if r.Method == "INVITE" && r.To().Tag() == "" {
		return b.invited(r, nil)
	}
	return b.serveWithin(r)
}

// serveWithin answers a request within a dialog.
func (b *switchboard) serveWithin(r *sipua.Request) error {
	s := b.sessionOf(r.Message)
	if s == nil {
		return &rejection{status: 481, cause: errors.New("it belongs to no call")}
	}
	if s.answerUnread() {
		s.held = append(s.held, r)
		return nil
	}
	if err := s.dialog.Update(r.Message); err != nil {
		return err
	}
	switch r.Method {
	case "BYE":
		return b.released(s, r)
	case "INVITE", "UPDATE":
		return b.modified(s, r)
	case "PRACK":
		return s.pracked(r)
	case "INFO": // It may bring news of an alert (TS 24.379 6.2.8.1.13), which the handset's calls never ask for.
		return r.Reply(200)
	}
	return &rejection{status: 403, cause: fmt.Errorf("the handset takes no %s in a call", r.Method)}
}

func (b *switchboard) sessionOf(m *sipmsg.Message) *sipSession {
	sessions := []*sipSession{b.standing}
	if b.call != nil {
		sessions = append(sessions, b.call.session)
	}
	for _, s := range sessions {
		if s != nil && s.dialog != nil && s.dialog.Matches(m) {
			return s
		}
	}
	return nil
}

// allows reports whether the user profile gives a right. Without a profile it is for the server to refuse.
func (c *client) allows(right string) bool {
	profile := c.configured().profile
	return profile == nil || profile.Rights[right]
}
