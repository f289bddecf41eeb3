package handset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const (
	sessionInterval = "1800"
	sipT1           = 500 * time.Millisecond
)

// sipSession is an INVITE dialog and its media: an on-demand call's, or a pre-established session.
type sipSession struct {
	board    *switchboard
	stream   *stream
	dialog   *sipua.Dialog // nil until our INVITE is accepted
	identity string        // the server's Contact

	offer     *sipua.Transaction // ours, until its answer has been acted on
	held      []*sipua.Request   // the server's, which came after that answer but were reached first
	refreshes int                // counts the starts of the session timer, of which only the last holds
	refresh   *time.Timer        // the last, or nil
	rseq      uint32             // of the reliable provisional response that awaits its PRACK, or 0
	closed    bool
}

// close forgets the session, sending nothing.
func (s *sipSession) close() {
	s.closed = true
	if s.refresh != nil {
		s.refresh.Stop() // or it would keep the session in memory until it ran out
	}
	if s.board.standing == s {
		s.board.setStanding(nil)
	}
	if s.stream != nil && s.stream.owner == s {
		s.stream.close()
	}
}

// bye ends the session at once, and tells done what the server made of that.
func (s *sipSession) bye(done func(error)) {
	s.close()
	req := s.dialog.NewRequest("BYE")
	if s.board.quirks.has(byeToPSI) {
		req.URI = s.board.kit.PSI
	}
	s.board.transact(req, func(_ *sipua.Transaction, _ *sipmsg.Message, err error) { done(err) })
}

// abandon ends a session that cannot go on, and any call on it.
func (s *sipSession) abandon(why error) {
	b := s.board
	if k := b.call; k != nil && k.session == s {
		if k.state == established {
			k.show(showReleased)
		}
		k.fail(why)
	} else {
		b.report("pre-established session", why)
	}
	s.bye(func(err error) { b.report("ending the session", err) })
}

// newInvite has what every initial INVITE has (TS 24.379 8.2.1; 10.1.1.2.1.1, steps 4 to 11).
func (b *switchboard) newInvite() *sipmsg.Message {
	req := b.newServiceRequest("INVITE", b.kit.PSI)
	b.addSessionHeaders(req)
	return req
}

// newOffer starts a re-INVITE or an UPDATE that is to change the session.
func (s *sipSession) newOffer(method string) *sipmsg.Message {
	req := s.dialog.NewRequest(method)
	s.board.addSessionHeaders(req)
	return req
}

func (b *switchboard) addSessionHeaders(req *sipmsg.Message) {
	req.Add("Contact", b.sip.contact().String())
	for _, value := range acceptContacts() {
		req.Add("Accept-Contact", value)
	}
	req.Add("Supported", "timer")
	req.Add("Session-Expires", sessionInterval)
	req.Add("Allow", allowedMethods)
	req.Add("Accept", body.TypeSDP+", "+body.TypeInfo)
}

func acceptContacts() (values []string) {
	for _, tag := range featureTags() {
		values = append(values, "*;"+tag.String()+";require;explicit")
	}
	return values
}

// negotiate sends an INVITE or UPDATE with an offer. Once that is refused, or
// accepted and acknowledged, done is run. An answer that cannot be used ends the
// session in its place (RFC 3261 13.2.2.4).
func (s *sipSession) negotiate(req *sipmsg.Message, done func(res *sipmsg.Message, answer agreement, err error)) *sipua.Transaction {
	b := s.board
	s.offer = b.transact(req, func(tx *sipua.Transaction, res *sipmsg.Message, err error) {
		for _, r := range s.held {
			b.do(func() { b.refuse(r, b.serveWithin(r)) })
		}
		s.offer, s.held = nil, nil
		if err == nil {
			err = s.confirm(tx, res)
		}
		switch {
		case s.closed:
			return
		case err != nil:
			done(nil, agreement{}, err)
			return
		}
		c, err := b.readContent(res)
		var answer agreement
		if err == nil {
			answer, err = readDescription(c.sdp)
		}
		if err != nil {
			s.abandon(err)
			return
		}
		s.stream.agree(answer)
		s.startTimer(res.Get("Session-Expires"), "uac")
		done(res, answer, nil)
	})
	return s.offer
}

// answerUnread reports whether the response to our offer has come, and has yet to be acted on.
func (s *sipSession) answerUnread() bool {
	if s.offer == nil {
		return false
	}
	select {
	case <-s.offer.Done():
		return true
	default:
		return false
	}
}

// confirm takes the 2xx to a request of ours into the dialog, and acknowledges it.
func (s *sipSession) confirm(tx *sipua.Transaction, res *sipmsg.Message) (err error) {
	if s.dialog == nil {
		s.dialog, err = sipua.NewClientDialog(tx.Request, res)
		s.identity = contactOf(res)
	} else {
		err = s.dialog.Update(res)
	}
	if err != nil || tx.Request.Method != "INVITE" {
		return err
	}
	return tx.Ack(s.board.ctx, s.dialog.NewAck(tx.Request))
}

func contactOf(m *sipmsg.Message) string {
	if contacts, _ := m.Addresses("Contact"); len(contacts) > 0 {
		return contacts[0].URI.String()
	}
	return ""
}

func (b *switchboard) cancelInvite(tx *sipua.Transaction) {
	b.spawn("CANCEL", func(ctx context.Context) error {
		if _, err := tx.Cancel(ctx); !errors.Is(err, sipua.ErrAnswered) {
			return err
		}
		return nil
	})
}

// startTimer refreshes the session in time, if Session-Expires gives that task to our role (RFC 4028 7.2, 9).
func (s *sipSession) startTimer(header, role string) {
	s.refreshes++
	expires, _ := sipmsg.ParseToken(header)
	seconds, err := sipmsg.ParseSeconds(expires.Value)
	if err != nil || seconds == 0 || !strings.EqualFold(expires.Params.Get("refresher"), role) {
		return
	}
	b, number := s.board, s.refreshes
	s.refresh = b.after(time.Duration(seconds)*time.Second/2, func() {
		if s.closed || s.refreshes != number {
			return
		}
		req := s.dialog.NewRequest("UPDATE")
		req.Add("Contact", b.sip.contact().String())
		req.Add("Supported", "timer")
		req.Add("Session-Expires", expires.Value+";refresher=uac")
		b.transact(req, func(_ *sipua.Transaction, res *sipmsg.Message, err error) {
			switch {
			case s.closed:
			case err != nil:
				s.abandon(err)
			default:
				s.startTimer(res.Get("Session-Expires"), "uac")
			}
		})
	})
}

// newResponse has what each 18x and 2xx in a session has (TS 24.379 6.2.3.1.1, 6.2.3.2).
func (s *sipSession) newResponse(r *sipua.Request, status int) *sipmsg.Message {
	res := sipmsg.NewResponse(r.Message, status)
	contact := s.board.sip.contact()
	if status == 200 && s.board.quirks.has(answerWithoutFeatureTags) {
		contact.Params = nil
	}
	res.Add("Contact", contact.String())
	if status != 183 {
		res.Add("Require", "timer")
	}
	return res
}

// accept sends the 200 to an INVITE or UPDATE, and starts the session timer.
func (s *sipSession) accept(r *sipua.Request, parts ...body.Part) error {
	res := s.newResponse(r, 200)
	expires, err := sipmsg.ParseToken(cmp.Or(r.Get("Session-Expires"), sessionInterval))
	if err != nil {
		return &rejection{status: 400, cause: fmt.Errorf("its Session-Expires: %w", err)}
	}
	if !expires.Params.Has("refresher") {
		expires.Params = expires.Params.With("refresher", "uas")
	}
	res.Add("Session-Expires", expires.String())
	res.Add("Allow", allowedMethods)
	if len(parts) > 0 {
		if err := s.board.setBody(res, parts, s.board.protection()); err != nil {
			return &rejection{status: 500, cause: err}
		}
	}
	s.startTimer(expires.String(), "uas")
	return r.Respond(res)
}

// progress sends a provisional response, reliably (RFC 3262) if the server requires that or we choose to.
func (s *sipSession) progress(r *sipua.Request, status int) error {
	res := s.newResponse(r, status)
	if !r.Lists("Require", "100rel") && (!r.Lists("Supported", "100rel") || !s.board.quirks.has(reliableProvisional)) {
		return r.Respond(res)
	}
	s.rseq = 1 + rand.Uint32N(1<<30)
	res.Add("Require", "100rel")
	res.Add("RSeq", strconv.FormatUint(uint64(s.rseq), 10))
	s.repeatProgress(r, res, s.rseq, sipT1)
	return r.Respond(res)
}

func (s *sipSession) repeatProgress(r *sipua.Request, res *sipmsg.Message, rseq uint32, wait time.Duration) {
	s.board.after(wait, func() {
		// Respond fails once there is a final response.
		if !s.closed && s.rseq == rseq && wait < 64*sipT1 && r.Respond(res) == nil {
			s.repeatProgress(r, res, rseq, 2*wait)
		}
	})
}

func (s *sipSession) pracked(r *sipua.Request) error {
	if words := strings.Fields(r.Get("RAck")); s.rseq == 0 || len(words) != 3 || words[0] != strconv.FormatUint(uint64(s.rseq), 10) {
		return &rejection{status: 481, cause: fmt.Errorf("RAck %q names no response that awaits a PRACK", r.Get("RAck"))}
	}
	s.rseq = 0
	return r.Reply(200)
}
